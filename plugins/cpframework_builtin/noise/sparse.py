"""Noise that is zero much of the time: small counts, yes and no, rainfall, coarse rounding.

Its median size is nothing, so robust estimates would call every event an outlier or a break.
"""

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import pseudo_residuals
from cpframework_builtin.noise.neighbours import from_median
from cpframework_builtin.noise.spread import changing_scale

_EXCERPT = 100_000
_WILD = 6.0  # times the size of a large event


def is_sparse(series: cp.Series) -> bool:
    """Whether many neighbours are equal, and yet the others come and go like noise."""
    steps = np.diff(series.observed[:_EXCERPT])
    sizes = np.abs(steps)
    moved = sizes > series.resolution
    if not 0 < moved.mean() < 0.7:
        return False
    blips = sizes[1:][(steps[1:] * steps[:-1] < 0) & moved[1:] & moved[:-1]]
    # A few spikes that dwarf the smallest step are outliers on a clean curve.
    return len(blips) > 0.05 * len(steps) + 1 or np.sum(blips < 1.5 * sizes[moved].min()) > 1


def moves(series: cp.Series) -> Floats:
    """The sizes of the differences between neighbours that are not equal."""
    sizes = np.abs(np.diff(series.observed))
    return sizes[sizes > series.resolution]


def sparse_noise(series: cp.Series, y: Floats) -> cp.NoiseModel:
    """The noise of y from its mean square, without what dwarfs even the large events."""
    limit = _WILD * float(np.quantile(moves(series), 0.7, method="lower"))
    distance = from_median(y, np.arange(len(y)), 2)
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
        shortest=int(np.clip(3 * kurtosis, 1, len(y) / 5)),
    )
