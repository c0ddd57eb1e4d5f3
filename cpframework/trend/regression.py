"""A series' regressors, fitted by generalised least squares beside a trend and its breaks.

The filter is linear, so it whitens each column as it does the data (de Jong's augmented filter).
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.compiled import Records
from cpframework.series.regressors import Regressors, condensed
from cpframework.trend.backgrounds import Background, Lattice
from cpframework.trend.gains import Contrasts, further_sums
from cpframework.trend.grid import Grid
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import Columns, Pass, TrendModel
from cpframework.trend.profiles import Profiles, swept
from cpframework.trend.system import TINY, System, Whitener

_RIDGE = 1e-11  # a column that the model holds already keeps the coefficient that it has
_REMEMBERED = 4_000_000  # numbers


class Solution(NamedTuple):
    """The regression under one background and set of breaks."""

    shifts: Floats
    """What each coefficient adds to the one that was taken out already."""
    inverse: Floats
    """Their covariance, for noise of variance 1."""
    design: Floats
    """The whitened columns, a row each, with the observations from within the cells at the end."""
    rest: Floats
    """What they leave of the whitened data."""


def trend_model(grid: Grid) -> TrendModel:
    """The model on a grid, with a column for each of its series' covariates and known breaks."""
    regressors = grid.series.regressors
    return TrendModel(grid) if regressors is None else RegressionModel(grid, regressors)


class RegressionModel(TrendModel):
    """The trend model with further columns, whose coefficients each of its fits includes."""

    def __init__(self, grid: Grid, regressors: Regressors) -> None:
        super().__init__(grid)
        self.lattice = Lattice(grid, self._phi)  # the columns are in its determinants
        self.columns = np.array([grid.averaged(column) for column in regressors.columns])
        """Each like `Grid.values`."""
        self._within = regressors.within
        if grid.merged:
            self._within = np.hstack([self._within, _within_cells(grid, regressors)])
        self.size = max(self.size + self._within.shape[1] - len(regressors), 3)
        self._ties = max(self._ties - regressors.within.shape[1], 0)
        self._ridge = _RIDGE * self.mass * np.eye(len(regressors))
        self._designs: dict[Hashable, tuple[Floats, Floats]] = {}

    def solution(self, background: Background, marks: Marks) -> Solution:
        """The columns' best fit."""
        system, m = self._system(background, marks), self._cells
        if (key := (background, system.drift, marks.key)) not in self._designs:
            if len(self._designs) * self.columns.size > _REMEMBERED:
                self._designs.clear()
            design = self._whitened(system, self.columns)
            design[:, m:] = self._within[:-1]
            self._designs[key] = design, np.linalg.inv(design @ design.T + self._ridge)
        design, inverse = self._designs[key]
        (y,) = self._whitened(system, [system.values])
        y[m:] = self._within[-1]
        shifts = inverse @ (design @ y)
        return Solution(shifts, inverse, design, y - shifts @ design)

    def system(self, background: Background, marks: Marks) -> System:
        """With the columns' best fit taken out."""
        return self._less(self._system(background, marks), self.solution(background, marks))

    def innovations(self, background: Background, marks: Marks) -> Floats:
        """Those of the data, and then the observations from within the cells."""
        return self.solution(background, marks).rest

    def whitener(self, background: Background, marks: Marks) -> Whitener:
        """Beside the columns too."""
        system, (_, inverse, design, _) = (
            self._system(background, marks),
            self.solution(background, marks),
        )

        def beside(columns: Floats) -> Floats:
            own = self._whitened(system, columns)
            return np.asarray(own - own @ design.T @ inverse @ design)

        return beside

    def in_place_of(
        self, background: Background, marks: Marks, extent: tuple[int, int], columns: Columns
    ) -> tuple[Floats, Floats]:
        """All cells bear on the coefficients, and so on the break."""
        own = background, marks.without(extent)
        return self.whitener(*own)(columns(self.grid.means)), self.innovations(*own)

    def contrasts(self, background: Background, marks: Marks) -> Contrasts:
        """The coefficients follow each further break."""
        sums = np.array([further_sums(own) for own in self._of_columns(background, marks)])
        inverse = self.solution(background, marks).inverse
        return super().contrasts(background, marks).beside(sums, inverse, np.zeros(len(inverse)))

    def _profiles(self, background: Background, marks: Marks) -> Profiles:
        """They follow each break too, by an update for the term that is taken out."""
        if not len(found := super()._profiles(background, marks)):
            return found
        each = (swept(own, marks).sums for own in self._of_columns(background, marks))
        sums, fitted = np.array([*each, found.sums]), self.solution(background, marks)
        gram = fitted.design @ fitted.design.T + self._ridge
        for k, (start, stop) in enumerate(found.reaches):
            first, last, half = found.firsts[k], found.lasts[k], k % 2 * self._cells
            if first == last and marks.bits[first] <= LEVEL | SLOPE:
                lost = _explained(sums[:, half + first], found.marks[k], marks.offsets[first])
                inverse = np.linalg.inv(gram + lost[:-1, :-1])
                shifts = inverse @ lost[:-1, -1]
                rss = fitted.rest @ fitted.rest + max(lost[-1, -1] - shifts @ lost[:-1, -1], 0)
            else:
                shifts, inverse, _, rest = self.solution(background, marks.without((first, last)))
                shifts, rss = shifts - fitted.shifts, rest @ rest
            own, found.rss[k] = slice(half + start, half + stop), float(rss)
            tried = Contrasts.of(found.sums[own], self.grid.cells["first"][start:stop])
            for old, new in zip(
                tried[:5], tried.beside(sums[:-1, own], inverse, shifts), strict=False
            ):
                old[:] = new
        return found

    def _pass(self, background: Background, marks: Marks) -> Pass:
        solution = self.solution(background, marks)
        own = self._run(self._less(self._system(background, marks), solution))
        within = solution.rest[self._cells :]
        determinant = own.determinant - float(np.linalg.slogdet(solution.inverse)[1])
        return own._replace(rss=own.rss + float(within @ within), determinant=determinant)

    def _nested(self, correlation: int) -> tuple[list[float], list[float], float]:
        passes = [self._filter(Background(k, 0, correlation), self._unmarked) for k in range(3)]
        gains = np.maximum(-np.diff([own.rss for own in passes]), 0).tolist()
        return [own.determinant for own in passes], gains, passes[0].rss

    def _of_columns(self, background: Background, marks: Marks) -> list[System]:
        system = self._system(background, marks)
        return [system._replace(values=column) for column in self.columns]

    def _whitened(self, system: System, columns: Sequence[Floats] | Floats) -> Floats:
        """The innovations of some columns, with zeros for the observations from within cells."""
        rows = np.zeros((len(columns), self._cells + self._within.shape[1]))
        rows[:, : self._cells] = system.innovations(columns)
        return rows

    def _less(self, system: System, solution: Solution) -> System:
        effect = solution.shifts @ self.columns.reshape(len(self.columns), -1)
        return system._replace(values=system.values - effect.reshape(2, -1))


