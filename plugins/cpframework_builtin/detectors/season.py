"""Changes in a season's height or shape."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import critical_level
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.parameters import NonNegative
from cpframework_builtin.kinds import SEASON
from cpframework_builtin.noise.auto import AutoNoise
from cpframework_builtin.noise.cycles import Cycles
from cpframework_builtin.noise.periods import snapped
from cpframework_builtin.noise.season import Clock, fit_season

_PROPOSED = 0.2  # the p-value up to which a change is a candidate


@dataclass(frozen=True)
class Season(cp.Detector):
    """Steps in the height or shape of the season that the noise part found.

    If that part looks for no season, the detector does so itself.

    Parameters
    ----------
    min_size
        Pass over changes of the height that are smaller, in y's units.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.random.default_rng(0).normal(np.r_[[-2, 0, 2, 0] * 25, [-6, 0, 6, 0] * 25], 0.3)
    >>> result = cp.Pipeline(detector="season", noise="auto").run(y)
    >>> [(change.kind, round(change.index, -1)) for change in result.changepoints]
    [('season', 100)]
    """

    name = "season"
    fewest_points = 4
    min_size: NonNegative = 0.0

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Changes of the season."""
        return (SEASON,)

    @property
    def any_scale(self) -> bool:
        """Unless a size is given."""
        return not self.min_size

    def scan(self, series: cp.Series) -> cp.Scan:
        """The evidence before each cycle, as a normal deviate that has the height's sign."""
        from scipy.special import ndtri

        if (cycles := _cycles(series)) is None:
            return self.build_scan(series, [0.0], 0.5, positions=[1.0], candidates=())
        count, x, changes = len(cycles.starts), series.x, cycles.changes(_PROPOSED)
        length, edges = math.pi * count / 5, [0, *(c.point for c in changes), len(series)]
        y = cycles.levelled(changes)
        heights = [_height(cycles, y, *pair) for pair in pairwise(edges)]
        candidates = []
        for change, (before, doubt), (after, more) in zip(
            changes, heights, heights[1:], strict=False
        ):
            size, margin = after - before, math.sqrt(SMOOTH_LIMIT * (doubt + more))
            found = cp.Break(
                float(x[change.point]),
                SEASON,
                size,
                critical_level(max(change.p_value, 1e-300), length),
                position_ci=(float(x[change.earliest - 1]), float(x[change.latest])),
                size_ci=(size - margin, size + margin),
                could_be_gradual=change.could_be_gradual,
                before=before,
            )
            candidates += [found] * (abs(size) >= series.units.height(self.min_size))
        own = cycles.coefficients[:, 0]
        signs = -np.sign(np.cumsum(own - own.mean())[:-1])
        statistic = -ndtri(np.clip(cycles.p_values(0, count), 1e-300, 1) / 2) * signs
        return self.build_scan(
            series,
            statistic,
            min(2 / count, 0.5),
            positions=x[cycles.starts[1:]],
            candidates=candidates,
            path_length=length,
        )


def _cycles(series: cp.Series) -> Cycles | None:
    """Those of the part of the season that changes most plainly."""
    noise = series.noise
    if noise.period is None and not noise.seasonal:
        noise = AutoNoise().estimate(series)
    if noise.period is None:
        return None
    clock, y = Clock.of(series), series.observed
    for known in (series.trend, noise.outliers):
        y = y if known is None else y - known
    periods = [snapped(period * clock.length) for period in noise.periods or [noise.period]]
    waves: list[tuple[float, Floats]] = []
    for period in sorted(periods) if len(periods) > 1 else ():
        waves.append((period, fit_season(clock, y - sum(w for _, w in waves), period)))
    found = []
    for period in periods:
        own = y - sum(wave for other, wave in waves if other != period)
        found.append(Cycles.of(clock, own, period, series.trend, noise.scale))
    return found[0] if len(found) == 1 else min(filter(None, found), key=_least_p, default=None)


def _least_p(cycles: Cycles) -> float:
    return min((change.p_value for change in cycles.changes(_PROPOSED)), default=1.0)


def _height(cycles: Cycles, y: Floats, start: int, stop: int) -> tuple[float, float]:
    """From trough to peak, and its variance: each harmonic in the shape adds to that of both."""
    shape = cycles.shape(y, start, stop)
    rest = y[start:stop] - shape[cycles.clock.phases(cycles.period)[0][start:stop]]
    harmonics = np.count_nonzero(np.abs(np.fft.rfft(shape)) > 1e-9 * np.abs(shape).sum())
    # The level and the shape have each taken their share of the noise.
    error = float(rest.var()) / max(len(rest) * (1 - 1 / cycles.period) - 2 * harmonics, 1)
    # Noise would add to the height, so harmonics of a size that chance gives are shrunk.
    waves = np.fft.rfft(shape)
    chance = 3 * error + 1e-100
    kept = 1 - (chance / np.maximum(np.abs(waves / len(shape)) ** 2, chance)) ** 2
    return float(np.ptp(np.fft.irfft(waves * kept, len(shape)))), 4 * (harmonics + 1) * error
