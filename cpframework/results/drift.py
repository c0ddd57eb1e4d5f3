"""The course of a curve that has no break, and yet is not flat."""

from collections.abc import Iterator

import numpy as np

from cpframework.arrays import Floats
from cpframework.inputs.prepare import Input
from cpframework.results.changes import location
from cpframework.results.curve import FittedCurve
from cpframework.results.records import Drift

_PLAIN = 6  # standard errors over which a fit to flat noise seldom ranges
_VISIBLE = 0.05  # of the curve's range
_MOST_TURNS = 6  # more would say nothing


def drift(fit: FittedCurve | None, data: Input, sd: float) -> Drift | None:
    """How the curve moves, if that is more than its own error explains."""
    if fit is None or fit.density:
        return None
    x = data.series.x
    x = x[np.linspace(0, len(x) - 1, min(len(x), 2000)).astype(int)]
    levels = fit.trend_at(x)
    values = fit.units.logged(levels)
    extent = float(np.ptp(values))
    least = 2 * sd if fit.error is None else _PLAIN * float(np.median(fit.error))
    if extent <= max(least, 1e-5 * fit.units.y_scale):
        return None
    corners = _corners(x, values, max(least / 2, _VISIBLE * extent))
    turns = tuple(location(position, data) for position in x[corners[1:-1]].tolist())
    net = float(levels[-1] - levels[0])
    return Drift(net, float(np.ptp(levels)), turns, tuple(levels[corners].tolist()))


def _corners(x: Floats, y: Floats, tolerance: float) -> list[int]:
    """The ends, peaks and troughs; with under two of those, the points farthest from a chord."""
    corners = [0, *_reversals(y.tolist(), tolerance), len(x) - 1]
    if len(corners) > 3:
        return corners if len(corners) <= _MOST_TURNS + 2 else [0, len(x) - 1]
    for _ in range(5 - len(corners)):
        gaps = np.abs(y - np.interp(x, x[corners], y[corners]))
        corners = sorted(corners + [int(gaps.argmax())] * bool(gaps.max() > tolerance))
    return corners


def _reversals(values: list[float], tolerance: float) -> Iterator[int]:
    """Each extreme from which the values move back by more than the tolerance."""
    extreme, direction = 0, 0.0
    for k, value in enumerate(values):
        move = value - values[extreme]
        if move * direction > 0:
            extreme = k
        elif abs(move) > tolerance:
            if direction:
                yield extreme
            extreme, direction = k, move