def _explained(sums: Records, mark: int, offset: float) -> Floats:
    """What a break explains of the inner products of some columns, from their sums at its cell."""
    tried = Contrasts.of(sums, np.empty(0))
    if mark == LEVEL:
        terms = [(tried.with_step, tried.steps)]
    elif mark == SLOPE:
        norm = tried.hinges - 2 * offset * tried.mutual + offset**2 * tried.steps
        terms = [(tried.with_hinge - offset * tried.with_step, np.maximum(norm, TINY))]
    else:
        size, norm = tried.step_beside_hinge()
        terms = [(tried.with_hinge, tried.hinges), (size * norm, norm)]
    return np.asarray(sum(np.outer(products, products / norm) for products, norm in terms))


def _within_cells(grid: Grid, regressors: Regressors) -> Floats:
    """What the points say beyond a line through each cell, which means alone would lose."""
    series, starts, counts = grid.series, grid.cells["index"], grid.cells["count"]
    weights = series.weights
    rows = np.vstack([regressors.columns, series.y, series.x])
    rows[:-1, 1:] -= series.noise.phi * rows[:-1, :-1]

    def by_cell(values: Floats) -> Floats:
        return np.repeat(np.add.reduceat(values * weights, starts, axis=-1), counts, axis=-1)

    rows -= by_cell(rows) / np.repeat(grid.cells["weight"], counts)
    rows *= np.repeat(counts > 2, counts)
    rows, x = rows[:-1], rows[-1]
    rows -= x * by_cell(rows * x) / (by_cell(x * x) + 1e-300)
    return condensed(rows * np.sqrt(weights))
