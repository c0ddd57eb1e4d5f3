"""The Kalman filter for a level, a slope and a curvature, forwards and backwards.

It is the square-root information filter, with Gentleman's rotations. What is known of the state
is three weighted equations in triangular form, so a break is a shock of zero precision, and
nothing cancels when the noise is a millionth of the signal.

Cell i starts at the last point of cell i − 1. There the trend takes its random shock and any
break; then the cell is observed; then the state moves on by the cell's `gap`.
"""

import math
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import compiled, helper
from cpframework.numerics.marks import CURVATURE, LEVEL, SLOPE

Row: TypeAlias = tuple[float, float, float, float, float]
"""An equation: its weight, the factors of level, slope and curvature, and its right side."""
State: TypeAlias = tuple[Row, Row, Row, float]
"""Three equations with a unit diagonal, and the sum of squares that they leave."""

_UNKNOWN, _KNOWN = 1e-22, 1e60


class System(NamedTuple):
    """A model with its breaks, and the filter's work space."""

    cells: NDArray[Any]
    values: Floats
    """For each cell, the mean of its points' y, and of their predecessors'."""
    shocks: Floats
    """For each cell, the variances of shocks: to the highest derivative, to the level across a
    hole in x, and to the level in any case."""
    roughness: float
    """The factor of the first two."""
    drift: float
    """The factor of the third."""
    order: int
    """The highest derivative that is not zero."""
    phi: float
    marks: Ints
    offsets: Floats
    """How far into its gap each kink lies."""
    left: Floats
    """Row i is what the cells before i say of the state at its start, and the last innovation."""
    right: Floats
    """Row i is what the cells from i on say of it."""


@helper
def _rotate(pivot: Row, row: Row, factor: float) -> tuple[Row, Row]:
    """Eliminate an unknown that has the factor 1 in `pivot`, and `factor` in `row`."""
    weight = pivot[0] + row[0] * factor * factor
    inverse = 1 / weight
    c, s = pivot[0] * inverse, row[0] * factor * inverse
    _, p1, p2, p3, p4 = pivot
    w, r1, r2, r3, r4 = row
    return (
        (weight, c * p1 + s * r1, c * p2 + s * r2, c * p3 + s * r3, c * p4 + s * r4),
        (w * c, r1 - factor * p1, r2 - factor * p2, r3 - factor * p3, r4 - factor * p4),
    )


@helper
def _absorb(state: State, row: Row) -> tuple[State, float, float]:
    """The state with one more equation, and that equation's residual with its weight."""
    a, second = _rotate(state[0], row, row[1])
    b, third = _rotate(state[1], second, second[2])
    c, rest = _rotate(state[2], third, third[3])
    level, slope = (a[0], 1.0, a[2], a[3], a[4]), (b[0], 0.0, 1.0, b[3], b[4])
    rss = state[3] + rest[0] * rest[4] * rest[4]
    return (level, slope, (c[0], 0.0, 0.0, 1.0, c[4]), rss), rest[4], rest[0]


@helper
def _shock(
    state: State, precision: float, level: float, slope: float, curvature: float
) -> tuple[State, Row]:
    """The state after a shock of unknown size in a direction, and the equation for that size."""
    a, b, c, rss = state
    size, c = _rotate((precision, 0.0, 0.0, 0.0, 0.0), c, -curvature)
    size, b = _rotate(size, b, -slope - b[3] * curvature)
    size, a = _rotate(size, a, -level - a[2] * slope - a[3] * curvature)
    return (a, b, c, rss), size


@helper
def _moved(state: State, gap: float) -> State:
    """The same knowledge, about the state a distance further on."""
    a, b, c, rss = state
    a = (a[0], 1.0, a[2] - gap, a[3] - gap * (a[2] - gap / 2), a[4])
    return a, (b[0], 0.0, 1.0, b[3] - gap, b[4]), c, rss


