"""The criterion role: the score by which segmenters and smoothers choose a model."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from cpframework.roles.part import Part


@dataclass(frozen=True)
class Criterion(Part):
    """Fit plus complexity, on the scale of -2 log likelihood. Lower is better."""

    role: ClassVar[str] = "criterion"

    @abstractmethod
    def penalty(self, n: int, df: float, sizes: Sequence[int]) -> float:
        """The price of a model; infinite where `n` points cannot support it.

        Parameters
        ----------
        n
            The number of observations.
        df
            The number of coefficients, or the trace of the smoother. Locations do not count.
        sizes
            The number of observations in each segment, so one more entry than there are breaks.
        """

    def score(self, rss: float, n: int, df: float, sizes: Sequence[int] = ()) -> float:
        """n·log(rss/n) plus the penalty. Without `sizes` the model has one segment."""
        return n * math.log(max(rss / n, 1e-300)) + self.penalty(n, df, tuple(sizes) or (n,))
