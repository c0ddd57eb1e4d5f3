"""Values that repeat exactly: still stretches, coarse rounding, and noise that is mostly zero."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Bools, Floats
from cpframework.numerics.running import moving_means
from cpframework.numerics.scale import pseudo_residuals, quantile, trimmed_sd
from cpframework_builtin.noise.constants import (
    CAP,
    EXCERPT,
    FEWEST_STILL,
    FLICKERING_LEVELS,
    LEVELS,
    NEVER,
    WILD,
)
from cpframework_builtin.noise.outliers import from_median
from cpframework_builtin.noise.spread import changing_scale


def still_points(series: cp.Series) -> Bools | None:
    """The runs of equal values that equal neighbours elsewhere are too rare to explain."""
    equal = series.observed[1:] == series.observed[:-1]
    if np.count_nonzero(equal) < FEWEST_STILL - 1:
        return None
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], ~equal, [True]])))
    short = lengths[lengths < FEWEST_STILL]
    share = (short.sum() - len(short) + 1) / (short.sum() + 1)
    if share > 0.5 or short.sum() < max(FEWEST_STILL, 0.05 * len(series)):
        return None  # next to nothing is left that could be noise
    still = lengths >= max(math.log(NEVER / len(series)) / math.log(share) + 1, FEWEST_STILL)
    return np.repeat(still, lengths) if still.any() else None


def rounding_step(series: cp.Series) -> float:
    """The step to which y is rounded, if it runs through enough levels to show that."""
    y = series.observed[:: len(series) // EXCERPT + 1]
    gaps = np.diff(np.unique(y))
    gaps = gaps[gaps > series.resolution]
    if len(gaps) < FLICKERING_LEVELS - 1:
        return 0.0
    multiples = gaps / gaps.min()
    if np.abs(multiples - np.rint(multiples)).max() > 0.01 or quantile(multiples) > 1.5:
        return 0.0
    steps = np.diff(y)
    moves = np.abs(np.diff(series.observed[:EXCERPT])) > series.resolution
    bends = np.abs(np.diff(series.observed[:EXCERPT], 2)) > series.resolution
    if bends.sum() < moves.sum() / 3 and gaps.max() < 1.5 * gaps.min():  # exact straight pieces
        return 0.0
    flickers = np.count_nonzero(np.isclose(steps[1:] * steps[:-1], -(gaps.min() ** 2), 0.01, 0)) > 1
    return float(gaps.min()) if flickers or len(gaps) >= LEVELS - 1 else 0.0


def is_on_floor(series: cp.Series) -> bool:
    """Whether most values are the least one."""
    return 2 * int(np.count_nonzero(series.observed == series.observed.min())) > len(series)


def is_sparse(y: Floats, resolution: float) -> bool:
    """Whether many neighbours are equal, and yet the others come and go like noise.

    Small counts, yes and no, and rainfall are like that. Their median error is nothing, so robust
    estimates would call every event an outlier or a break.
    """
    steps = np.diff(y[:EXCERPT])
    sizes = np.abs(steps)
    moved = sizes > resolution
    if not 0 < moved.mean() < 0.7:
        return False
    blips = sizes[1:][(steps[1:] * steps[:-1] < 0) & moved[1:] & moved[:-1]]
    # A few spikes that dwarf the smallest step are outliers on a clean curve.
    return len(blips) > 0.05 * len(steps) + 1 or np.sum(blips < 1.5 * sizes[moved].min()) > 1


def sparse_noise(series: cp.Series, y: Floats) -> cp.NoiseModel:
    """The noise of y from its mean square, without what dwarfs even the large events."""
    moves = np.abs(np.diff(series.observed))
    limit = WILD * float(np.quantile(moves[moves > series.resolution], 0.7, method="lower"))
    distance = from_median(y, np.arange(len(y)), min(2, (len(y) - 1) // 2))
    outliers = distance * (np.abs(distance) > limit)
    rough = pseudo_residuals(series, y - outliers).clip(-limit, limit)
    scale = changing_scale(rough, least_cap=limit**2)
    squares = (rough if scale is None else rough / scale[1:-1]) ** 2
    variance = max(float(squares.mean()), series.resolution**2)
    # A pseudo-residual has half the noise's excess kurtosis, which is 1/λ for Poisson counts.
    kurtosis = 2 * (float(np.mean(squares**2)) / variance**2 - 3)
    return cp.NoiseModel(
        variance**0.5,
        scale,
        outliers=outliers if outliers.any() else None,
        heavy_tails=kurtosis > 2,
        correlated=True,
        shortest=int(np.clip(3 * kurtosis, 1, max(len(y) / 5, 1))),
    )


def floor_noise(series: cp.Series, y: Floats) -> cp.NoiseModel:
    """On a log scale, for data that mostly lie on a floor of 0.

    Besides noise in proportion to it, each value has that of its rounding. So the floor, however
    still, says less than the points above it, and its long runs are no correlation.
    """
    units = series.units
    assert units.y_shift
    levels = moving_means(np.pad(units.levels(series.observed), 1, "edge"), 3) + units.y_shift
    rounding = (2 * units.y_shift / levels / units.y_scale) ** 2 / 12
    rough, own = pseudo_residuals(series, y), rounding[1:-1]
    above = own < own.max() / 1.01
    high = own <= np.median(own[above]) if above.any() else ~above
    steady = max(trimmed_sd(rough[high], 3.0), series.resolution) ** 2
    flicker = float(np.sum(rough[~high] ** 2 - steady) / (own[~high].sum() + 1e-300))
    variances = steady + rounding * max(flicker, 1.0)
    idle = len(y) - float(np.sum(np.minimum(rough**2 / variances[1:-1], CAP)))
    mean = float(variances.mean())
    scale, still = np.sqrt(variances / mean), int(np.clip(idle, 0, np.count_nonzero(~high)))
    return cp.NoiseModel(math.sqrt(mean), scale, still=still)
