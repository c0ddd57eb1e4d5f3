"""Make sure that each large move is told: by a change that was found, or else by a new ramp."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import cpframework as cp
from cpframework_builtin.methods.outline.constants import CLIFF, TOLD
from cpframework_builtin.methods.outline.moves import as_bend, as_ramp, coarse, large_moves
from cpframework_builtin.methods.outline.shares import as_seen, size_as_seen


def tellers(
    series: cp.Series, changes: Sequence[cp.Break], major: Sequence[cp.Break]
) -> tuple[list[cp.Break], list[cp.Break]]:
    """The changes of the curve that tell a large move, and ramps for the moves that none tells."""
    assert series.trend is not None
    cells, curve = coarse(series, series.y), as_seen(series, coarse(series, series.trend).y)
    kept: list[cp.Break] = []
    added: list[cp.Break] = []
    ramps: list[cp.Break] = []
    for move in large_moves(as_seen(series, cells.y), curve):
        marks = np.clip(move.start + move.width * np.arange(-1, 4) // 2, 0, len(cells) - 1)
        sign, window = math.copysign(1, move.size), tuple(cells.x[marks[[0, -1]]].tolist())
        if any(sign * _share(series, window, 1.0, 0.0, ramp) > 0 for ramp in ramps):
            continue
        # Most often one jump tells it, and no ramp need be fitted.
        jumps = (c for c in major if c.kind == "jump" and c.position >= cells.x[marks[1]])
        whole = (c for c in jumps if size_as_seen(series, c) / move.size >= TOLD)
        if (jump := next(whole, None)) and jump.position <= cells.x[marks[3]]:
            kept.append(jump)
            continue
        if (ramp := as_ramp(series, cells, move)) is None:
            continue
        ramps.append(ramp)
        # Noise makes the largest move look larger than it is, and the curve does not.
        shown = float(np.max(sign * (curve[marks[3:]] - curve[marks[1::-1]])))
        rise = sign * max(min(abs(size_as_seen(series, ramp)), shown), 1e-12)
        (start, end), slack = ramp.span or window, (window[1] - window[0]) / 4
        share = partial(_share, series, (start - slack, end + slack), rise, end - start)
        along = [c for c in major if not c.order and c.position in _parts(ramp, [c], slack / 4)]
        if sum(map(share, along)) >= TOLD:
            kept.append(max(along, key=share))
        elif changes and share(best := max(changes, key=share)) >= TOLD:
            kept.append(best)
        elif move.glaring or (ramp.p_value or 0) < 0.05:
            told = as_bend(series, cells, ramp) or ramp
            added.append(replace(told, replaces=_parts(ramp, changes)))
    return kept, added


def _share(
    series: cp.Series, window: tuple[float, ...], rise: float, length: float, change: cp.Break
) -> float:
    """Of a rise of some length. A kink tells the long slopes on both its sides, but no cliff."""
    (low, high), (start, end) = window, change.span or (change.position, change.position)
    if not change.order:
        return size_as_seen(series, change) / rise if start <= high and end >= low else 0.0
    near = abs(change.position - (low + high) / 2) <= high - low and length > CLIFF
    return abs(size_as_seen(series, change) * length / rise) if near and change.order == 1 else 0.0


def _parts(ramp: cp.Break, changes: Sequence[cp.Break], wider: float = 0.0) -> tuple[float, ...]:
    """The positions of the steps along a ramp, and of its corners."""
    start, end = ramp.span or (0.0, 0.0)
    start, end, slack, size = start - wider, end + wider, (end - start) / 2, ramp.size or 0.0
    return tuple(
        change.position
        for change in changes
        if not change.known and start - slack * change.order <= change.position
        if change.position <= end + slack * change.order
        if change.order or (change.size or 0.0) * size > 0
    )
