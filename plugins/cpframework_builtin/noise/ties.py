"""Observations that share an x may share an offset, and then count for less than their number."""

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import mad_sd
from cpframework_builtin.noise.constants import AIC, TIES_EXCERPT

_TRIED = np.array([0, 0.03, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 0.999])


def tie_correlation(series: cp.Series, y: Floats, centred: bool) -> float:
    """The intraclass correlation, by maximum likelihood, where x values differ in their counts.

    `centred` says that `y` holds residuals. Otherwise differences stand in for them.
    """
    counts = series.counts[:TIES_EXCERPT]
    if series.n == len(series) or counts.min() == counts.max():
        return 0.0
    within = series.n - len(series)
    ratios = _TRIED[:, None] / (1 - _TRIED[:, None])
    errors, variances = y[:TIES_EXCERPT], ratios + 1 / counts
    if not centred:
        x, gaps = series.x[:TIES_EXCERPT], np.diff(series.x[:TIES_EXCERPT])
        left = gaps[1:] / (x[2:] - x[:-2])
        errors = errors[1:-1] - left * errors[:-2] - (1 - left) * errors[2:]
        variances = (
            variances[:, 1:-1] + left**2 * variances[:, :-2] + (1 - left) ** 2 * variances[:, 2:]
        )
    squares = errors**2 / variances
    # Breaks and outliers are clipped.
    limits = [(4 * mad_sd(np.sqrt(row))) ** 2 for row in squares]
    total = np.minimum(squares, np.array(limits)[:, None]).sum(axis=1)
    total += series.within_ss + within * series.resolution**2
    deviances = (len(errors) + within) * np.log(total) + np.log(variances).sum(axis=1)
    deviances[0] -= AIC
    return float(_TRIED[deviances.argmin()])
