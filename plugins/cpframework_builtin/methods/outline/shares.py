"""The share of a series' movement that each change makes."""

import math
from collections.abc import Sequence

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.lines import Lines, Piece
from cpframework.numerics.scale import quantile
from cpframework_builtin.kinds import SEASON, SPREAD
from cpframework_builtin.methods.outline.constants import CELLS, SLOPE_SHARE, piece_share
from cpframework_builtin.methods.outline.elimination import eliminated


def as_seen(series: cp.Series, values: Floats) -> Floats:
    """Scaled values as a plot in y's units shows them, up to a shift and a factor."""
    if series.units.y_shift is None:
        return values
    return np.asarray(np.exp(np.clip(values * series.units.y_scale, -300, 150)))


def reach(series: cp.Series, change: cp.Break) -> tuple[int, int]:
    """The first point of a ramp, and the first after it. Any other change has no points."""
    gradual = not (change.in_curve or change.order) and change.span
    start, stop = gradual or (change.position, change.position)
    return min(series.index(start), len(series)), min(series.index(stop), len(series))


def curve_shares(series: cp.Series, changes: Sequence[cp.Break]) -> list[float]:
    """For changes of the curve in the order of x, by flat or straight pieces between them."""
    if not changes:
        return []
    n, y, reaches = len(series), as_seen(series, series.y), [reach(series, c) for c in changes]
    lines = Lines(series.x, y, series.masses, (edge for own in reaches for edge in own))
    total = lines.piece(0, n).flat + 1e-300
    slope_price = SLOPE_SHARE * piece_share(n) * total
    course = lines if series.trend is None else _course(series, changes, lines)
    sizes = [1e100 if c.size is None or c.order > 1 else size_as_seen(series, c) for c in changes]
    reaches.append((n, 0))  # the end, and at −1 the start

    def saving(before: int, own: int, after: int) -> float:
        change, (first, last) = changes[own], reaches[own]
        start, stop = min(reaches[before][1], first), max(reaches[after][0], last)
        left, right = lines.piece(start, first), lines.piece(last, stop)
        middle, merged = lines.piece(first, last), lines.piece(start, stop)
        sloped = max(course.piece(start, first).explained, course.piece(last, stop).explained)
        if change.order or sloped > slope_price:
            saved = merged.straight - left.straight - right.straight
        else:
            saved = merged.flat - left.flat - right.flat
        # What it saves beyond its own size is the trend's curvature, and not its doing.
        return min(saved - middle.straight, sizes[own] ** 2 * _lever(change, left, middle, right))

    return [min(own / total, 1.0) for own in eliminated(len(changes), saving)]


def _course(series: cp.Series, changes: Sequence[cp.Break], lines: Lines) -> Lines:
    """The pieces of the curve without its jumps, which would otherwise pass for slopes."""
    assert series.trend is not None
    steps = np.diff(as_seen(series, series.trend), prepend=0.0)
    steps[[0, *(series.index(c.position) for c in changes if c.kind == "jump")]] = 0
    return Lines(series.x, steps.cumsum(), series.masses, lines.edges.tolist())


def size_as_seen(series: cp.Series, change: cp.Break) -> float:
    """That of a change of the curve, in the units of `as_seen`."""
    if series.units.y_shift is None or not change.size:
        return change.size or 0.0
    curve, (first, last) = series.y if series.trend is None else series.trend, reach(series, change)
    top = float(as_seen(series, curve[max(first - 1, 0) : last + 1]).max())
    size = abs(change.size) * series.units.y_scale
    return math.copysign(top * (size if change.order else -math.expm1(-size)), change.size)


def _lever(change: cp.Break, left: Piece, middle: Piece, right: Piece) -> float:
    """The sum of squares of a unit step about its mean, or of a unit hinge about its line."""
    if change.order:
        a, b = (p.spread + p.mass * (p.centre - change.position) ** 2 for p in (left, right))
        return a * b / (a + b + 1e-300) / 2  # a line takes up at least half
    a, b = left.mass + middle.mass / 2, right.mass + middle.mass / 2
    return a * b / (a + b + 1e-300)


def beyond_climb(series: cp.Series) -> float:
    """The share of the movement that is not the curve's usual climb, which the eye takes out."""
    if series.trend is None:
        return 1.0
    some = slice(None, None, len(series) // CELLS + 1)
    x, y, curve = series.x[some], *(as_seen(series, own[some]) for own in (series.y, series.trend))
    climb = float(quantile(np.diff(curve) / np.diff(x)))
    return min(float(np.var(y - climb * x) / (np.var(y) + 1e-300)), 1.0) if climb else 1.0


def other_shares(series: cp.Series, changes: Sequence[cp.Break]) -> list[float]:
    """For changes of one kind that leave the curve alone. The season counts as movement here."""
    n, season = len(series), series.noise.season
    y = as_seen(series, series.y if season is None else series.y + season)
    edges = [*(series.index(change.position) for change in changes), n, 0]
    lines = Lines(series.x, y, series.masses, edges)
    sums = np.cumsum([0.0, *(change.size or 0.0 for change in changes)])

    def saving(before: int, own: int, after: int) -> float:
        change = changes[own]
        left, right = lines.piece(edges[before], edges[own]), lines.piece(edges[own], edges[after])
        unit = 1.0
        if series.units.y_shift is not None:
            unit = min(left.mean, right.mean) * series.units.y_scale
        if change.kind not in (SPREAD, SEASON):
            return (change.strength * series.noise.sigma * unit) ** 2
        # Changes that have gone may have undone this one.
        lengths = np.diff([edges[k] for k in range(before, after + 1)]) + 1e-9
        values, split = sums[before + 1 : after + 1], own - before
        step = np.average(values[split:], weights=lengths[split:])
        step -= np.average(values[:split], weights=lengths[:split])
        square = _reshaped(series, edges[own]) if change.kind == SEASON else step**2
        return float(square * unit**2 * left.mass * right.mass / (left.mass + right.mass + 1e-300))

    total = lines.piece(0, n).flat + 1e-300
    return [min(own / total, 1.0) for own in eliminated(len(changes), saving)]


def _reshaped(series: cp.Series, point: int) -> float:
    """The mean square by which the cycle after a point differs from the one before."""
    x, period = series.x, series.noise.period
    if period is None:
        return 0.0
    season = series.observed if series.noise.season is None else series.noise.season
    cycle = slice(point, max(series.index(x[point] + period), point + 1))
    return float(np.mean((season[cycle] - np.interp(x[cycle] - period, x, season)) ** 2))
