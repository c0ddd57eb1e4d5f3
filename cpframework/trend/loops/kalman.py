"""The square-root information filter for a level, a slope and a curvature, both ways.

Cell i starts at the last point of cell i − 1. There the trend takes its random shock and any
break; then the cell is observed; then the state moves on by the cell's `gap`.
"""

import math
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.compiled import Records
from cpframework.numerics.loops import algebra, compiled
from cpframework.trend.loops.equations import (
    UNKNOWN,
    Four,
    Row,
    State,
    absorb,
    ignorant,
    load,
    moved,
    rotate,
    shock,
    store,
    together,
    with_side,
)
from cpframework.trend.marks import AFRESH, CURVATURE, LEVEL, SLOPE
from cpframework.trend.system import TINY, System

_STILL = 1e-180  # a variance that is as good as none


@algebra
def _observation(cell: Any, y: float, y_before: float, phi: float) -> tuple[Row, float]:
    """A cell's mean of y[i] − φ·y[i−1], and what a jump at its start adds to that besides."""
    weight, lead = cell.weight, cell.lead
    if lead == 0:  # the noise starts afresh, at its stationary variance
        weight, phi = weight * (1 - phi * phi), 0.0
    slope, curvature = cell.x - phi * cell.x_before, cell.xx - phi * cell.xx_before
    return (weight, 1 - phi, slope, curvature, y - phi * y_before), phi * lead


@algebra
def _wander(state: State, order: int, highest: float, level: float) -> tuple[State, float]:
    """The state after shocks of these variances, and their factor of the determinant."""
    factor = 1.0
    if highest > 0:
        e0, e1, e2 = 1.0 * (order == 0), 1.0 * (order == 1), 1.0 * (order == 2)
        state, size = shock(state, 1 / highest, e0, e1, e2, order)
        factor = size[0] * highest
    if level > 0:
        state, size = shock(state, 1 / level, 1.0, 0.0, 0.0, 0)
        factor *= size[0] * level
    return state, factor


@algebra
def _break(
    state: State, row: Row, extra: float, mark: int, offset: float, forwards: bool
) -> tuple[State, Row]:
    """The state across a jump or kink, and the cell's equation with its size eliminated."""
    level, slope = (1.0, 0.0) if mark & LEVEL else (-offset, 1.0)
    state, size = shock(state, UNKNOWN, level, slope, 0.0, 1)
    factor = extra * level if forwards else -(row[1] + extra) * level - row[2] * slope
    return state, rotate(size, row, factor)[1]


@algebra
def _freed(state: State, mark: int) -> State:
    """The state across a change of curvature, and the change of slope at a jump."""
    if mark & CURVATURE:
        state = shock(state, UNKNOWN, 0.0, 0.0, 1.0, 2)[0]
    if mark & LEVEL and mark & SLOPE:
        state = shock(state, UNKNOWN, 0.0, 1.0, 0.0, 1)[0]
    return state


@algebra
def advance(
    state: State, system: System, i: int, y: float, y_before: float
) -> tuple[State, float, float]:
    """The state after a cell, its standardised innovation, and its factor of the determinant."""
    cells, _, shocks, roughness, drift, order, phi, marks, offsets, _, _ = system
    cell, mark = cells[i], marks[i]
    if mark & AFRESH:
        state = ignorant(order)
    level = roughness * shocks[1, i] + drift * shocks[2, i]
    state, factor = _wander(state, order, roughness * shocks[0, i], level)
    row, extra = _observation(cell, y, y_before, phi)
    if mark:
        state = _freed(state, mark)
        if mark & (LEVEL | SLOPE):
            state, row = _break(state, row, extra, mark, offsets[i], True)
    state, residual, weight = absorb(state, row)
    return moved(state, cell.gap), residual * math.sqrt(weight), factor


