"""What Python and the compiled loops pass to each other."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.compiled import Records, loaded, record

Whitener: TypeAlias = Callable[[Floats], Floats]


STATE = record("w0 f01 f02 y0 w1 f12 y1 w2 y2 rss error")
"""The weights w, factors f and right sides y of three equations for level, slope and curvature,
the sum of squares that they leave, and the last standardised innovation."""
SUMS = record("with_step with_hinge steps hinges mutual")
"""The inner products of the residuals with a step and with a hinge, the squared norms of the two,
and their inner product with each other."""
TINY = 1e-18
"""What is left of the norm of a term that the model holds already."""


class System(NamedTuple):
    """A model with its breaks, and the filter's work space."""

    cells: Records
    values: Floats
    """Two rows: each cell's mean of its points' y, and of their predecessors'."""
    shocks: Floats
    """Three rows of variances: of each cell's shock to the highest derivative, to the level across
    a hole in x, and to the level in any case."""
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
    left: Records
    """Entry i is what the cells before i say of the state at its start."""
    right: Records
    """Entry i is what the cells from i on say of it."""

    def part(self, cells: Ints) -> "System":
        """The same on some of the cells."""
        own, values, shocks = (rows.take(cells, axis=-1) for rows in self[:3])
        left = self.left if len(own) < len(self.left) else np.empty(len(own) + 1, STATE)
        marks = self.marks[cells], self.offsets[cells]
        return System(own, values, shocks, *self[3:7], *marks, left, self.right)

    def innovations(self, columns: Sequence[Floats] | Floats) -> Floats:
        """Those of some columns in place of `values`: standardised, and a row each."""
        forward, cells, rest, m = loops("kalman").forward, self.cells, self[2:], len(self.cells)
        rows, errors = np.empty((len(columns), m)), self.left["error"][1 : m + 1]
        for k, values in enumerate(columns):
            forward(System(cells, values, *rest), 0, m)
            rows[k] = errors
        return rows

    def levels(self) -> Floats:
        """Two rows: the smoothed level at each cell's last point, and its variance for σ = 1."""
        kalman, m = loops("kalman"), len(self.cells)
        kalman.forward(self, 0, m)
        kalman.backward(self, 0, m)
        kalman.levels(self, out := np.empty((2, m)))
        return out

    def whitener(self) -> Whitener:
        """The same as a function, which pays from some five columns on."""
        whitening, maps = loops("whitening"), np.empty((len(self.cells), 5, 4))
        whitening.linearise(self, maps)

        def innovations(columns: Floats) -> Floats:
            whitening.whiten(maps, columns, rows := np.empty((len(columns), len(maps))))
            return rows

        return innovations


class Rules(NamedTuple):
    """What a search minimises: dof·log(max(rss + pooled, floor)), plus the breaks' penalties."""

    dof: float
    pooled: float
    floor: float
    jump: float
    kink: float
    extra: float
    """For a change of slope at a jump, or a point part of the way up; further ones pay a third."""
    bends: bool
    longest: int
    """The most points that may lie part of the way up a jump."""
    shortest: int
    """The fewest points in a segment."""
    distance: float
    """The least distance between breaks."""


FROZEN = Rules(1.0, 0.0, 1.0, 0.0, 0.0, 0.0, False, 0, 2**60, 0.0)
"""Rules that leave no room for any break, so that a sweep only tries each where it could be."""


class Work(NamedTuple):
    """The sweeps' own space."""

    sums: Records
    """Room for the cells twice. The trials take the halves in turn, so neighbours spoil nothing."""
    saved: Ints
    bares: Floats
    """The sum of squares without the breaks of each trial."""

    @classmethod
    def of(cls, cells: int) -> "Work":
        """For a number of cells."""
        return cls(np.empty(2 * cells, SUMS), np.empty(cells, np.int64), np.empty(cells))


def loops(name: str) -> Any:
    """One of the model's modules of compiled loops."""
    return loaded(f"cpframework.trend.loops.{name}")