@helper
def _observation(cell: Any, y: float, y_before: float, phi: float) -> tuple[Row, float]:
    """A cell's mean of y[i] − φ·y[i−1], and what a jump at its start adds to that besides."""
    weight = cell.weight
    if cell.lead == 0:  # the noise starts afresh, at its stationary variance
        weight, phi = weight * (1 - phi * phi), 0.0
    slope, curvature = cell.x - phi * cell.x_before, cell.xx - phi * cell.xx_before
    return (weight, 1 - phi, slope, curvature, y - phi * y_before), phi * cell.lead


@helper
def _wander(state: State, system: System, i: int) -> tuple[State, float]:
    """The state after the trend's own shocks, and their factor of the determinant."""
    order, factor = system.order, 1.0
    highest, level = system.roughness * system.shocks[i, 0], system.roughness * system.shocks[i, 1]
    level += system.drift * system.shocks[i, 2]
    if highest > 0:
        e0, e1, e2 = 1.0 * (order == 0), 1.0 * (order == 1), 1.0 * (order == 2)
        state, size = _shock(state, 1 / highest, e0, e1, e2)
        factor = size[0] * highest
    if level > 0:
        state, size = _shock(state, 1 / level, 1.0, 0.0, 0.0)
        factor *= size[0] * level
    return state, factor


@compiled
def _break(
    state: State, row: Row, extra: float, mark: int, offset: float, forwards: bool
) -> tuple[State, Row]:
    """The state across a break, and the cell's equation with the break's size eliminated."""
    if mark & CURVATURE:
        return _shock(state, _UNKNOWN, 0.0, 0.0, 1.0)[0], row
    level, slope = (1.0, 0.0) if mark & LEVEL else (-offset, 1.0)
    state, size = _shock(state, _UNKNOWN, level, slope, 0.0)
    factor = extra * level if forwards else -(row[1] + extra) * level - row[2] * slope
    return state, _rotate(size, row, factor)[1]


@helper
def load(states: Floats, i: int) -> State:
    """A stored state."""
    a = (states[i, 0], 1.0, states[i, 1], states[i, 2], states[i, 3])
    b = (states[i, 4], 0.0, 1.0, states[i, 5], states[i, 6])
    return a, b, (states[i, 7], 0.0, 0.0, 1.0, states[i, 8]), states[i, 9]


@helper
def _store(states: Floats, i: int, state: State) -> None:
    a, b, c, rss = state
    values = (a[0], a[2], a[3], a[4], b[0], b[3], b[4], c[0], c[4], rss)
    for k in range(10):
        states[i, k] = values[k]


@helper
def _ignorant(order: int) -> State:
    slope, curvature = _UNKNOWN if order > 0 else _KNOWN, _UNKNOWN if order > 1 else _KNOWN
    a, b = (_UNKNOWN, 1.0, 0.0, 0.0, 0.0), (slope, 0.0, 1.0, 0.0, 0.0)
    return a, b, (curvature, 0.0, 0.0, 1.0, 0.0), 0.0


@compiled
def forward(system: System, start: int, stop: int) -> float:
    """Fill `left` up to `stop`, from what it holds at `start`. Returns the shocks' log det."""
    cells, values, _, _, _, order, phi, marks, offsets, left, _ = system
    state = load(left, start) if start else _ignorant(order)
    total, product = 0.0, 1.0
    for i in range(start, stop):
        state, factor = _wander(state, system, i)
        product *= factor
        if product > 1e100:
            total, product = total + math.log(product), 1.0
        row, extra = _observation(cells[i], values[i, 0], values[i, 1], phi)
        mark = marks[i]
        if mark:
            if mark & LEVEL and mark & SLOPE:
                state, _ = _shock(state, _UNKNOWN, 0.0, 1.0, 0.0)
            state, row = _break(state, row, extra, mark, offsets[i], True)
        state, residual, weight = _absorb(state, row)
        state = _moved(state, cells[i].gap)
        _store(left, i + 1, state)
        left[i + 1, 10] = residual * math.sqrt(weight)
    return total + math.log(product)


