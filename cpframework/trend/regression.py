"""A series' regressors, fitted by generalised least squares beside a trend and its breaks.

The filter is linear, so it whitens each column as it does the data (de Jong's augmented filter).
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.series.regressors import Regressors, condensed
from cpframework.trend.grid import Grid
from cpframework.trend.system import System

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


class Regression:
    """The regressors on one grid."""

    def __init__(self, grid: Grid, regressors: Regressors) -> None:
        self.columns = np.array([grid.averaged(column) for column in regressors.columns])
        """Each like `Grid.values`."""
        self.within = regressors.within
        if grid.merged:
            self.within = np.hstack([self.within, _within_cells(grid, regressors)])
        self._ridge = _RIDGE * float(grid.cells["weight"].sum()) * np.eye(len(regressors))
        self._designs: dict[Hashable, tuple[Floats, Floats]] = {}

    def whitened(self, system: System, columns: Sequence[Floats] | Floats) -> Floats:
        """The innovations of some columns, with zeros for the observations from within cells."""
        rows = np.zeros((len(columns), len(system.cells) + self.within.shape[1]))
        rows[:, : len(system.cells)] = system.innovations(columns)
        return rows

    def solved(self, system: System, background: Hashable) -> Solution:
        """The fit to the system's values."""
        m = len(system.cells)
        key = background, system.drift, system.marks.tobytes(), system.offsets.tobytes()
        if key not in self._designs:
            if len(self._designs) * self.columns.size > _REMEMBERED:
                self._designs.clear()
            design = self.whitened(system, self.columns)
            design[:, m:] = self.within[:-1]
            self._designs[key] = design, np.linalg.inv(design @ design.T + self._ridge)
        design, inverse = self._designs[key]
        (y,) = self.whitened(system, [system.values])
        y[m:] = self.within[-1]
        shifts = inverse @ (design @ y)
        return Solution(shifts, inverse, design, y - shifts @ design)

    def without(self, solution: Solution, lost: Floats) -> tuple[Floats, Floats, float]:
        """The further shifts, their covariance and the rss, once a term is taken from the model.

        `lost` is what that term explained of the inner products of the columns and the rest.
        """
        inverse = np.linalg.inv(solution.design @ solution.design.T + self._ridge + lost[:-1, :-1])
        shifts = inverse @ lost[:-1, -1]
        rss = solution.rest @ solution.rest + max(lost[-1, -1] - shifts @ lost[:-1, -1], 0)
        return shifts, inverse, float(rss)

    def less(self, system: System, solution: Solution) -> System:
        """The system without the regressors' effect."""
        effect = solution.shifts @ self.columns.reshape(len(self.columns), -1)
        return system._replace(values=system.values - effect.reshape(2, -1))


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
