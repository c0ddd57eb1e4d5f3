"""The clean, sorted and scaled series that every part receives, and what it carries."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Protocol, TypeAlias

from cpframework.arrays import Floats, Ints, read_only, seal
from cpframework.series.breaks import Break
from cpframework.series.fit import Fit
from cpframework.series.noise import NoiseModel
from cpframework.series.regressors import Regressors
from cpframework.units.scaling import Units

Domain: TypeAlias = Literal["curve", "sample", "channels"]


class Estimator(Protocol):
    """A noise part, as far as a series needs to know it."""

    def estimate(self, series: "Series", trend: Floats | None = None) -> NoiseModel:
        """See `Noise.estimate`."""


@dataclass(frozen=True, eq=False)
class Series:
    """Finite data on a strictly increasing x that runs from 0 to 1.

    Most parts need only `x`, `y`, `weights` and `sigma`: `y[i]` is the curve at `x[i]` plus
    noise of standard deviation `sigma / sqrt(weights[i])`. Observations that share an x are
    averaged into one point. A sample for density work has the domain "sample": `x` holds its
    distinct values, `counts` how often each occurs, and `y` is zero. For the domain "channels", `x`
    holds every point at which any of the `channels` has data, and `y` is zero too.
    """

    x: Floats
    observed: Floats
    """The scaled data, with season and outliers still in it."""
    counts: Floats
    """How many observations each point stands for."""
    units: Units
    domain: Domain = "curve"
    regular: bool = False
    """Whether x is evenly spaced."""
    within_ss: float = 0.0
    """The sum of squares of tied observations about their means."""
    resolution: float = 1e-6
    """The least noise that is ever assumed, so that rounding error is never a break."""
    noise: NoiseModel = field(default_factory=NoiseModel)
    estimator: Estimator | None = None
    """Only the default of `with_noise`. A part that wants the noise estimated about its own fit
    sets `revises_noise` instead."""
    exposure: Floats | None = None
    """Each point's exposure, or its trials, if the user gave them. y is then a count per unit."""
    bounded: bool = False
    """Whether `exposure` counts trials, so that y is a share."""
    breaks: tuple[Break, ...] = ()
    """For a pipeline's further detectors: the breaks that are settled."""
    trend: Floats | None = None
    """For those: the fitted curve at each point, if the pipeline has a smoother."""
    channels: "tuple[Channel, ...]" = ()
    precisions: Floats | None = None
    """From the user's standard errors: each point's weight, where a row has 1 on average."""
    regressors: Regressors | None = None
    """Covariates and known breaks. Their effect is out of `observed`, so a part may ignore them."""
    fit: Fit | None = None
    """The last fit that an earlier stage handed on, for this one to refine."""

    def __post_init__(self) -> None:
        seal(self, "x", "observed", "counts", "exposure", "trend", "precisions", length=len(self.x))

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def n(self) -> int:
        """The number of observations, ties included; `len(series)` counts distinct x."""
        return round(float(self.counts.sum()))

    @cached_property
    def y(self) -> Floats:
        """The data without the season and the outliers that the noise model found."""
        y = self.observed
        for nuisance in (self.noise.season, self.noise.outliers, self.noise.ancillary):
            if nuisance is not None:
                y = y - nuisance
        return read_only(y)

    @cached_property
    def masses(self) -> Floats:
        """How much each point holds, if a row holds 1 on average: by count, exposure or error."""
        if self.precisions is not None:
            return self.precisions
        exposure = self.exposure
        return self.counts if exposure is None else read_only(exposure * (self.n / exposure.sum()))

    @cached_property
    def weights(self) -> Floats:
        """The precision of each point, relative to `sigma`."""
        weights, scale = self.masses, self.noise.scale
        if shared := self.noise.tie_correlation:
            weights = weights / (1 + shared * (weights - 1))  # Kish's design effect
        if self.noise.shocks is not None:
            weights = weights * self.noise.shocks
        return read_only(weights if scale is None else weights / scale**2)

    @cached_property
    def even(self) -> bool:
        """Whether x is evenly spaced and all weights are equal, so that convolution applies."""
        return self.regular and bool(self.weights.min() == self.weights.max())

    @property
    def sigma(self) -> float:
        """The noise's standard deviation as a local average sees it, correlation included."""
        inflation = 1 / max(1 - self.noise.phi, 2 / len(self))
        return max(self.noise.sigma * inflation, self.resolution)

    def index(self, position: float) -> int:
        """The first point at or after a position."""
        return int(self.x.searchsorted(position - 1e-12))

    def regressed(self, coefficients: Floats) -> "Series":
        """The series with this much of each regressor taken out, in place of what was before."""
        assert self.regressors is not None
        regressors = self.regressors.at(coefficients)
        observed = self.observed + (self.regressors.explained - regressors.explained)
        return replace(self, observed=observed, regressors=regressors)

    def with_noise(
        self, estimator: Estimator | None = None, trend: Floats | None = None
    ) -> "Series":
        """The series with its noise estimated afresh, about `trend` if one is known."""
        estimator = estimator or self.estimator
        if estimator is None or self.domain == "sample":
            return self
        return replace(self, noise=estimator.estimate(self, trend), estimator=estimator)


@dataclass(frozen=True, eq=False)
class Channel:
    """One of several series on a shared x, with its own gaps, scale and noise."""

    series: Series
    """Its own x runs from 0 at its first point to 1 at its last."""
    points: Ints
    """For each of its points, which of the shared points that is."""

    def shared(self, whole: Series, position: float) -> float:
        """A position on its own x, on the shared one."""
        start, end = whole.x[self.points[[0, -1]]].tolist()
        return float(start + position * (end - start))

    def own(self, whole: Series, found: Break) -> Break | None:
        """A bare break on its own x, for one on the shared x; None if it has no data on a side."""
        point = int(self.points.searchsorted(whole.index(found.position)))
        if not 0 < point < len(self.points):
            return None
        start, end = whole.x[self.points[[0, -1]]].tolist()
        between = (found.position - start) / (end - start)
        position = between if found.in_curve and found.order else float(self.series.x[point])
        return Break(position, found.kind, bends=found.bends)
