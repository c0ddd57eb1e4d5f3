"""Noise as it comes: seasonal, uneven, heavy-tailed, correlated."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import pseudo_residuals, trimmed_sd
from cpframework.parameters import Width
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.noise.outliers import find_outliers
from cpframework_builtin.noise.periods import find_period, snapped
from cpframework_builtin.noise.remarks import at_the_end, stuck
from cpframework_builtin.noise.season import Clock, clipped, fit_season
from cpframework_builtin.noise.sparse import is_sparse, sparse_noise
from cpframework_builtin.noise.spread import changing_scale
from cpframework_builtin.noise.stairs import spoils_steps

_MOST_SEASONS = 3
_ENOUGH = 1_000_000
_MANY_CYCLES = 15
_BLOCK = 64
_FAINTEST = 1e-4  # of the standard deviation of y


@dataclass(frozen=True)
class AutoNoise(cp.Noise):
    """Finds a season, a changing spread, outliers and AR(1) correlation, where there are any.

    Parameters
    ----------
    period
        The season's length in x's own units; on dates, a plain number counts points. "auto"
        looks for one, and None does not.
    """

    name = "auto"
    period: Literal["auto"] | Width | None = "auto"

    def estimate(self, series: cp.Series, trend: Floats | None = None) -> cp.NoiseModel:
        """Each feature in turn, on what the ones before it leave."""
        y = series.observed if trend is None else series.observed - trend
        season, periods = self._season(series, trend)
        y = y if season is None else y - season
        if is_sparse(series):
            model = sparse_noise(series, y)
        else:
            model = _dense_noise(series, y, about_trend=trend is not None)
        notes = [*stuck(series), *at_the_end(series, model.outliers)]
        if len(periods) > 1:
            lengths = " and every ".join(map(series.units.describe_width, sorted(periods)))
            notes.append(f"The season has several parts, which repeat every {lengths}.")
        return replace(model, season=season, period=max(periods, default=None), notes=tuple(notes))

    def _season(self, series: cp.Series, trend: Floats | None) -> tuple[Floats | None, list[float]]:
        """The sum of the seasons, and their periods in scaled x."""
        if self.period is None or (trend is not None and series.noise.season is None):
            return None, []
        clock = Clock.of(series)
        periods = self._periods(series, clock)
        if not periods:
            return None, []
        y = series.observed
        if trend is not None and clock.length >= _MANY_CYCLES * max(periods):
            y = y - trend
        elif trend is not None:
            # It may have taken up part of so slow a season, so only its jumps count.
            steps = np.diff(trend, prepend=trend[0])
            y = y - np.cumsum(steps - clipped(steps, 12))
        season = np.zeros(len(y))
        for period in periods:
            season += fit_season(clock, y - season, period, trend)
        return season, [period / clock.length for period in periods]

    def _periods(self, series: cp.Series, clock: Clock) -> list[float]:
        """The given period, or those that the data show, in steps of the clock."""
        if self.period != "auto":
            if series.units.dated and isinstance(self.period, int | float):
                given = float(self.period)
            else:
                given = snapped(series.units.width(self.period, "period") * clock.length)
            if not 2 <= given <= (clock.length + 1) / 2:
                raise cp.InputError(
                    f"The period {self.period} must hold at least two points and fit twice into "
                    f"the series, which spans {series.units.describe_width(1)}."
                )
            return [given]
        periods: list[float] = []
        rest = series.observed
        while len(periods) < _MOST_SEASONS and (found := find_period(series, clock, rest, periods)):
            season = fit_season(clock, rest, found)
            again = any(abs(found / other - 1) * clock.length < 2 * other for other in periods)
            if (
                again
                or season.std() < _FAINTEST
                or _rings(rest, season)
                or spoils_steps(rest, season)
            ):
                break
            periods.append(found)
            rest = rest - season
        return periods


def _rings(y: Floats, season: Floats) -> bool:
    """Whether the season makes y rougher, as when it follows a cliff that does not keep time."""
    before, after = (np.abs(np.diff(values[:_ENOUGH], 2)) for values in (y, y - season))
    return bool(np.quantile(after, 0.8) > 1.3 * np.quantile(before, 0.8) + _FAINTEST)


def _dense_noise(series: cp.Series, y: Floats, about_trend: bool) -> cp.NoiseModel:
    """The spread, outliers and correlation of noise that is seldom zero."""
    rough = pseudo_residuals(series, y)
    smooth = _smooth(rough, series.resolution)
    scale = None if smooth else changing_scale(rough)
    if scale is not None:
        rough = rough / scale[1:-1]
    weights = series.counts if scale is None else series.counts / scale**2
    sigma = trimmed_sd(rough[:: len(rough) // _ENOUGH * 2 + 1], 3.5)
    if sigma < series.resolution:
        sigma = IID().estimate(replace(series, observed=y)).sigma
    sigma, equal = max(sigma, series.resolution), scale is None and series.n == len(series)
    root = np.broadcast_to(1.0, len(y)) if equal else np.sqrt(weights)
    centred = about_trend and series.noise.phi < 0.3 and not smooth
    phi = 0.0 if smooth else _correlation(series.x, y, root, about_trend)
    # Correlated noise strays further from a running median than its roughness suggests.
    sd = np.broadcast_to(sigma * (1 + phi / 3) / (1.0 if equal else root), len(y))
    outliers, heavy = find_outliers(series, y, rough, sigma, sd, centred, smooth)
    if outliers is not None:
        y = y - outliers
        sigma = max(trimmed_sd(pseudo_residuals(series, y, weights)), sigma * heavy * 0.5)
        phi = 0.0 if smooth else _correlation(series.x, y, root, about_trend)
    # A pseudo-residual's variance is (3 − φ)/(3 + 3φ) of an innovation's.
    sigma *= math.sqrt((3 + 3 * phi) / (3 - phi))
    return cp.NoiseModel(sigma, scale, phi, outliers=outliers, heavy_tails=heavy, correlated=True)


def _smooth(rough: Floats, resolution: float) -> bool:
    """Whether the pseudo-residuals are curvature and a few breaks, with next to no noise."""
    sample = np.abs(rough[:200_000])
    # In noise their differences are larger than they are; along a curve they are far smaller.
    own, steps = np.quantile(sample, 0.8), np.quantile(np.abs(np.diff(rough[:200_000])), 0.8)
    if own < resolution:
        return bool(np.mean(sample > resolution) < 0.03 + 6 / len(sample))
    return bool(steps < 0.6 * own)


def _correlation(x: Floats, y: Floats, root: Floats, about_trend: bool) -> float:
    """The AR(1) coefficient, or 0 where it is not plain."""
    n = len(y)
    if about_trend:
        z = clipped(y * root, 6)
        phi = float(z[1:] @ z[:-1]) / max(float(z[:-1] @ z[:-1]), 1e-300)
        # A fitted trend biases φ down, most of all for a random walk, which must not be missed.
        return min(phi + 40 / n * phi, 1.0) if phi > 2.5 / math.sqrt(n) else 0.0
    # Differences over two steps have 1 + φ times the variance of those over one.
    count = min(n - 2, 200_000)
    middle = slice((n - 2 - count) // 2, (n + 2 + count) // 2)
    x, y, root = x[middle], y[middle], root[middle]

    def spread(values: Floats, lag: int) -> float:
        steps = (values[lag:] - values[:-lag]) * root[lag:]
        return max(trimmed_sd(steps - np.median(steps[:: count // 20_000 + 1]), 4.0), 1e-12)

    one = spread(y, 1)
    if count >= 4 * _BLOCK:  # a slope that is steep beside the noise would pass for a random walk
        whole = len(y) // _BLOCK * _BLOCK
        centres, means = (v[:whole].reshape(-1, _BLOCK).mean(axis=1) for v in (x, y))
        level = y - np.interp(x, centres, means)
        if (less := spread(level, 1)) < 0.95 * one:
            y, one = level, less
    phi = (spread(y, 2) / one) ** 2 - 1
    return min(phi, 1.0) if phi > 3.5 / math.sqrt(count) else 0.0
