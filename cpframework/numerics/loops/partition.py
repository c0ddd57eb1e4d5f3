"""Optimal partitioning for a change in the mean, with Rigaill's functional pruning.

Pieces divide the last segment's possible means, in order, among the starts that are best there.
Further points add the same cost to every start, so only a new start moves the pieces' ends.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.compiled import Records
from cpframework.numerics.loops import compiled, helper

Start: TypeAlias = tuple[float, float, float, float]
"""Its point, the running mass and total there, and the least cost of all before it."""


@helper
def _start(piece: Any) -> Start:
    return piece.start, piece.mass, piece.total, piece.before


@helper
def _put(piece: Any, start: Start, end: float) -> None:
    piece.start, piece.mass, piece.total, piece.before = start
    piece.end = end


@helper
def _with_start(pieces: Records, count: Any, new: Start, out: Records) -> Any:
    """Fill `out` with the pieces once a new start has taken its share. Returns their number."""
    (_, mass, total, before), kept, one = new, np.uint64(0), np.uint64(1)
    low, reached, inside = -math.inf, -math.inf, False
    for k in range(count):
        old, high = pieces[k], pieces[k].end
        # The old start stays where a·mean² − 2b·mean + c is negative.
        a, b, c = mass - old.mass, total - old.total, old.before - before
        whole, inside = inside & (reached == low), (a * high - 2 * b) * high + c < 0
        if whole and inside:
            _put(out[kept], _start(old), high)
            kept, reached = kept + one, high
        elif b * b > a * c:
            reach, inverse = math.sqrt(b * b - a * c), 1 / a
            first, last = (b - reach) * inverse, (b + reach) * inverse
            first, last = first if first > low else low, last if last < high else high
            if first < last:
                if first > reached:
                    _put(out[kept], new, first)
                    kept += one
                _put(out[kept], _start(old), last)
                kept, reached = kept + one, last
        low = high
    _put(out[kept], new, math.inf)
    return kept + one


@compiled
def best_means(
    sums: tuple[Floats, Floats],
    penalty: float,
    least: int,
    before: Floats,
    out: tuple[Floats, Ints, Records, Records],
) -> bool:
    """Fill best[t] with the least of before[s] + cost(s, t) + penalty, and previous[t] with s.

    `sums` are the running ones of the weights and of the weighted values. The cost leaves out the
    sum of squares, which is the same for every partition. `out` holds `best`, which may be
    `before`, `previous`, and room for the pieces twice. Returns whether that room was enough.
    """
    (masses, totals), (best, previous, pieces, spare) = sums, out
    count, chosen = np.uint64(0), (-1.0, 0.0, 0.0, math.inf)
    for t in range(least, len(masses)):
        s = t - least
        if before[s] < math.inf:
            if 2 * count >= len(pieces):
                return False
            count = _with_start(pieces, count, (s + 0.0, masses[s], totals[s], before[s]), spare)
            pieces, spare = spare, pieces
        # The last choice is nearly always the best again, so the others need no division.
        mass, total = masses[t], totals[t]
        lowest = chosen[3] - (total - chosen[2]) ** 2 / (mass - chosen[1])
        for k in range(count):
            old = pieces[k]
            a, b = mass - old.mass, total - old.total
            if ((old.before - lowest) * a < b * b) & (old.start != chosen[0]):
                lowest, chosen = old.before - b * b / a, _start(old)
        best[t], previous[t] = lowest + penalty, chosen[0]
    return True
