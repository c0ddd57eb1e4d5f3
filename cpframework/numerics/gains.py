"""What a jump or a kink would gain at every cell at once, given a background and other breaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.backgrounds import Background
from cpframework.numerics.marks import LEVEL, SLOPE, Marks
from cpframework.numerics.system import FROZEN, SUMS, Records, System, Work, loops
from cpframework.numerics.trend import Residual, TrendModel

_HELD = 1e-7  # what is left of the norm of a term that regressors hold already, as a share


class Contrasts(NamedTuple):
    """The regression of a model's residuals on a step and a hinge at the start of some cells."""

    with_step: Floats
    with_hinge: Floats
    steps: Floats
    """The step's squared norm."""
    hinges: Floats
    mutual: Floats
    first: Floats
    """The gap before each cell's first point."""

    @classmethod
    def of(cls, sums: Records, first: Floats) -> "Contrasts":
        """From what the filter's `contrast` gives."""
        step, hinge, steps, hinges, mutual = (sums[name] for name in SUMS.names or ())
        return cls(step, hinge, steps, hinges, mutual, first)

    def beside(self, sums: Records, inverse: Floats, shifts: Floats) -> "Contrasts":
        """The same once regressors are fitted too, whose coefficients first move by `shifts`.

        `sums` holds the filter's sums for each of them.
        """
        step, hinge = sums["with_step"], sums["with_hinge"]
        steps = self.steps - np.einsum("ij,ij->j", step, inverse @ step)
        hinges = self.hinges - np.einsum("ij,ij->j", hinge, inverse @ hinge)
        # Where a known break stands, there is nothing left to gain.
        new_step, new_hinge = steps > _HELD * self.steps, hinges > _HELD * self.hinges
        return Contrasts(
            (self.with_step - shifts @ step) * new_step,
            (self.with_hinge - shifts @ hinge) * new_hinge,
            np.where(new_step, steps, self.steps),
            np.where(new_hinge, hinges, self.hinges),
            (self.mutual - np.einsum("ij,ij->j", step, inverse @ hinge)) * new_step * new_hinge,
            self.first,
        )

    def step_beside_hinge(self) -> tuple[Floats, Floats]:
        """The step's size and its squared norm, once the hinge is fitted."""
        share = self.mutual / self.hinges
        norm = np.maximum(self.steps - share * self.mutual, 1e-10 * self.steps)
        return (self.with_step - share * self.with_hinge) / norm, norm

    def fitted(self, mark: int) -> tuple[Floats, Floats, Floats]:
        """For a break of one kind: the fall in the sum of squares, its size, and that's precision.

        A jump that bends is measured at the first point after it. A kink may lie anywhere in its
        gap: a step and a hinge whose lines cross there are one kink (Hudson).
        """
        if not mark & SLOPE:
            return self.with_step**2 / self.steps, self.with_step / self.steps, self.steps
        step, norm = self.step_beside_hinge()
        slope = (self.with_hinge - self.mutual * step) / self.hinges
        alone = self.with_hinge**2 / self.hinges
        both = alone + step * step * norm
        if mark & LEVEL:
            variance = (1 - self.first * self.mutual / self.hinges) ** 2 / norm
            return both, step + slope * self.first, 1 / (variance + self.first**2 / self.hinges)
        inside = (step * slope < 0) & (np.abs(step) < np.abs(slope) * self.first)
        size = np.where(inside, slope, self.with_hinge / self.hinges)
        return np.where(inside, both, alone), size, self.hinges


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

    @property
    def own(self) -> int:
        """Where among `cells` the break stands."""
        return self.first - int(self.cells.start)

    def height(self, model: TrendModel) -> float:
        """How far it moves the level: 0 for a kink."""
        if self.last > self.first:
            return float(model.values[0, self.last] - model.values[0, self.first - 1])
        return float(self.contrasts.fitted(self.mark)[1][self.own]) if self.mark & LEVEL else 0.0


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
    sums: Records
    """As a sweep leaves them."""
    firsts: list[int]
    lasts: list[int]
    marks: list[int]
    rss: list[float]
    """The sum of squares without each."""

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, k: int) -> Profile:
        return self._each[k]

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
        if mark != SLOPE:
            size = step + slope * gap if mark & SLOPE else with_step / steps
        elif step * (step + slope * gap) >= 0:
            size = with_hinge / hinges
        return size, gap, step, norm

    def heights(self, model: TrendModel) -> list[float]:
        """How far each moves the level: 0 for a kink."""
        y, each = model.values[0], zip(self.firsts, self.lasts, self.marks, strict=True)
        return [
            float(y[last] - y[first - 1]) if last > first else self.at(k, first)[0] * (mark & LEVEL)
            for k, (first, last, mark) in enumerate(each)
        ]

    def places(self, residual: Residual) -> list[float]:
        """Each one's likelihood summed over the points that it may be at, in units of its own."""
        if not self.firsts:
            return []
        rows = np.array([(*reach, m) for reach, m in zip(self.reaches, self.marks, strict=True)])
        out, power = np.array(self.rss) + residual.pooled, residual.power / 2
        loops("places").count_places((self.cells, self.sums), rows, out, residual.total, power)
        return list(out.tolist())


