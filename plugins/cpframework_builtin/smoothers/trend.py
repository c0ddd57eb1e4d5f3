"""One trend under all the breaks."""

from dataclasses import dataclass

import cpframework as cp
from cpframework.trend import Trend, fit_trend, regressed


@dataclass(frozen=True)
class TrendSmoother(cp.Smoother):
    """A trend plus a step or hinge at each break, with a band that allows for bias.

    It draws the fit that an earlier stage handed on. With none, it chooses the trend's shape and
    smoothness by marginal likelihood. The band is Bayesian, given the breaks' places.

    Parameters
    ----------
    trend
        "constant", "linear", "smooth", or "auto" to follow the earlier stages or else choose.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.random.default_rng(0).normal(2 * np.arange(100) + np.repeat([0, 20], 50), 0.5)
    >>> result = cp.Pipeline("multiscale", smoother={"name": "trend", "trend": "linear"}).run(y)
    >>> [round(segment.slope, 1) for segment in result.segments]
    [2.0, 2.0]
    """

    name = "trend"
    fewest_points = 4
    trend: Trend = "auto"

    @property
    def any_scale(self) -> bool:
        """Unless a shape is given."""
        return self.trend in ("auto", "smooth")

    def fit(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Curve:
        """The curve and its standard error."""
        fit = fit_trend(series, breaks, self.trend)
        note = "The series wanders, so the curve and its band follow its local level."
        return cp.Curve(*fit.curve(), fit=fit, notes=() if fit.shown is fit else (note,))

    def effects(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Effects:
        """The regressors' coefficients, beside the same trend."""
        return regressed(series, breaks, self.trend)