@compiled
def backward(system: System, start: int, stop: int) -> None:
    """Fill `right` down to `start`, from what it holds at `stop`."""
    cells, values, _, _, _, _, phi, marks, offsets, _, right = system
    if stop == len(cells):
        _store(right, stop, _ignorant(2))
    state = load(right, stop)
    for i in range(stop - 1, start - 1, -1):
        state = _moved(state, -cells[i].gap)
        row, extra = _observation(cells[i], values[i, 0], values[i, 1], phi)
        mark = marks[i]
        if mark & (LEVEL | SLOPE):
            state, row = _break(state, row, extra, mark, offsets[i], False)
        state, _, _ = _absorb(state, row)
        if mark & CURVATURE:
            state, _ = _break(state, row, extra, mark, 0.0, False)
        elif mark & LEVEL and mark & SLOPE:
            state, _ = _shock(state, _UNKNOWN, 0.0, 1.0, 0.0)
        state, _ = _wander(state, system, i)
        _store(right, i, state)


@helper
def _with_right_side(row: Row, value: float) -> Row:
    return row[0], row[1], row[2], row[3], value


@helper
def _residuals(left: State, row: Row, right: State) -> tuple[State, Row, Row]:
    """Both sides and a cell together: the state, the four residuals, and their weights."""
    state, r0, w0 = _absorb(left, row)
    state, r1, w1 = _absorb(state, right[0])
    state, r2, w2 = _absorb(state, right[1])
    state, r3, w3 = _absorb(state, right[2])
    return state, (r0, r1, r2, r3, 0.0), (w0, w1, w2, w3, 0.0)


@helper
def _shifted(state: State, level: float, slope: float) -> State:
    """The equations with, as right sides, what a break of unit size takes from them."""
    a, b, c, _ = state
    first = _with_right_side(a, -level - a[2] * slope)
    return first, _with_right_side(b, -slope), _with_right_side(c, 0.0), 0.0


@helper
def _dot(weights: Row, a: Row, b: Row) -> float:
    total = weights[0] * a[0] * b[0] + weights[1] * a[1] * b[1]
    return total + weights[2] * a[2] * b[2] + weights[3] * a[3] * b[3]


@compiled
def contrast(system: System, start: int, stop: int, out: Floats) -> None:
    """Regress what the model leaves on a step, and on a hinge, at the start of each cell.

    The rows of `out` are: the inner products of the residuals with the step and with the hinge,
    the squared norms of the two, and their inner product with each other. Any mark on the cell
    itself is ignored.
    """
    cells, values, _, _, _, _, phi, _, _, lefts, rights = system
    for i in range(start, stop):
        left = _wander(load(lefts, i), system, i)[0]
        right = _moved(load(rights, i + 1), -cells[i].gap)
        row, extra = _observation(cells[i], values[i, 0], values[i, 1], phi)
        _, y, weights = _residuals(left, row, right)
        right = _shifted(right, 0.0, 0.0)
        step = _residuals(_shifted(left, 1.0, 0.0), _with_right_side(row, extra), right)[1]
        bend = _residuals(_shifted(left, 0.0, 1.0), _with_right_side(row, 0.0), right)[1]
        out[0, i], out[1, i] = _dot(weights, step, y), _dot(weights, bend, y)
        out[2, i], out[3, i] = _dot(weights, step, step), _dot(weights, bend, bend)
        out[4, i] = _dot(weights, step, bend)


@compiled
def joined(system: System, i: int) -> tuple[float, float, float]:
    """From both sides of cell i's start: the sum of squares, the level, and its variance."""
    right = load(system.right, i)
    a, b, c, rss = _residuals(load(system.left, i), (0.0, 0.0, 0.0, 0.0, 0.0), right)[0]
    level = a[4] - a[2] * (b[4] - b[3] * c[4]) - a[3] * c[4]
    variance = 1 / a[0] + a[2] ** 2 / b[0] + (a[2] * b[3] - a[3]) ** 2 / c[0]
    return rss + right[3], level, variance


@compiled
def levels(system: System, out: Floats) -> None:
    """The smoothed level at each cell's last point, and its variance for noise of variance 1."""
    for i in range(len(system.cells)):
        _, out[0, i], out[1, i] = joined(system, i + 1)
