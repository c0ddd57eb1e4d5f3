"""Noise as it comes: seasonal, uneven, heavy-tailed, correlated."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import mad_sd
from cpframework.parameters import Width
from cpframework_builtin.methods.contest.constants import step_penalty
from cpframework_builtin.methods.contest.steps import flat_steps
from cpframework_builtin.noise.constants import (
    FAINTEST,
    FEW_SQUARES,
    LASTING,
    MANY_CYCLES,
    MOST_SEASONS,
    RINGING_EXCERPT,
    SEARCH_EXCERPT,
    SURE,
)
from cpframework_builtin.noise.counts import count_noise, recognised
from cpframework_builtin.noise.cycles import Cycles
from cpframework_builtin.noise.dense import dense_noise, is_plain
from cpframework_builtin.noise.discrete import (
    floor_noise,
    is_on_floor,
    is_sparse,
    rounding_step,
    sparse_noise,
    still_points,
)
from cpframework_builtin.noise.growth import grows_with_level
from cpframework_builtin.noise.lots import lot_noise
from cpframework_builtin.noise.outliers import gross_outliers
from cpframework_builtin.noise.periods import find_period, snapped, without_moves
from cpframework_builtin.noise.remarks import remarks, set_aside
from cpframework_builtin.noise.season import Clock, clipped, fit_season, is_square, retimed
from cpframework_builtin.noise.tails import shock_weights


@dataclass(frozen=True)
class AutoNoise(cp.Noise):
    """Finds a season, a changing spread, outliers and AR(1) correlation, where there are any.

    Parameters
    ----------
    period
        The season's length in x's own units; on dates, a plain number counts points. "auto"
        looks for one, and None does not.
    family
        "poisson" for counts, "binomial" for yes and no, "gaussian" for anything else, or "auto"
        to tell from the data.

    Examples
    --------
    It finds a season of five points.

    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.tile([0.0, 3.0, 6.0, 4.0, 1.0], 30) + np.random.default_rng(0).normal(0, 0.5, 150)
    >>> round(cp.Pipeline("multiscale", noise="auto").run(y).noise.period)
    5
    """

    name = "auto"
    fewest_points = 4
    period: Literal["auto"] | Width | None = "auto"
    family: Literal["auto", "gaussian", "poisson", "binomial"] = "auto"

    @property
    def any_scale(self) -> bool:
        """Unless a family is given."""
        return self.family == "auto"

    def estimate(self, series: cp.Series, trend: Floats | None = None) -> cp.NoiseModel:
        """Each feature in turn, on what the ones before it leave."""
        return self._estimate(series, trend, False)

    def revised(self, series: cp.Series, trend: Floats) -> cp.NoiseModel:
        """Its estimate stands if that found plain Gaussian noise, and the residuals look so too."""
        return series.noise if is_plain(series, trend) else self._estimate(series, trend, True)

    def prefers_log(self, series: cp.Series) -> bool:
        """Whether the noise or the season grows with the level."""
        return grows_with_level(series)

    def _estimate(self, series: cp.Series, trend: Floats | None, own: bool) -> cp.NoiseModel:
        """`own` says that `series.noise` is this part's estimate."""
        family = self._family(series)
        rounding = rounding_step(series) if family == "gaussian" else 0.0
        season, periods = self._season(series, trend, rounding, own)
        if (self.family, family) == ("auto", "gaussian") and periods and not rounding:
            family = recognised(series, max(round(max(periods) * (len(series) - 1)), 1))
        if self.family == "auto" and not periods and (lots := lot_noise(series, trend)):
            dispersion = lots.dispersion if family == "poisson" else 1.0
            return replace(lots, family=family, dispersion=dispersion, seasonal=True)
        if family == "gaussian":
            model = _gaussian(series, trend, season, rounding)
        else:
            model = count_noise(series, family, trend, season)
            model = replace(model, notes=tuple(set_aside(series, model.outliers)))
        notes = list(model.notes)
        if len(periods) > 1:
            lengths = " and every ".join(map(series.units.describe_period, sorted(periods)))
            notes.append(f"The season has several parts, which repeat every {lengths}.")
            model = replace(model, periods=tuple(periods))
        period = max(periods, default=None)
        return replace(model, season=season, period=period, seasonal=True, notes=tuple(notes))

    def _family(self, series: cp.Series) -> cp.Family:
        if series.units.y_shift is not None:
            if self.family not in ("auto", "gaussian"):
                raise cp.InputError(f'family={self.family!r} does not go with scale="log".')
            return "gaussian"
        if self.family == "auto":
            return recognised(series)
        if series.exposure is not None and self.family not in ("gaussian", recognised(series)):
            given = "trials" if series.bounded else "exposure"
            raise cp.InputError(
                f"family={self.family!r} does not go with {given}: Poisson counts have an "
                "exposure, and binomial successes have trials."
            )
        return self.family

    def _season(
        self, series: cp.Series, trend: Floats | None, rounding: float, own: bool
    ) -> tuple[Floats | None, list[float]]:
        """The sum of the seasons, and their periods in scaled x."""
        if self.period is None or (trend is not None and series.noise.season is None):
            return None, []
        clock = Clock.of(series)
        y = series.observed
        if own and without_moves(y) is None:
            # They were sought in these same values, and the trend plays no part in that.
            earlier = series.noise.periods or [series.noise.period or 0.0]
            periods = [round(period * clock.length, 9) for period in earlier]
        else:
            periods = self._periods(series, clock, y, rounding)
        calm = None if periods else without_moves(y)
        periods = periods if calm is None else self._periods(series, clock, calm, rounding)
        if not periods:
            return None, []
        if calm is not None:
            first = fit_season(clock, calm, periods[0])
            calmer = without_moves(y - first)
            y = calm if calmer is None else calmer + first
        elif trend is not None and clock.length >= MANY_CYCLES * max(periods):
            y = y - trend
        elif trend is not None:
            # It may have taken up part of so slow a season, so only its jumps count.
            steps = np.diff(trend, prepend=trend[0])
            y = y - np.cumsum(steps - clipped(steps, 12))
        season: Floats = np.zeros(len(y))
        for period in sorted(periods):
            steady = fit_season(clock, y - season, period, trend)
            season += _changing(series, y - season, steady, period, trend, False)[0]
        season = retimed(clock, y, season, max(periods))
        return season, [period / clock.length for period in periods]

    def _periods(
        self, series: cp.Series, clock: Clock, rest: Floats, rounding: float
    ) -> list[float]:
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
        while len(periods) < MOST_SEASONS and (found := find_period(series, clock, rest, periods)):
            season = fit_season(clock, rest, found)
            again = any(abs(found / other - 1) * clock.length < 2 * other for other in periods)
            if (
                again
                or season.std() < max(FAINTEST, rounding / 3)
                or _rings(rest, season)
                or _spoils_steps(rest, season)
                or (
                    clock.length < FEW_SQUARES * found
                    and not series.units.dated
                    and is_square(clock, rest, season, found)
                )
            ):
                break
            season, found = _changing(series, rest, season, found, None, True)
            if found in periods:
                break
            periods.append(found)
            rest = rest - season
        return periods


