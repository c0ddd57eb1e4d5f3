"""Whether the noise grows in proportion to the level, so that the logarithm is the right scale."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import pseudo_residuals, quantile
from cpframework_builtin.noise.constants import (
    EXCERPT,
    GROUP,
    LEAST_RANGE,
    LEAST_RATE_RANGE,
    PROPORTIONAL,
    SHORT_EXCERPT,
    SURE_Z,
    SWAMPED,
)
from cpframework_builtin.noise.counts import recognised
from cpframework_builtin.noise.discrete import is_on_floor

_FEWEST = 5  # blocks, for a slope and its error
_LONGEST_LAG = 54  # a year of weeks


def grows_with_level(series: cp.Series) -> bool:
    """By the level and the spread of blocks of points.

    A season counts as noise here, so one that grows with the level speaks for the logarithm too.
    """
    off_floor = int(np.count_nonzero(series.observed > series.observed.min()))
    size = max(min(GROUP, (off_floor + 1) // 8), 4)
    if (count := (len(series) - 2) // size) < _FEWEST:
        return False
    rows = np.arange(0, count, count * size // EXCERPT + 1)[:, None] * size + np.arange(size)
    # Quantiles, which a jump or a stray within a block does not move. That of 68% is about σ.
    y, unit = series.units.levels(series.observed[rows + 1]), series.units.y_scale
    levels = quantile(y)
    if levels.max() < LEAST_RANGE * levels.min():
        return False
    spreads = unit * quantile(np.abs(pseudo_residuals(series, series.observed)[rows]), 0.68)
    usable = (levels > 1e-13 * unit) & (spreads > 1e-13 * unit + series.resolution * levels)
    if np.count_nonzero(usable) < _FEWEST:
        return False
    if np.quantile(y[levels >= np.median(levels[usable])], 0.1) <= 1e-13 * unit:
        return False  # values that are often 0 where the level is high come in lots
    levels, spreads = levels[usable], spreads[usable]
    if levels.max() < LEAST_RANGE * levels.min():
        return False
    slope, error = _power(levels, spreads)
    low, high = PROPORTIONAL
    if is_on_floor(series):  # few blocks are left, and the floor is as quiet as the law says
        return levels.max() >= LEAST_RATE_RANGE * levels.min() and slope > 0.5
    if recognised(series) == "poisson":
        return _outgrows_counts(y, levels, spreads)
    proportional = max(low, SURE_Z * error) < slope < high + SURE_Z * error
    return proportional and not _are_seasonal_counts(series)


def _are_seasonal_counts(series: cp.Series) -> bool:
    """Whether they scatter as Poisson's do, between like points of some short season."""
    y = series.units.levels(series.observed[:SHORT_EXCERPT])
    if np.abs(y - np.rint(y)).max() > 1e-6 or len(y) < 4 * GROUP:
        return False
    roots, lags = 2 * np.sqrt(np.maximum(y, 0)), range(2, min(len(y) // 4, _LONGEST_LAG))
    variance, lag = min((float(np.var(roots[k:] - roots[:-k])) / 2, k) for k in lags)
    return variance < SWAMPED and recognised(series, lag) == "poisson"


def _power(levels: Floats, spreads: Floats) -> tuple[float, float]:
    """The slope of log spread on log level, and its error. Additive noise has 0 (Box and Cox)."""
    u, v = (own - own.mean() for own in (np.log(levels), np.log(spreads)))
    slope = float(u @ v) / (leverage := float(u @ u))
    errors = v - slope * u
    # Where the spread has a course of its own, neighbouring blocks err alike.
    squares = float(errors @ errors) + 1e-300
    alike = min(max(float(errors[1:] @ errors[:-1]) / squares, 0), 0.9)
    error = math.sqrt(squares / (len(u) - 2) / leverage * (1 + alike) / (1 - alike))
    return slope, error


def _outgrows_counts(blocks: Floats, levels: Floats, spreads: Floats) -> bool:
    """Whether the rate ranges widely, and its own scatter swamps Poisson's where it is high."""
    from scipy.special import fdtrc

    high, logs = levels >= np.median(levels), np.log1p(np.maximum(blocks, 0))
    count, size = logs.shape
    between, within = size * logs.mean(axis=1).var(ddof=1), logs.var(axis=1, ddof=1).mean()
    return bool(
        levels.max() >= LEAST_RATE_RANGE * levels.min()
        and np.median(spreads[high] ** 2 / levels[high]) > SWAMPED
        and fdtrc(count - 1, count * (size - 1), between / (within + 1e-300)) < 0.05
    )
