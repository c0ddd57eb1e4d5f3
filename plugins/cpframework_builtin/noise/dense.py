"""The spread, outliers and correlation of noise that is seldom zero."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Bools, Floats
from cpframework.numerics.scale import pseudo_residuals, quantile, trimmed_sd
from cpframework.trend import MOST_POINTS
from cpframework_builtin.noise.constants import (
    BLOCK,
    CLEAR,
    LONG_EXCERPT,
    MANY_OUTLIERS,
    SHORT_EXCERPT,
    STRETCH,
    SURE_Z,
)
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.noise.outliers import find_outliers, from_median, from_others
from cpframework_builtin.noise.season import clipped
from cpframework_builtin.noise.spread import by_segment, noise_scale, segment_starts
from cpframework_builtin.noise.tails import strays_explain, tail_index
from cpframework_builtin.noise.ties import tie_correlation


def dense_noise(
    series: cp.Series, y: Floats, trend: Floats | None, still: Bools | None, rounding: float
) -> cp.NoiseModel:
    """Each feature in turn, on what the ones before it leave. `y` has no season in it."""
    about_trend = trend is not None
    centred = about_trend and series.noise.phi < 0.3
    shared = tie_correlation(series, y, centred)
    weights = replace(series, noise=cp.NoiseModel(tie_correlation=shared)).weights
    lightest, heaviest = series.masses.min(), series.masses.max()
    unweighted = lightest == heaviest == 1
    rough = pseudo_residuals(series, y, weights)
    noisy = slice(None) if still is None else np.flatnonzero(~still[1:-1])
    floor = max(series.resolution, rounding / math.sqrt(12))
    smooth = _smooth(rough[noisy], max(series.resolution, rounding / 100))
    # Strays that stand clear of all the rest would pass for bursts of noise.
    bulk, clear = _bulk_sd(rough[noisy])
    smooth = smooth or bulk < floor
    calm = np.where(_scattered(np.abs(rough) > CLEAR * bulk), bulk, rough) if clear else rough
    scale = None if smooth else noise_scale(calm[noisy], floor)
    if scale is not None and still is not None:
        scale = np.interp(np.arange(len(y)), np.flatnonzero(~still[1:-1]) + 1, scale[1:-1])
    # A stray spoils three pseudo-residuals, so a chance cluster of them looks like a loud stretch.
    if scale is not None and still is None and not rounding and len(y) <= SHORT_EXCERPT:
        scale = None if strays_explain(from_others(y) * np.sqrt(weights), scale) else scale
    tails = math.inf
    if trend is not None and not smooth:
        innovations = y.copy()
        if own := series.noise.phi:
            innovations[0] *= math.sqrt(1 - own**2)
            innovations[1:] -= own * y[:-1]
        innovations *= 1.0 if unweighted else np.sqrt(weights)
        usable = np.ones(len(y), bool) if still is None else ~still
        scale = by_segment(innovations, scale, trend, usable)
        innovations = innovations if scale is None else innovations / scale
        tails = tail_index(innovations if still is None else innovations[usable])[0]
    if scale is not None:
        rough, weights = rough / scale[1:-1], weights / scale**2
    sigma = bulk if scale is None else _bulk_sd(rough[noisy])[0]
    if sigma < floor:
        sigma = max(
            IID(outlier_limit=None).estimate(replace(series, observed=y)).sigma * (not smooth),
            floor,
        )
    equal = scale is None and unweighted
    root = np.broadcast_to(1.0, len(y)) if equal else np.sqrt(weights)
    phi = 0.0 if smooth else _correlation(series.x, y, root, about_trend)
    # Correlated noise strays further from a running median than its roughness suggests.
    sd = np.broadcast_to(sigma * (1 + phi / 3) / (1.0 if equal else root), len(y))
    if lightest < heaviest:
        # A precise point is judged by a median of its neighbours, which has their errors.
        sd = np.maximum(sd, sd - from_median(sd, np.arange(len(y)), min(2, (len(y) - 1) // 2)))
    odd = np.ones(len(y), bool)
    np.greater(np.abs(rough), 2.5 * sigma if len(y) > SHORT_EXCERPT else 0, out=odd[1:-1])
    odd[1:-1] |= odd[:-2] | odd[2:]
    suspects = odd.nonzero()[0]
    outliers, heavy, run, replaced = find_outliers(
        series.x, y, suspects, sd, centred and not smooth, tails < math.inf
    )
    if outliers is not None:
        y = y - outliers
        sigma = max(
            trimmed_sd(pseudo_residuals(series, y, weights)[noisy]), sigma * heavy * 0.5, floor
        )
        phi = 0.0 if smooth else _correlation(series.x, y, root, about_trend)
    # A pseudo-residual's variance is (3 − φ)/(3 + 3φ) of an innovation's.
    sigma *= math.sqrt((3 + 3 * phi) / (3 - phi))
    idle, shocks = 0 if still is None else int(np.count_nonzero(still)), None
    if len(replaced) > MANY_OUTLIERS * len(y) and not phi:
        idle, shocks = idle + len(replaced), np.ones(len(y))
        shocks[replaced] = 0.01
    return cp.NoiseModel(
        sigma,
        scale,
        phi,
        outliers=outliers,
        heavy_tails=heavy and not smooth,
        correlated=True,
        shortest=run + 1 if run > 2 else 1,
        tie_correlation=shared,
        shocks=shocks,
        still=idle,
    )


def is_plain(series: cp.Series, trend: Floats) -> bool:
    """Whether the noise model has nothing but one size, and the fit gives no reason for more.

    Jumps may be large shocks, or part stretches of different variance. So beside any, the residuals
    must be normal and independent, with one variance in all segments.
    """
    noise, n = series.noise, len(series)
    if any(own is not None for own in (noise.season, noise.scale, noise.outliers)) or series.n > n:
        return False
    if noise.phi and n > MOST_POINTS:  # no fit on merged cells can correct it
        return False
    if len(segment_starts(trend)) == 1:
        return True
    errors = (series.observed - trend) * np.sqrt(series.masses)
    squares = errors * errors
    total = float(squares.sum()) + 1e-100
    normal = n * float(squares @ squares) / total**2 < 3 + SURE_Z * math.sqrt(24 / n)
    independent = float(errors[1:] @ errors[:-1]) / total < SURE_Z / math.sqrt(n)
    return normal and independent and by_segment(errors, None, trend, np.ones(n, bool)) is None


def _bulk_sd(rough: Floats) -> tuple[float, bool]:
    """The standard deviation of the Gaussian core, and whether a gap parts that from the rest.

    With such a gap, strays may spoil over half of the values.
    """
    sample = rough[:: len(rough) // LONG_EXCERPT * 2 + 1]
    usual = trimmed_sd(sample, CLEAR)
    if len(sample) < 50:
        return usual, False
    squares = np.sort(sample**2)
    means = np.cumsum(squares) / np.arange(1, len(squares) + 1)
    gaps = np.flatnonzero(squares[1:] > (1.5 * CLEAR) ** 2 * means[:-1])
    gaps = gaps[(gaps > len(squares) / 3) & (means[gaps] > 0)]
    return (min(usual, math.sqrt(means[gaps[0]])), True) if len(gaps) else (usual, False)


def _scattered(large: Bools) -> Bools:
    """Those that do not fill a stretch, as the errors of a loud one do."""
    window = np.ones(min(STRETCH, len(large)))
    full = np.convolve(large, window, "same") >= 0.75 * len(window)
    return np.asarray(large & (np.convolve(full, window, "same") == 0))


def _smooth(rough: Floats, resolution: float) -> bool:
    """Whether the pseudo-residuals are curvature and a few breaks, with next to no noise."""
    sample = np.abs(rough[:200_000])
    # In noise their differences are larger than they are; along a curve they are far smaller.
    own, steps = quantile(sample, 0.8), quantile(np.abs(np.diff(rough[:200_000])), 0.8)
    if own < resolution:
        return bool(np.mean(sample > resolution) < 0.03 + 6 / len(sample))
    return bool(steps < 0.6 * own)


def _correlation(x: Floats, y: Floats, root: Floats, about_trend: bool) -> float:
    """The AR(1) coefficient, or 0 where it is not plain."""
    n = len(y)
    if about_trend:
        return _lagged(y, root)
    # Differences over two steps have 1 + φ times the variance of those over one.
    count = min(n - 2, 200_000)
    middle = slice((n - 2 - count) // 2, (n + 2 + count) // 2)
    x, y, root = x[middle], y[middle], root[middle]
    whole = y

    roots = [root[lag:] for lag in (1, 2)]
    if root.strides[0]:  # unequal weights
        roots = [math.sqrt(2) / np.hypot(1 / root[lag:], 1 / root[:-lag]) for lag in (1, 2)]

    def spread(values: Floats, lag: int) -> float:
        steps = (values[lag:] - values[:-lag]) * roots[lag - 1]
        return max(trimmed_sd(steps - quantile(steps[:: count // 20_000 + 1]), 4.0), 1e-12)

    one = spread(y, 1)
    if count >= 4 * BLOCK:  # a slope that is steep beside the noise would pass for a random walk
        used = len(y) // BLOCK * BLOCK
        centres, means = (v[:used].reshape(-1, BLOCK).mean(axis=1) for v in (x, y))
        level = y - np.interp(x, centres, means)
        if (less := spread(level, 1)) < 0.95 * one:
            y, one = level, less
    phi = (spread(y, 2) / one) ** 2 - 1
    if phi <= 3.5 / math.sqrt(count):
        return 0.0
    # Heavy tails inflate that. Trends and breaks inflate the plain estimate, so it is a bound.
    return min(phi, _lagged(whole, root))


def _lagged(y: Floats, root: Floats) -> float:
    """The same from the products of neighbours. A robust trend leaves skewed errors off centre."""
    z, n = clipped((y - y @ root**2 / (root @ root)) * root, 6), len(y)
    phi = float(z[1:] @ z[:-1]) / max(float(z[:-1] @ z[:-1]), 1e-300)
    # A fitted trend biases φ down, most of all for a random walk, which must not be missed.
    return min(phi + 40 / n * phi, 1.0) if phi > SURE_Z / math.sqrt(n) else 0.0
