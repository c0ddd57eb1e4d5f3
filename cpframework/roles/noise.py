"""The noise role: estimate what in the data is not the curve."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from cpframework.arrays import Floats
from cpframework.roles.part import Part
from cpframework.series import Series
from cpframework.series.noise import NoiseModel

__all__ = ["Noise", "NoiseModel"]


@dataclass(frozen=True)
class Noise(Part):
    """Estimates the noise. The pipeline attaches the answer to the series as `series.noise`."""

    role: ClassVar[str] = "noise"

    @abstractmethod
    def estimate(self, series: Series, trend: Floats | None = None) -> NoiseModel:
        """The noise in `series.observed`.

        The first call has no `trend`, and must not be misled by breaks. A later one has the
        fitted curve.
        """

    def revised(self, series: Series, trend: Floats) -> NoiseModel:
        """Its own estimate, `series.noise`, in the light of a fit. By default, a new estimate."""
        return self.estimate(series, trend)

    def prefers_log(self, series: Series) -> bool:
        """For `scale="auto"`: whether the noise grows in proportion to y, which is not negative."""
        return False
