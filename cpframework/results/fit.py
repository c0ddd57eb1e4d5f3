"""The fitted curve as a function of the user's x."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.data.units import Units

Z_95 = 1.959963984540054


def interpolate(positions: Floats, x: Floats, y: Floats) -> Floats:
    """`np.interp`, without the copies of x and y that it makes however few the positions are."""
    if 0 < positions.size < len(x) // 20:
        after = np.searchsorted(x, positions.ravel(), side="right")
        near = np.union1d(np.clip([after - 1, after], 0, len(x) - 1), [0, len(x) - 1])
        x, y = x[near], y[near]
    return np.asarray(np.interp(positions, x, y))


@dataclass(frozen=True, eq=False)
class Fit:
    """A curve in y's own units, at nodes in scaled x between which it is straight.

    A jump has two nodes, one float apart.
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
    """The position of every break."""
    jumps: Floats = field(default_factory=lambda: np.empty(0))
    """The positions of those that are jumps."""
    rounding: float = 1e-12
    """How far an observation's position may lie from its node, by rounding alone."""

    def snapped(self, positions: Floats) -> Floats:
        """The positions, with none on the wrong side of a break or an end by a rounding error."""
        marks = np.concatenate([[0.0], self.breaks, [1.0]])
        following = np.searchsorted(marks, positions - self.rounding)
        nearest = marks[np.minimum(following, len(marks) - 1)]
        return np.where(np.abs(nearest - positions) <= self.rounding, nearest, positions)

    def trend_at(self, positions: Floats) -> Floats:
        """The curve without its season. Beyond its ends it goes straight on; a density is zero."""
        x, y = self.nodes, self.values
        values = interpolate(positions, x, y)
        if self.density:
            return np.where((positions < x[0]) | (positions > x[-1]), 0.0, values)
        for outside, (a, b) in ((positions < x[0], (0, 1)), (positions > x[-1], (-1, -2))):
            if abs(x[b] - x[a]) > 1e-12:
                values[outside] += (positions[outside] - x[a]) * (y[b] - y[a]) / (x[b] - x[a])
        return values

    def at(self, positions: Floats) -> Floats:
        """The curve with its season, which repeats beyond the ends."""
        values = self.trend_at(positions)
        if self.season is not None and self.season_nodes is not None and self.period:
            beyond = positions - np.clip(positions, 0, 1)
            cycles = np.sign(beyond) * np.ceil(np.abs(beyond) / self.period - 1e-9)
            values += interpolate(positions - cycles * self.period, self.season_nodes, self.season)
        return values

    def margin_at(self, positions: Floats) -> Floats | None:
        """Half the width of the pointwise 95% band, if the smoother gives one."""
        if self.error is None:
            return None
        return Z_95 * interpolate(positions, self.nodes, self.error)

    def predict(self, x: Any) -> Floats:
        """The curve at places in the user's units."""
        return self.at(self.snapped(self.units.positions(x)))