def _gaussian(
    series: cp.Series, trend: Floats | None, season: Floats | None, rounding: float
) -> cp.NoiseModel:
    """All but the season, for data that are no counts."""
    y = series.observed
    for known in (trend, season):
        y = y if known is None else y - known
    still, phi = still_points(series), series.noise.phi
    if series.units.y_shift and is_on_floor(series):
        model = floor_noise(series, y)
    elif is_sparse(
        series.observed if still is None else series.observed[~still], series.resolution
    ):
        model = sparse_noise(series, y)
    else:
        model = dense_noise(series, y, trend, still, rounding)
    model = replace(model, rounding=rounding)
    if trend is not None and phi >= LASTING and model.sigma > rounding / 2:
        model = replace(model, shocks=shock_weights(replace(series, noise=model), y, trend, phi))
    return replace(model, notes=tuple(remarks(series, model, still)))


def _changing(
    series: cp.Series,
    y: Floats,
    season: Floats,
    period: float,
    trend: Floats | None,
    estimated: bool,
) -> tuple[Floats, float]:
    """The steady `season`, or one with a shape for each side of a change; and its period.

    A change of phase drags an estimated period off its whole number, or leaves only a harmonic.
    So whole numbers near its multiples are tried too.
    """
    clock = Clock.of(series)
    strays = gross_outliers(y - season, 5 * mad_sd(np.diff(y - season)))
    y = y if strays is None else y - strays

    def deviance(wave: Floats, cycle: float) -> float:
        return len(y) * math.log(np.var(y - wave - clock.level(y - wave, cycle)) + 1e-12)

    wholes = ((round(k * period), k * period) for k in range(1, 5 if estimated else 1))
    trials = [w for w, exact in wholes if 0 < abs(w / exact - 1) * clock.length / period < 1.5]
    for trial in dict.fromkeys([period, *map(float, trials)]):
        cycles = Cycles.of(clock, y, trial, trend, series.noise.scale)
        if cycles and (changes := cycles.changes(SURE)):
            stepped, price = cycles.season(changes), 2 * math.log(len(y)) * len(changes)
            price += 2 * (trial - period) * (len(changes) + 1)
            if trial == period or deviance(stepped, trial) + price < deviance(season, trial):
                season, period = stepped, trial
    return season, period


def _rings(y: Floats, season: Floats) -> bool:
    """Whether the season makes y rougher, as when it follows a cliff that does not keep time."""
    before, after = (np.abs(np.diff(values[:RINGING_EXCERPT], 2)) for values in (y, y - season))
    return bool(np.quantile(after, 0.8) > 1.3 * np.quantile(before, 0.8) + FAINTEST)


def _spoils_steps(y: Floats, season: Floats) -> bool:
    """Whether y is made of steps, at intervals too uneven for the season to stand in for them."""

    def deviance(values: Floats) -> float:
        edges = np.array([0, *flat_steps(values, np.ones(len(values))), len(values)])
        means = np.repeat(np.add.reduceat(values, edges[:-1]) / np.diff(edges), np.diff(edges))
        misfit = len(values) * math.log(np.mean((values - means) ** 2) + 1e-12)
        return misfit + step_penalty(len(values)) * len(edges)

    y, season = y[:SEARCH_EXCERPT], season[:SEARCH_EXCERPT]
    return deviance(y) < deviance(y - season)
