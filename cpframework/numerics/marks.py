"""Breaks as the Kalman filter takes them: what each one frees at the start of a cell."""

from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints

LEVEL, SLOPE, CURVATURE = 1, 2, 4
CONTINUED = 8
"""With `LEVEL`: the jump of the cell before goes on, so that cell lies part of the way up it."""


class Marks(NamedTuple):
    """The breaks on a grid."""

    bits: Ints
    offsets: Floats
    """How far into the gap before its cell a kink lies."""

    def copy(self) -> "Marks":
        """A copy that a search may change."""
        return Marks(self.bits.copy(), self.offsets.copy())

    def without(self, *extents: tuple[int, int]) -> "Marks":
        """A copy without the breaks that reach from these first cells to these last ones."""
        marks = self.copy()
        for first, last in extents:
            marks.bits[first : last + 1] = 0
        return marks

    @property
    def firsts(self) -> Ints:
        """The first cell of each break."""
        return np.flatnonzero((self.bits > 0) & (self.bits < CONTINUED))

    @property
    def lasts(self) -> Ints:
        """The last cell of each break, whose mark gives its kind."""
        cells = np.flatnonzero(self.bits)
        return np.asarray(cells[np.append(self.bits[cells[1:]] < CONTINUED, True)[: len(cells)]])

    @property
    def parameters(self) -> int:
        """The number of sizes that are fitted."""
        bits = self.bits[self.bits > 0]
        return len(bits) + int(np.count_nonzero(bits & (LEVEL | SLOPE) == LEVEL | SLOPE))
