"""The noise role: what in the data is not the curve."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from cpframework.arrays import Floats, seal
from cpframework.roles.part import Part
from cpframework.roles.report import Report

if TYPE_CHECKING:
    from cpframework.series import Series


@dataclass(frozen=True, eq=False)
class NoiseModel(Report):
    """Noise e[i] = phi·e[i-1] + sigma·scale[i]·z[i], plus a season and outliers.

    Arrays have one entry for each point of the series, or are None where nothing was found.
    """

    sigma: float = 1.0
    scale: Floats | None = None
    phi: float = 0.0
    season: Floats | None = None
    period: float | None = None
    """The season's length, in scaled x."""
    outliers: Floats | None = None
    """How far each point sticks out: zero for all but the outliers."""
    heavy_tails: bool = False
    correlated: bool = False
    """Whether correlation is allowed for, so that a segmenter may estimate `phi` afresh."""
    shortest: int = 1
    """The fewest points whose mean is near enough to Gaussian for them to be a segment."""
    tie_correlation: float = 0.0
    """The correlation of observations that share an x."""
    shocks: Floats | None = None
    """A factor of each point's weight, which tames the wild shocks of correlated noise."""
    rounding: float = 0.0
    """The step to which y is rounded, if too little noise blurs it. No fit is truer than that."""
    still: int = 0
    """How many points lie in stretches that are exactly constant, and say nothing of `sigma`."""

    def __post_init__(self) -> None:
        seal(self, "scale", "season", "outliers", "shocks")
        if not (math.isfinite(self.sigma) and self.sigma >= 0 and -1 < self.phi <= 1):
            raise ValueError("NoiseModel needs a finite sigma of 0 or more, and phi in (-1, 1]")
        if self.scale is not None and self.scale.min() <= 0:
            raise ValueError("NoiseModel.scale must be positive")
        if not (0 <= self.tie_correlation <= 1 and self.rounding >= 0 and self.still >= 0):
            raise ValueError("NoiseModel needs a tie_correlation in [0, 1], and nothing negative")
        if (self.season is None) != (self.period is None):
            raise ValueError("NoiseModel.season and NoiseModel.period go together")


@dataclass(frozen=True)
class Noise(Part):
    """Estimates the noise. The pipeline attaches the answer to the series as `series.noise`."""

    role: ClassVar[str] = "noise"

    @abstractmethod
    def estimate(self, series: "Series", trend: Floats | None = None) -> NoiseModel:
        """The noise in `series.observed`.

        The first call has no `trend`, and must not be misled by breaks. A segmenter may call
        again with the curve that it has fitted.
        """
