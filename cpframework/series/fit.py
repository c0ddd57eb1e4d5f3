"""The fit: one model of the curve, which each stage hands on to the next."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from cpframework.arrays import Floats
from cpframework.series.breaks import Break
from cpframework.series.noise import NoiseModel


@dataclass(frozen=True)
class Explanation:
    """A model in words, such as "flat steps", and the best model of another name."""

    name: str
    runner_up: str | None = None
    log_odds: float | None = None
    """Of the model against its runner-up."""


class Fit(ABC):
    """A model of the curve, fitted to a series. It never changes.

    A part that makes one puts it in what it returns, and later parts find it as `series.fit`. They
    refine it if they know its class, and otherwise make their own. The built-in class is
    `cpframework.trend.TrendFit`.
    """

    @property
    @abstractmethod
    def values(self) -> Floats:
        """The curve at each point of the series."""

    @property
    @abstractmethod
    def explanation(self) -> Explanation:
        """What the summary calls it."""

    def noise(self, given: NoiseModel) -> NoiseModel:
        """The noise model, with whatever this fit has estimated of it. By default, as it is."""
        return given

    def measured(self, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
        """Its breaks, with the sizes and intervals that it gives them. By default, as they are."""
        return breaks
