"""A series as a few thousand cells at most, fine near its breaks, for the Kalman filter."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpframework.arrays import Floats, Ints, read_only
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.trend.constants import CELLS, HOLE, MOST_POINTS
from cpframework.trend.marks import CONTINUED, CURVATURE, LEVEL, SLOPE, Marks
from cpframework.trend.system import loops

_GRADES = np.unique(np.rint(np.r_[0:5, 5 * 1.6 ** np.arange(30)]))
_MEANS = ("x", "xx", "x_before", "xx_before")
_FIELDS = [
    *((name, np.int64) for name in ("index", "count")),
    *((name, float) for name in ("place", "first", "gap", "weight", "lead", *_MEANS)),
]
CELL = np.dtype((np.record, _FIELDS), align=True)
"""A run of `count` points from `index` on, the first of them at `place`.

Lengths are counted from the point before the run, in `Grid.unit`s: `first` to its first point and
`gap` to its last. x and xx (x²/2) are weighted means, and so are their twins of each point's
predecessor, from which AR(1) noise is whitened exactly. `lead` is the first point's share of the
`weight`; it is zero at the start and after a hole, where the noise begins afresh.
"""


@dataclass(frozen=True, eq=False)
class Grid:
    """Runs of neighbouring points. In a short series each point is a cell."""

    series: Series
    cells: NDArray[Any]
    values: Floats
    """Two rows: each cell's mean of its points' y, and of their predecessors'."""

    @classmethod
    def of(cls, series: Series, centres: ArrayLike = (), cuts: ArrayLike = ()) -> "Grid":
        """Cells that shrink to single points towards the `centres`. One starts at each cut."""
        n = len(series)
        starts: Ints = np.arange(n)
        if n > MOST_POINTS:
            holes = _holes(series)
            near = _graded(np.unique(np.r_[0, centres, n]), _GRADES[2 * n / CELLS + 4 > _GRADES])
            even = np.linspace(0, n, CELLS, endpoint=False)
            starts = np.r_[even, holes, holes + 1, near, cuts].astype(int)
            starts = np.unique(starts[(starts >= 0) & (starts < n)])
        return cls.starting(series, starts)

    @classmethod
    def starting(cls, series: Series, starts: Ints) -> "Grid":
        """A cell from each of some points on."""
        cells = np.empty(len(starts), CELL)
        cells["index"], cells["count"][:-1] = starts, starts[1:] - starts[:-1]
        cells["count"][-1] = len(series) - starts[-1]
        values = np.empty((2, len(starts)))
        loops("binning").fill_cells(cells, values, series.x, series.y, series.weights)
        cells["lead"][0] = cells["lead"][starts.searchsorted(_holes(series))] = 0
        return cls(series, cells, values)

    @classmethod
    def around(cls, series: Series, breaks: Iterable[Break], cuts: ArrayLike = ()) -> "Grid":
        """A grid that is fine near each break."""
        places = [place for found in breaks for place in found.span or (found.position,)]
        return cls.of(series, series.x.searchsorted(np.array(places) - 1e-12), cuts)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def unit(self) -> float:
        """The length in which cells are measured: their mean width."""
        return 1 / len(self)

    @property
    def merged(self) -> bool:
        """Whether any cell holds more than one point."""
        return len(self) < len(self.series)

    @cached_property
    def last(self) -> Floats:
        """The x of each cell's last point."""
        return np.asarray(self.series.x[self.cells["index"] + self.cells["count"] - 1])

    @cached_property
    def means(self) -> Floats:
        """The mean x of each cell's points, and of their predecessors: the twin of `values`."""
        starts = np.concatenate([[0.0], self.last[:-1]])
        return np.array([starts + self.cells[k] * self.unit for k in ("x", "x_before")])

    def averaged(self, column: Floats) -> Floats:
        """A value at each point, as `values` holds y."""
        values, series = np.empty_like(self.values), self.series
        loops("binning").fill_cells(
            self.cells.copy(), values, series.x, read_only(column), series.weights
        )
        return values

    def cell(self, points: ArrayLike) -> Ints:
        """The cell that holds each point."""
        return np.asarray(self.cells["index"].searchsorted(points, "right") - 1)

    def unmarked(self) -> Marks:
        """No breaks."""
        return Marks(np.zeros(len(self), np.int64), np.zeros(len(self)))

    def marked(self, breaks: Iterable[Break]) -> Marks:
        """The marks of some breaks. The points within a break's span are let free."""
        marks, breaks = self.unmarked(), list(breaks)
        for found, (first, last) in zip(breaks, self.extents(breaks), strict=True):
            mark = (LEVEL | SLOPE * found.bends, SLOPE, CURVATURE)[found.order]
            if last > first:
                marks.bits[first:last] |= LEVEL
                marks.bits[first + 1 : last + 1] |= CONTINUED
                mark |= LEVEL
            elif found.order == 1:
                marks.offsets[first] = (found.position - self.last[first - 1]) / self.unit
            marks.bits[last] |= mark
        return marks

    def breaks(self, marks: Marks) -> list[Break]:
        """The reverse. A jump over several points lies where it passes halfway."""
        firsts, lasts, places, breaks = marks.firsts, marks.lasts, self.cells["place"], []
        columns = firsts, lasts, marks.bits[lasts], self.last[firsts - 1], places[lasts]
        for first, last, mark, before, after in zip(*(c.tolist() for c in columns), strict=True):
            if not mark & LEVEL:
                offset = float(marks.offsets[first]) * self.unit
                breaks.append(Break(min(max(before + offset, 1e-12), 1.0), "kink"))
            elif first == last:
                breaks.append(Break(after, bends=bool(mark & SLOPE)))
            else:
                y = self.values[0, first - 1 : last + 1]
                behind = int(np.count_nonzero(np.abs(y[1:-1] - y[0]) < np.abs(y[1:-1] - y[-1])))
                position = float(places[first + behind])
                breaks.append(Break(position, bends=bool(mark & SLOPE), span=(before, after)))
        return breaks

    def resolves(self, marks: Marks) -> bool:
        """Whether the cells on both sides of each mark are single points."""
        marked = marks.bits.nonzero()[0]
        return not self.merged or bool((self.cells["count"][np.r_[marked - 1, marked]] == 1).all())

    def extent(self, found: Break) -> tuple[int, int]:
        """The first and last cell that a break marks."""
        return self.extents([found])[0]

    def extents(self, breaks: Iterable[Break]) -> list[tuple[int, int]]:
        """Those of several. A span starts at the last point before its break."""
        ends = []
        for found in breaks:
            start, end = found.span or (found.position, found.position)
            ends += [start + 2e-12 * bool(found.span) - 1e-12, end - 1e-12]
        cells = (self.last[1:-1].searchsorted(ends) + 1).tolist()
        return list(zip(cells[::2], cells[1::2], strict=True))


def _graded(centres: Floats, steps: Floats) -> Floats:
    """Some steps to both sides of each centre, as far as no other centre is nearer."""
    halves = np.diff(centres)[:, None] / 2
    rising, falling = centres[:-1, None] + steps, centres[1:, None] - steps
    return np.concatenate([rising[steps <= halves], falling[steps <= halves]])


def _holes(series: Series) -> Ints:
    """The first point after each of the widest holes in x."""
    if series.regular:
        return np.empty(0, int)
    gaps = np.diff(series.x)
    holes = np.flatnonzero(gaps > HOLE * np.median(gaps[:: len(gaps) // 10_000 + 1]))
    return np.sort(holes[np.argsort(-gaps[holes], kind="stable")[: CELLS // 5]]) + 1
