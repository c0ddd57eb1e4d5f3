"""Curves in pieces: cut at jumps and kinks, and joined again at the kinks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.series import Series
from cpframework.series.breaks import Break


def cut_positions(breaks: Sequence[Break]) -> Floats:
    """Where the curve is not smooth: at jumps and kinks, but not at breaks in curvature."""
    return np.array([found.position for found in breaks if found.order < 2])


def piece_slices(x: Floats, breaks: Sequence[Break]) -> list[slice]:
    """The points of each piece between jumps and kinks. A piece may be empty."""
    limits = [0, *np.searchsorted(x, cut_positions(breaks) - 1e-12).tolist(), len(x)]
    return [slice(start, stop) for start, stop in pairwise(limits)]


def join_at_kinks(
    x: Floats, y: Floats, breaks: Sequence[Break], reach: float, variance: Floats | None = None
) -> Floats:
    """Make a curve that was fitted piece by piece continuous at its kinks.

    The two sides meet at their precision-weighted mean, and the correction fades over `reach`.
    """
    cuts = [found for found in breaks if found.order < 2]
    edges = [x[0], *(found.position for found in cuts), x[-1]]
    pieces = piece_slices(x, breaks)
    joined = np.array(y, dtype=float)
    for number, found in enumerate(cuts):
        left, right, at = pieces[number], pieces[number + 1], found.position
        if found.kind != "kink" or left.start == left.stop or right.start == right.stop:
            continue
        gap = _extend(x[right], joined[right], at) - _extend(x[left], joined[left], at)
        before, after = _leverage(x[left], at), _leverage(x[right], at)
        if variance is not None:
            before, after = before * variance[left.stop - 1], after * variance[right.start]
        share = before / max(before + after, 1e-300)
        for piece, far, shift in ((left, number, share), (right, number + 2, share - 1)):
            length = max(min(reach, abs(edges[far] - at)), 1e-12)
            joined[piece] += shift * gap * np.maximum(1 - np.abs(x[piece] - at) / length, 0)
    return joined


def through_breaks(x: Floats, y: Floats, breaks: Sequence[Break]) -> tuple[Floats, Floats]:
    """Nodes between which straight lines neither cross a jump nor round off a kink.

    Each piece is extended to its breaks, and the outer ones to 0 and 1.
    """
    # Of a jump and a kink at one place, the jump frees both level and slope.
    jumps = {found.position for found in breaks if not found.order}
    cuts = [b for b in breaks if not b.order or (b.order == 1 and b.position not in jumps)]
    edges = [min(x[0], 0.0), *(found.position for found in cuts), max(x[-1], 1.0)]
    lows, highs = np.array(edges[:-1]), np.nextafter(edges[1:], 0)
    highs[-1] = edges[-1]
    inner = x.searchsorted(lows + 1e-12, "right").tolist(), x.searchsorted(highs - 1e-12).tolist()
    xs: list[Any] = []
    ys: list[Any] = []
    each = zip(piece_slices(x, cuts), lows.tolist(), highs.tolist(), *inner, strict=True)
    for number, (piece, low, high, start, stop) in enumerate(each):
        if piece.start == piece.stop:
            continue
        own_x, own_y = x[piece], y[piece]
        first = _extend(own_x, own_y, low)
        if number and cuts[number - 1].kind == "kink" and ys:
            first = ys[-1][0] = (first + ys[-1][0]) / 2
        xs.append([low])
        ys.append([first])
        if high > low:
            xs += [x[start:stop], [high]]
            ys += [y[start:stop], [_extend(own_x, own_y, high)]]
    return np.concatenate(xs), np.concatenate(ys)


def _leverage(x: Floats, position: float) -> float:
    """How a piece's variance grows when it is extended further than its own length."""
    way = max(x[0] - position, position - x[-1])
    return 1.0 if len(x) == 1 else max(float(way / (x[-1] - x[0])), 1.0) ** 2


def _extend(x: Floats, y: Floats, position: float) -> float:
    """A piece's value just beyond one of its ends, along a chord at least as long as the way."""
    if len(x) == 1:
        return float(y[0])
    start, end = x.item(0), x.item(-1)
    if position <= start or position - start < end - position:
        mirror = int(x.searchsorted(2 * start - position - 1e-12))
        near, far = 0, min(max(mirror, 1), len(x) - 1)
    else:
        mirror = int(x.searchsorted(2 * end - position + 1e-12)) - 1
        near, far = len(x) - 1, min(max(mirror, 0), len(x) - 2)
    rise, run = y.item(far) - y.item(near), x.item(far) - x.item(near)
    return float(y.item(near) + rise * (position - x.item(near)) / run)


def on_points(series: Series, breaks: Sequence[Break]) -> list[Break]:
    """The breaks, each jump on the first point after it. Of several at one place, the first."""
    placed: dict[float, Break] = {}
    for found in breaks:
        position = found.position
        if found.kind == "jump":
            position = float(series.x[series.index(position)])
        moved = found if position == found.position else replace(found, position=position)
        placed.setdefault(position, moved)
    return list(placed.values())