def contrasts(model: TrendModel, background: Background, marks: Marks) -> Contrasts:
    """A further break, tried at every cell."""
    systems = _with_columns(model, model.system(background, marks))
    sums = np.zeros((len(systems), len(model.grid)), SUMS)
    for system, out in zip(systems, sums, strict=True):
        fill_contrasts(system, out)
    sums["steps"][:, 0] = sums["hinges"][:, 0] = 1e-18  # nothing lies before the first cell
    tried = Contrasts.of(sums[-1], model.grid.cells["first"])
    if model.regression is None:
        return tried
    inverse = model.solution(background, marks).inverse
    return tried.beside(sums[:-1], inverse, np.zeros(len(inverse)))


def fill_contrasts(system: System, sums: Records) -> float:
    """The filter's sums for a further break at each cell but the first. Returns the rss."""
    kalman, m = loops("kalman"), len(system.cells)
    kalman.forward(system, 0, m)
    kalman.backward(system, 0, m)
    kalman.contrast(system, 1, m, sums)
    return float(system.left.item(m)[9])


def _with_columns(model: TrendModel, system: System) -> list[System]:
    """A system for each regressor, and that of the data last."""
    columns = () if model.regression is None else model.regression.columns
    return [*(system._replace(values=column) for column in columns), system]


def profiles(model: TrendModel, background: Background, marks: Marks) -> Profiles:
    """The profile of each break, given the others."""
    key = "profiles", background
    return model.remembered(marks, key, lambda: _profiles(model, background, marks))


def _profiles(model: TrendModel, background: Background, marks: Marks) -> Profiles:
    cells, firsts, lasts = model.grid.cells, marks.firsts.tolist(), marks.lasts.tolist()
    if not firsts:
        return Profiles(cells, np.empty(0, SUMS), [], [], [], [])
    systems = _with_columns(model, model.system(background, marks))
    works = [Work.of(len(cells)) for _ in systems]
    for system, work in zip(systems, works, strict=True):
        loops("sweep").sweep(system, FROZEN, 1, False, work)
    rss = works[-1].bares[: len(firsts)]
    kinds = [mark & (LEVEL | SLOPE) for mark in marks.bits[lasts].tolist()]
    found = Profiles(cells, works[-1].sums, firsts, lasts, kinds, rss.tolist())
    if model.regression is not None:
        fitted, sums = model.solution(background, marks), np.array([w.sums for w in works[:-1]])
        for k, (start, stop) in enumerate(found.reaches):
            bare = model.solution(background, marks.without((firsts[k], lasts[k])))
            own = slice(k % 2 * len(cells) + start, k % 2 * len(cells) + stop)
            tried = Contrasts.of(found.sums[own], cells["first"][start:stop])
            refitted = tried.beside(sums[:, own], bare.inverse, bare.shifts - fitted.shifts)
            for old, new in zip(tried[:5], refitted, strict=False):
                old[:] = new
            found.rss[k] = float(bare.rest @ bare.rest)
    return found
