"""Breaks as the Kalman filter takes them: what each one frees at the start of a cell."""

from functools import cached_property
from typing import NamedTuple

from cpframework.arrays import Floats, Ints

LEVEL, SLOPE, CURVATURE = 1, 2, 4
CONTINUED = 8
"""With `LEVEL`: the jump of the cell before goes on, so that cell lies part of the way up it."""
AFRESH = 16
"""The filter forgets all before this cell, so that one pass can do several separate stretches."""


class Marks(NamedTuple):
    """The breaks on a grid."""

    bits: Ints
    offsets: Floats
    """How far into the gap before its cell a kink lies."""

    def copy(self) -> "Marks":
        """A copy that a search may change."""
        return Marks(self.bits.copy(), self.offsets.copy())

    @property
    def key(self) -> bytes:
        """Equal for equal breaks."""
        cells = self.bits.nonzero()[0]
        return cells.tobytes() + self.bits[cells].tobytes() + self.offsets[cells].tobytes()

    def fixed(self) -> "Marks":
        """The same breaks, for a caller that will not change them, and asks often."""
        return _Fixed(*self)

    def without(self, *extents: tuple[int, int]) -> "Marks":
        """A copy without the breaks that reach from these first cells to these last ones."""
        marks = self.copy()
        for first, last in extents:
            marks.bits[first : last + 1] = 0
        return marks

    def around(self, first: int, last: int) -> slice:
        """The cells that bear on some: up to the second break on each side."""
        cells = self.firsts
        before, after = cells.searchsorted((first, last + 1)).tolist()
        stop = int(cells[after + 1]) if after + 1 < len(cells) else len(self.bits)
        return slice(int(cells[before - 2]) if before > 1 else 0, stop)

    @property
    def firsts(self) -> Ints:
        """The first cell of each break."""
        cells = self.bits.nonzero()[0]
        return cells[self.bits[cells] < CONTINUED]

    @property
    def lasts(self) -> Ints:
        """The last cell of each break, whose mark gives its kind."""
        cells = self.bits.nonzero()[0]
        return cells[self.bits[(cells + 1) % len(self.bits)] < CONTINUED]

    @property
    def parameters(self) -> int:
        """The number of sizes that are fitted."""
        bits = self.bits[self.bits.nonzero()[0]].tolist()
        return len(bits) + sum(mark & (LEVEL | SLOPE) == LEVEL | SLOPE for mark in bits)

    @property
    def kinked(self) -> bool:
        """Whether any of them is a kink."""
        return SLOPE in self.bits


class _Fixed(Marks):
    def fixed(self) -> Marks:
        return self

    @cached_property
    def kinked(self) -> bool:
        return super().kinked

    @cached_property
    def key(self) -> bytes:
        return super().key

    @cached_property
    def firsts(self) -> Ints:
        return super().firsts

    @cached_property
    def lasts(self) -> Ints:
        return super().lasts

    @cached_property
    def parameters(self) -> int:
        return super().parameters
