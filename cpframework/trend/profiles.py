"""Each break, tried at every cell between its neighbours, given the others."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.compiled import Records
from cpframework.trend.gains import Contrasts
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.residual import Residual
from cpframework.trend.system import FROZEN, SUMS, System, Work, loops


class Profile(NamedTuple):
    """One break, tried at every cell between its neighbours."""

    first: int
    last: int
    """The cells that it marks."""
    mark: int
    cells: slice
    contrasts: Contrasts
    rss: float
    """The sum of squares with no break there."""


class Trials(NamedTuple):
    """The profiles of all breaks, end to end: an entry for each break at each cell."""

    starts: Ints
    """The first entry of each break."""
    owns: Ints
    """The entry at which each stands."""
    breaks: Ints
    cells: Ints
    gains: Floats
    sizes: Floats
    precisions: Floats


@dataclass(frozen=True, eq=False)
class Profiles:
    """The profile of each break, given the others."""

    cells: Records
    y: Floats
    sums: Records
    """As a sweep leaves them."""
    firsts: list[int]
    lasts: list[int]
    marks: list[int]
    rss: list[float]
    """The sum of squares without each."""

    def __len__(self) -> int:
        return len(self.firsts)

    def __iter__(self) -> Iterator[Profile]:
        return iter(self._each)

    @property
    def reaches(self) -> list[tuple[int, int]]:
        """The cells between each break's neighbours, as a start and a stop."""
        stops = [*self.firsts[1:], len(self.cells)]
        return [(last + 1, stop) for last, stop in zip([0, *self.lasts[:-1]], stops, strict=False)]

    @cached_property
    def _each(self) -> list[Profile]:
        halves = [Contrasts.of(sums, self.cells["first"]) for sums in self.sums.reshape(2, -1)]
        found = []
        for k, (first, last, mark, reach, rss) in enumerate(
            zip(self.firsts, self.lasts, self.marks, self.reaches, self.rss, strict=False)
        ):
            cells = slice(*reach)
            tried = Contrasts(*[values[cells] for values in halves[k % 2]])
            found.append(Profile(first, last, mark, cells, tried, rss))
        return found

    @cached_property
    def trials(self) -> Trials:
        """For work on all of them at once. There must be one at least."""
        lows, highs = np.array(self.reaches).T
        counts = highs - lows
        starts, breaks = counts.cumsum() - counts, np.arange(len(self)).repeat(counts)
        cells = np.arange(len(breaks)) + (lows - starts)[breaks]
        sums = self.sums.take(cells + (breaks & 1) * len(self.cells))
        tried, (mark, *others) = Contrasts.of(sums, self.cells["first"][cells]), set(self.marks)
        fitted = np.array(tried.fitted(mark))
        for mark in others:
            np.copyto(fitted, tried.fitted(mark), where=(np.array(self.marks) == mark)[breaks])
        return Trials(starts, starts + self.firsts - lows, breaks, cells, *fitted)

    def at(self, k: int, cell: int) -> tuple[float, float, float, float]:
        """For a break at a cell: its size, the gap, and a step beside a hinge with its precision.

        This is `Contrasts.fitted` for one cell, which costs a tenth as much in plain numbers.
        """
        sums, mark = self.sums.item(k % 2 * len(self.cells) + cell), self.marks[k]
        with_step, with_hinge, steps, hinges, mutual = sums
        gap, norm = self.cells.item(cell)[3], max(steps - mutual**2 / hinges, 1e-10 * steps)
        step = (with_step - mutual / hinges * with_hinge) / norm
        size = slope = (with_hinge - mutual * step) / hinges
        if self.lasts[k] > self.firsts[k]:  # with points part of the way up
            size = self.y.item(self.lasts[k]) - self.y.item(self.firsts[k] - 1)
        elif mark != SLOPE:
            size = step + slope * gap if mark & SLOPE else with_step / steps
        elif step * (step + slope * gap) >= 0:
            size = with_hinge / hinges
        return size, gap, step, norm

    def heights(self) -> list[float]:
        """How far each moves the level: 0 for a kink."""
        each = enumerate(zip(self.firsts, self.marks, strict=True))
        return [self.at(k, first)[0] * (mark & LEVEL) for k, (first, mark) in each]

    def places(self, residual: Residual) -> list[float]:
        """Each one's likelihood summed over the points that it may be at, in units of its own."""
        if not self.firsts:
            return []
        rows = np.array([(*reach, m) for reach, m in zip(self.reaches, self.marks, strict=True)])
        out, power = np.array(self.rss) + residual.pooled, residual.power / 2
        loops("places").count_places((self.cells, self.sums), rows, out, residual.total, power)
        return list(out.tolist())


def swept(system: System, marks: Marks) -> Profiles:
    """The profiles of a system's breaks."""
    cells, firsts, lasts = system.cells, marks.firsts.tolist(), marks.lasts.tolist()
    if not firsts:
        return Profiles(cells, system.values[0], np.empty(0, SUMS), [], [], [], [])
    loops("sweep").sweep(system, FROZEN, 1, False, work := Work.of(len(cells)))
    kinds = [mark & (LEVEL | SLOPE) for mark in marks.bits[lasts].tolist()]
    rss = work.bares[: len(firsts)].tolist()
    return Profiles(cells, system.values[0], work.sums, firsts, lasts, kinds, rss)
