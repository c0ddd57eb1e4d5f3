"""The fitted curve as a function of the user's x."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.numerics.scale import Z_95
from cpframework.units.scaling import Units

_MOST_CYCLES = 100  # a phase that is not seen within so many cycles is interpolated


def interpolate(positions: Floats, x: Floats, y: Floats) -> Floats:
    """`np.interp`, without the copies of x and y that it makes however few the positions are."""
    if 0 < positions.size < len(x) // 20 - 200:
        after = np.searchsorted(x, positions.ravel(), side="right")
        near = np.union1d(np.clip([after - 1, after], 0, len(x) - 1), [0, len(x) - 1])
        x, y = x[near], y[near]
    return np.asarray(np.interp(positions, x, y))


def _repeated(positions: Floats, x: Floats, season: Floats, period: float) -> Floats:
    """A season known at x. Beyond the ends, and in holes, it is that of the nearest cycle."""
    beyond = positions - np.clip(positions, 0, 1)
    places = positions - period * np.sign(beyond) * np.ceil(np.abs(beyond) / period - 1e-9)
    step = float(np.median(np.diff(x[:10_000])))

    def known(at: Floats) -> Bools:
        after = np.clip(np.searchsorted(x, at), 1, len(x) - 1)
        left, right = at - x[after - 1], x[after] - at
        between = (np.minimum(left, right) >= 0) & (left + right < 1.5 * step)
        return np.asarray(between | (np.minimum(np.abs(left), np.abs(right)) < step / 4))

    wanted = np.flatnonzero(~known(places) & np.isfinite(places))
    for shift in np.outer(np.arange(1, _MOST_CYCLES + 1), [-period, period]).ravel():
        if not len(wanted):
            break
        found = known(places[wanted] + shift)
        places[wanted[found]] += shift
        wanted = wanted[~found]
    return interpolate(places, x, season)


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """A curve in y's own units, at nodes in scaled x between which it is straight.

    A jump has two nodes, one float apart. On a log scale it is their logarithms that are
    joined straight, and `error` and `season` are logarithms of factors.
    """

    units: Units
    nodes: Floats
    values: Floats
    error: Floats | None = None
    half_width: Floats | None = None
    """The smoother's bandwidth at each node, in scaled x."""
    density: bool = False
    season_nodes: Floats | None = None
    season: Floats | None = None
    period: float | None = None
    breaks: Floats = field(default_factory=lambda: np.empty(0))
    """The position of every change point: where the segments meet."""
    jumps: Floats = field(default_factory=lambda: np.empty(0))
    """The positions of the curve's jumps."""
    rounding: float = 1e-12
    """How far an observation's position may lie from its node, by rounding alone."""
    limits: tuple[float, float] | None = None
    """The range of a rate or a share."""

    def in_range(self, values: Floats) -> Floats:
        """The values, pulled into the range that the curve can have."""
        limits = (0, np.inf) if self.density else self.limits
        return values if limits is None else np.asarray(np.clip(values, *limits))

    def snapped(self, positions: Floats) -> Floats:
        """The positions, with none on the wrong side of a break or an end by a rounding error."""
        marks = np.sort(np.concatenate([[0.0], self.breaks, self.jumps, [1.0]]))
        following = np.searchsorted(marks, positions - self.rounding)
        nearest = marks[np.minimum(following, len(marks) - 1)]
        return np.where(np.abs(nearest - positions) <= self.rounding, nearest, positions)

    def trend_at(self, positions: Floats) -> Floats:
        """The curve without its season. Beyond its ends it goes straight on; a density is zero."""
        return self.in_range(self.units.unlogged(self.linear_at(positions)))

    @cached_property
    def _linear(self) -> Floats:
        return self.units.logged(self.values)

    def linear_at(self, positions: Floats) -> Floats:
        """The same on the scale of the fit, and with no limits."""
        x, y = self.nodes, self._linear
        values = interpolate(positions, x, y)
        if self.density:
            return np.where((positions < x[0]) | (positions > x[-1]), 0.0, values)
        for outside, (a, b) in ((positions < x[0], (0, 1)), (positions > x[-1], (-1, -2))):
            if np.count_nonzero(outside) and abs(x[b] - x[a]) > 1e-12:
                values[outside] += (positions[outside] - x[a]) * (y[b] - y[a]) / (x[b] - x[a])
        return values

    def plus(self, values: Floats, effects: Floats) -> Floats:
        """Values of y, moved by effects on the scale of the fit, within the curve's range."""
        return self.in_range(self.units.unlogged(self.units.logged(values) + effects))

    def at(self, positions: Floats) -> Floats:
        """The curve with its season, which repeats beyond the ends."""
        values = self.trend_at(positions)
        if self.season is not None and self.season_nodes is not None and self.period:
            season = _repeated(positions, self.season_nodes, self.season, self.period)
            return self.plus(values, season)
        return values

    def margin_at(self, positions: Floats) -> Floats | None:
        """Half the width of the pointwise 95% band, on the scale of the fit, if it has one."""
        if self.error is None:
            return None
        return Z_95 * interpolate(positions, self.nodes, self.error)

    def predict(self, x: Any) -> Floats:
        """The curve at places in the user's units, or at labels."""
        if self.units.labels and len(x) and all(isinstance(place, str) for place in x):
            return self.at(self.snapped(np.array([self.units.place(place, "x") for place in x])))
        return self.at(self.snapped(self.units.positions(x)))
