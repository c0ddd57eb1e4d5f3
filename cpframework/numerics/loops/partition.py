"""Optimal partitioning for a change in the mean, with Rigaill's functional pruning."""

import math
from typing import Any

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import compiled, helper
from cpframework.numerics.system import Records


@helper
def _start(piece: Any) -> tuple[float, float, float, float]:
    return piece.start, piece.mass, piece.total, piece.before


@helper
def _put(piece: Any, start: Any, end: float) -> None:
    piece.start, piece.mass, piece.total, piece.before = start
    piece.end = end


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

    The pieces divide the last segment's possible means, in order, among the starts that are best
    there. Further points add the same to every start, so only a new start moves their ends.
    """
    (masses, totals), (best, previous, pieces, spare) = sums, out
    count, one, chosen = np.uint64(0), np.uint64(1), (-1.0, 0.0, 0.0, math.inf)
    for t in range(least, len(masses)):
        new = (t - least + 0.0, masses[t - least], totals[t - least], before[t - least])
        _, mass, total, own = new
        if own < math.inf:
            if 2 * count >= len(pieces):
                return False
            kept, low, reached, inside = np.uint64(0), -math.inf, -math.inf, False
            for k in range(count):
                old, high = _start(pieces[k]), pieces[k].end
                # The old start stays where a·mean² − 2b·mean + c is negative.
                a, b, c = mass - old[1], total - old[2], old[3] - own
                whole, inside = inside & (reached == low), (a * high - 2 * b) * high + c < 0
                if whole and inside:
                    _put(spare[kept], old, high)
                    kept, reached = kept + one, high
                elif b * b > a * c:
                    reach, inverse = math.sqrt(b * b - a * c), 1 / a
                    first, last = (b - reach) * inverse, (b + reach) * inverse
                    first, last = first if first > low else low, last if last < high else high
                    if first < last:
                        if first > reached:
                            _put(spare[kept], new, first)
                            kept += one
                        _put(spare[kept], old, last)
                        kept, reached = kept + one, last
                low = high
            _put(spare[kept], new, math.inf)
            pieces, spare, count = spare, pieces, kept + one
        mass, total = masses[t], totals[t]
        lowest = chosen[3] - (total - chosen[2]) ** 2 / (mass - chosen[1])
        for k in range(count):
            old = _start(pieces[k])
            a, b = mass - old[1], total - old[2]
            if ((old[3] - lowest) * a < b * b) & (old[0] != chosen[0]):
                lowest, chosen = old[3] - b * b / a, old
        best[t], previous[t] = lowest + penalty, chosen[0]
    return True
