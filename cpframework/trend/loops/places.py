"""How large each break is, and how well the data pin it down."""

import math

from cpframework.arrays import Floats, Ints
from cpframework.numerics.compiled import Records
from cpframework.numerics.loops import compiled
from cpframework.trend.loops.sweep import gains
from cpframework.trend.marks import LEVEL, SLOPE

_NEGLIGIBLE = 30.0  # a log likelihood this far below the best adds nothing to a sum


@compiled
def count_places(
    records: tuple[Records, Records], breaks: Ints, out: Floats, least: float, power: float
) -> None:
    """Each break's likelihood summed over its places, in units of that where it stands.

    `records` are the cells and the sums of a sweep. A row of `breaks` has the first cell to try,
    the stop and the mark. `out` holds the sums of squares without each break, and gets the answer.
    The likelihood is the sum of squares to the `-power`, and no sum counts as less than `least`.
    """
    cells, sums = records
    most = least * math.exp(_NEGLIGIBLE / power)
    for k in range(len(breaks)):
        total, mark, half = 0.0, breaks[k, 2], k % 2 * len(cells)
        for i in range(breaks[k, 0], breaks[k, 1]):
            jump, kink, both, _ = gains(sums[half + i], cells[i].first)
            rest = out[k] - (jump if mark == LEVEL else kink if mark == SLOPE else both)
            if rest < most:
                total += cells[i].count * ((least / rest) ** power if rest > least else 1.0)
        out[k] = total
