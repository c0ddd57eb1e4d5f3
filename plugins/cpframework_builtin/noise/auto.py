"""Noise as it comes: seasonal, uneven, heavy-tailed, correlated."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.parameters import Width
from cpframework_builtin.methods.contest.steps import flat_steps, step_penalty
from cpframework_builtin.noise.dense import dense_noise
from cpframework_builtin.noise.discrete import is_sparse, rounding_step, sparse_noise, still_points
from cpframework_builtin.noise.periods import find_period, snapped
from cpframework_builtin.noise.remarks import remarks
from cpframework_builtin.noise.season import Clock, clipped, fit_season, is_square, retimed
from cpframework_builtin.noise.tails import shock_weights

_MOST_SEASONS = 3
_ENOUGH = 1_000_000
_LASTING = 0.5  # from this φ up, a shock lasts long enough to look like a break
_FEW_CYCLES = 9.5  # with fewer, a square wave that follows no calendar is steps
_MANY_CYCLES = 15
_STEPS_EXCERPT = 2**13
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
    fewest_points = 4
    period: Literal["auto"] | Width | None = "auto"

    def estimate(self, series: cp.Series, trend: Floats | None = None) -> cp.NoiseModel:
        """Each feature in turn, on what the ones before it leave."""
        y = series.observed if trend is None else series.observed - trend
        rounding = rounding_step(series)
        season, periods = self._season(series, trend, rounding)
        y = y if season is None else y - season
        still = still_points(series)
        if is_sparse(
            series.observed if still is None else series.observed[~still], series.resolution
        ):
            model = sparse_noise(series, y)
        else:
            model = dense_noise(series, y, trend, still, rounding)
        model = replace(model, rounding=rounding)
        if trend is not None and series.noise.phi >= _LASTING and model.sigma > rounding / 2:
            model = replace(
                model,
                shocks=shock_weights(replace(series, noise=model), y, trend, series.noise.phi),
            )
        notes = remarks(series, model, still)
        if len(periods) > 1:
            lengths = " and every ".join(map(series.units.describe_width, sorted(periods)))
            notes.append(f"The season has several parts, which repeat every {lengths}.")
        return replace(model, season=season, period=max(periods, default=None), notes=tuple(notes))

    def _season(
        self, series: cp.Series, trend: Floats | None, rounding: float
    ) -> tuple[Floats | None, list[float]]:
        """The sum of the seasons, and their periods in scaled x."""
        if self.period is None or (trend is not None and series.noise.season is None):
            return None, []
        clock = Clock.of(series)
        periods = self._periods(series, clock, rounding)
        if not periods:
            return None, []
        y = series.observed
        if trend is not None and clock.length >= _MANY_CYCLES * max(periods):
            y = y - trend
        elif trend is not None:
            # It may have taken up part of so slow a season, so only its jumps count.
            steps = np.diff(trend, prepend=trend[0])
            y = y - np.cumsum(steps - clipped(steps, 12))
        season: Floats = np.zeros(len(y))
        for period in periods:
            season += fit_season(clock, y - season, period, trend)
        season = retimed(clock, y, season, max(periods))
        return season, [period / clock.length for period in periods]

    def _periods(self, series: cp.Series, clock: Clock, rounding: float) -> list[float]:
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
                or season.std() < max(_FAINTEST, rounding / 3)
                or _rings(rest, season)
                or _spoils_steps(rest, season)
                or (
                    clock.length < _FEW_CYCLES * found
                    and not series.units.dated
                    and is_square(clock, rest, season, found)
                )
            ):
                break
            periods.append(found)
            rest = rest - season
        return periods


def _rings(y: Floats, season: Floats) -> bool:
    """Whether the season makes y rougher, as when it follows a cliff that does not keep time."""
    before, after = (np.abs(np.diff(values[:_ENOUGH], 2)) for values in (y, y - season))
    return bool(np.quantile(after, 0.8) > 1.3 * np.quantile(before, 0.8) + _FAINTEST)


def _spoils_steps(y: Floats, season: Floats) -> bool:
    """Whether y is made of steps, at intervals too uneven for the season to stand in for them."""

    def deviance(values: Floats) -> float:
        edges = np.array([0, *flat_steps(values, np.ones(len(values))), len(values)])
        means = np.repeat(np.add.reduceat(values, edges[:-1]) / np.diff(edges), np.diff(edges))
        misfit = len(values) * math.log(np.mean((values - means) ** 2) + 1e-12)
        return misfit + step_penalty(len(values)) * len(edges)

    y, season = y[:_STEPS_EXCERPT], season[:_STEPS_EXCERPT]
    return deviance(y) < deviance(y - season)
