"""What in the data is not the curve."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from cpframework.arrays import Floats, seal
from cpframework.series.report import Report

Family: TypeAlias = Literal["gaussian", "poisson", "binomial"]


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
    """A factor of each point's weight, which tames wild shocks, or points that were replaced."""
    rounding: float = 0.0
    """The step to which y is rounded, if too little noise blurs it. No fit is truer than that."""
    still: int = 0
    """How many points say nothing of `sigma`, such as those of an exactly constant stretch."""
    family: Family = "gaussian"
    """For "poisson" y is a rate, and for "binomial" a share, and the fit is kept in range."""
    dispersion: float = 1.0
    """For those: the variance, as a multiple of the family's own."""
    periods: tuple[float, ...] = ()
    """Those of the season's parts, if it has several. `period` is the longest."""
    seasonal: bool = False
    """Whether a season is allowed for, or ruled out, so that no other part need look for one."""

    ancillary: Floats | None = None
    """A part of the noise that is known and says nothing of the curve. Parts do not see it."""

    def __post_init__(self) -> None:
        seal(self, "scale", "season", "outliers", "shocks", "ancillary")
        if not (math.isfinite(self.sigma) and self.sigma >= 0 and -1 < self.phi <= 1):
            raise ValueError("NoiseModel needs a finite sigma of 0 or more, and phi in (-1, 1]")
        if self.scale is not None and self.scale.min() <= 0:
            raise ValueError("NoiseModel.scale must be positive")
        if not (0 <= self.tie_correlation <= 1 and self.rounding >= 0 and self.still >= 0):
            raise ValueError("NoiseModel needs a tie_correlation in [0, 1], and nothing negative")
        if (self.season is None) != (self.period is None):
            raise ValueError("NoiseModel.season and NoiseModel.period go together")
