"""Squared errors, in blocks and point by point, for finding changes of spread."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.extremes import MAD_TO_SD
from cpframework.numerics.profile import SMOOTH_LIMIT, jump_place
from cpframework.numerics.scale import pseudo_residuals, quantile
from cpframework_builtin.kinds import SPREAD
from cpframework_builtin.methods.pooled.errors import OVERLAP
from cpframework_builtin.noise.discrete import is_sparse, still_points

BLOCK = 6  # errors, whose log mean square is then near enough to normal
_FEWEST_BLOCKS, MOST_BLOCKS = 8, 300
PLAIN = math.log(20)  # between steps and a trend; within these odds, steps could be gradual
_FAINTEST = 1e-4  # of the standard deviation of y: smaller errors are those of the fit
_WALK = 0.95  # from this φ up, only the innovations have a standard deviation
_CLIP = 6.0  # times the local median error: four standard deviations of Gaussian noise
NEAR = 8  # blocks to each side, within which a change is placed point by point


def has_spread(series: cp.Series, block: int) -> bool:
    """Whether it is long enough, and its noise has a size apart from its level."""
    moving = series.observed if (still := still_points(series)) is None else series.observed[~still]
    counted = series.noise.family != "gaussian" or is_sparse(moving, series.resolution)
    return not counted and len(series) >= _FEWEST_BLOCKS * block


def as_blocks(series: cp.Series, logs: Floats, places: Ints) -> cp.Series:
    """Log mean squares as a series."""
    x, noise = (places - places[0]) / np.ptp(places), cp.NoiseModel(correlated=True)
    regular = len(places) == np.ptp(places) + 1
    counts = np.ones(len(logs))
    return cp.Series(x, logs - logs.mean(), counts, series.units, regular=regular, noise=noise)


def squared_errors(series: cp.Series, block: int) -> Floats:
    """The squared innovations at unit weight. Strays are pulled in, and none is below rounding."""
    noise, y = series.noise, series.observed
    y = y if noise.season is None else y - noise.season
    if series.trend is None:
        errors = np.pad(pseudo_residuals(series, y), 1, "edge")
    else:
        errors = _centred(y - series.trend, block // BLOCK)
        if noise.phi:
            errors = np.pad(errors[1:] - noise.phi * errors[:-1], (1, 0), "edge")
        errors = errors * np.sqrt(series.masses)
    errors, count = np.abs(errors), len(errors) // block
    for low, high in (series.x.searchsorted(b.span) for b in series.breaks if b.span):
        # The curve leaves these points out, so those before them stand in.
        errors[low : high + 1] = errors[np.arange(low - 1, 2 * low - high - 2, -1)]
    rows = errors[: count * block].reshape(count, block)[:, :: block // 200 + 1]
    medians = quantile(_in_threes(rows, "reflect").reshape(count, -1))
    floor = max(noise.rounding / math.sqrt(12), series.resolution, 1e-3 * noise.sigma, _FAINTEST)
    limits = _CLIP * np.maximum(_in_threes(medians, "wrap").max(axis=1), floor)
    whole = errors[: count * block].reshape(count, block)
    np.minimum(whole, limits[:, None], out=whole)
    np.minimum(rest := errors[count * block :], limits[-1], out=rest)
    errors *= errors
    errors += floor**2
    return np.asarray(errors)


def _in_threes(rows: Floats, ends: str) -> Floats:
    """Each row between its neighbours. The ends "wrap" around, or "reflect"."""
    around = np.arange(len(rows))[:, None] + np.arange(-1, 2)
    around[0, 0], around[-1, 2] = (-1, 0) if ends == "wrap" else (1, -2)
    return np.asarray(rows[around])


def _centred(errors: Floats, step: int) -> Floats:
    """The errors without any plain offset, such as that of a jump which the fit was denied."""
    from scipy.ndimage import median_filter

    level = median_filter(errors[::step], 3 * BLOCK + 1)
    spread = MAD_TO_SD * median_filter(np.abs(errors[::step] - level), 3 * BLOCK + 1)
    if not (plain := np.abs(level) > spread).any():
        return errors
    return np.asarray(errors - np.repeat(level * plain, step)[: len(errors)])


def profile(
    series: cp.Series, squares: Floats, sums: Floats, cuts: list[int], at: Ints
) -> tuple[Floats, Floats, float]:
    """The deviance that a change gains at some points, the two variances, and the squares' scatter.

    It is Gaussian, but scaled down by the errors' kurtosis.
    """
    start, cut, stop = cuts
    sides = squares[start:cut], squares[cut:stop]
    scatter = max(sum(float(s @ s) / s.mean() ** 2 - len(s) for s in sides) / (stop - start), 2)
    scatter *= OVERLAP if series.trend is None else 1
    counts = np.array([at - start, stop - at])
    means = np.array([sums[at] - sums[start], sums[stop] - sums[at]]) / counts
    ratios = np.maximum(means, 1e-300) * (stop - start) / (sums[stop] - sums[start])
    return (counts * np.log(ratios)).sum(axis=0) * -2 / scatter, means, scatter


def placed(
    series: cp.Series, squares: Floats, sums: Floats, cuts: list[int], reach: int
) -> tuple[int, cp.Break]:
    """A change at the median of its profile, within `reach` points of the middle cut."""
    start, cut, stop = cuts
    at = np.arange(max(cut - reach, start + 3), min(cut + reach, stop - 3) + 1)
    gains, means, scatter = profile(series, squares, sums, cuts, at)
    counts, losses = np.array([at - start, stop - at]), gains.max() - gains
    strength = math.sqrt(max(gains.max(), 0))
    best, first, last = jump_place(losses)
    before, after = np.sqrt(means[:, best]).tolist()
    margin = math.sqrt(SMOOTH_LIMIT * scatter / 4 * float((means / counts)[:, best].sum()))
    cut, size, phi = int(at[best]), after - before, series.noise.phi
    if phi < _WALK and series.trend is not None:  # from the innovations to the noise itself
        gain = 1 / math.sqrt(1 - phi**2)
        doubt = size * phi * gain * math.sqrt(SMOOTH_LIMIT * scatter / len(series))
        before, size, margin = before * gain, size * gain, math.hypot(margin, doubt) * gain
    places = series.x[[at[first] - 1, at[last]]].tolist()
    return cut, cp.Break(
        float(series.x[cut]),
        SPREAD,
        size,
        strength,
        position_ci=(places[0], places[1]),
        size_ci=(size - margin, size + margin),
        before=before,
    )