@compiled
def forward(system: System, start: int, stop: int) -> tuple[float, float]:
    """Fill `left` up to `stop`, from what it holds at `start`.

    Returns the shocks' log determinant, and the sum of the products of successive innovations.
    """
    values, left = system.values, system.left
    state = load(left[start]) if start else ignorant(system.order)
    total, product, lagged, before = 0.0, 1.0, 0.0, 0.0
    for i in range(np.uint64(start), np.uint64(stop)):  # unsigned, so never counted from the end
        state, error, factor = advance(state, system, i, values[0, i], values[1, i])
        after = left[i + np.uint64(1)]
        store(after, state)
        after.error = error
        lagged, product = lagged + before * error, product * factor
        before = error
        if product > 1e100:
            total, product = total + math.log(product), 1.0
    return total + math.log(product), lagged


@compiled
def backward(system: System, start: int, stop: int) -> None:
    """Fill `right` down to `start`, from what it holds at `stop`."""
    cells, values, shocks, roughness, drift, order, phi, marks, offsets, _, right = system
    if stop == len(cells):
        store(right[stop], ignorant(2))
    state = load(right[stop])
    for k in range(stop - 1, start - 1, -1):
        i = np.uint64(k)
        cell, mark = cells[i], marks[i]
        state = moved(state, -cell.gap)
        row, extra = _observation(cell, values[0, i], values[1, i], phi)
        if mark & (LEVEL | SLOPE):
            state, row = _break(state, row, extra, mark, offsets[i], False)
        state = absorb(state, row)[0]
        if mark:
            state = _freed(state, mark)
        level = roughness * shocks[1, i] + drift * shocks[2, i]
        state = _wander(state, order, roughness * shocks[0, i], level)[0]
        store(right[i], state)


@algebra
def _shifted(state: State, level: float, slope: float) -> State:
    """The equations with, as right sides, what a break of unit size takes from them."""
    a, b, c, _ = state
    first = with_side(a, -level - a[2] * slope)
    return first, with_side(b, -slope), with_side(c, 0.0), 0.0


@algebra
def _dot(w: Four, a: Four, b: Four) -> float:
    return w[0] * a[0] * b[0] + w[1] * a[1] * b[1] + w[2] * a[2] * b[2] + w[3] * a[3] * b[3]


@compiled
def contrast(system: System, start: int, stop: int, sums: Records) -> None:
    """Regress what the model leaves on a step, and on a hinge, at the start of each cell.

    Any mark on the cell itself is ignored. The loop has no branch and no signed index, so that
    the compiler does four cells at once.
    """
    cells, values, shocks, roughness, drift, order, phi, _, _, lefts, rights = system
    e0, e1, e2 = 1.0 * (order == 0), 1.0 * (order == 1), 1.0 * (order == 2)
    for i in range(np.uint64(start), np.uint64(stop)):
        cell, out, level = cells[i], sums[i], roughness * shocks[1, i] + drift * shocks[2, i]
        left = shock(load(lefts[i]), 1 / (roughness * shocks[0, i] + _STILL), e0, e1, e2, 2)[0]
        left = shock(left, 1 / (level + _STILL), 1.0, 0.0, 0.0, 0)[0]
        right = moved(load(rights[i + np.uint64(1)]), -cell.gap)
        row, extra = _observation(cell, values[0, i], values[1, i], phi)
        _, y, weights = together(left, row, right)
        right = _shifted(right, 0.0, 0.0)
        step = together(_shifted(left, 1.0, 0.0), with_side(row, extra), right)[1]
        bend = together(_shifted(left, 0.0, 1.0), with_side(row, 0.0), right)[1]
        out.with_step, out.with_hinge = _dot(weights, step, y), _dot(weights, bend, y)
        out.steps, out.hinges = _dot(weights, step, step) + TINY, _dot(weights, bend, bend) + TINY
        out.mutual = _dot(weights, step, bend)


@algebra
def joined(left: Any, right: Any) -> State:
    """What both sides of a cell's start say together."""
    return together(load(left), (0.0, 0.0, 0.0, 0.0, 0.0), load(right))[0]


@compiled
def levels(system: System, out: Floats) -> None:
    """The smoothed level at each cell's last point, and its variance for noise of variance 1."""
    for i in range(len(system.cells)):
        a, b, c, _ = joined(system.left[i + 1], system.right[i + 1])
        curved = a[2] * b[3] - a[3]
        out[0, i] = a[4] - a[2] * b[4] + curved * c[4]
        out[1, i] = 1 / a[0] + a[2] * a[2] / b[0] + curved * curved / c[0]
