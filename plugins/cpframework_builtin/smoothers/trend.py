"""One trend under all the breaks."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.trend.effects import regressed
from cpframework.trend.model import Trend
from cpframework.trend.refit import Refit


@dataclass(frozen=True)
class TrendSmoother(cp.Smoother):
    """A trend plus a step or hinge at each break, with a band that allows for bias.

    The trend's shape and smoothness are chosen by marginal likelihood. The band is the Bayesian
    one of a smoothing spline, given the breaks' places.

    Parameters
    ----------
    trend
        "constant", "linear", "smooth", or "auto" to choose among them.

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

    def fit(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Curve:
        """The curve and its standard error."""
        refit = Refit.of(series, breaks, self.trend)
        drawn = refit.drawn(breaks, self.trend)
        x, y, variance = drawn.curve()
        note = "The series wanders, so the curve and its band follow its local level."
        return cp.Curve(x, y, np.sqrt(variance), notes=() if drawn is refit else (note,))

    def effects(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Effects:
        """The regressors' coefficients, beside the same trend."""
        return regressed(series, breaks, self.trend)
