"""Runs of neighbouring points, averaged, so that the cost of a fit does not grow with n."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.series import Series

_SHORT_RUN = 4  # up to this length, adding strided columns is quicker than np.add.reduceat


@dataclass(frozen=True, eq=False)
class Cells:
    """Weighted means of runs of points. A cell's weight is the sum of its points' weights."""

    x: Floats
    y: Floats
    weights: Floats
    first: Floats
    """The x of each cell's first point: where a jump just before the cell would be."""
    even: bool = False
    """Whether all cells but the last are evenly spaced and of equal weight."""

    @classmethod
    def of(cls, series: Series) -> "Cells":
        """One cell for each point."""
        return cls(series.x, series.y, series.weights, series.x, series.even)

    def __len__(self) -> int:
        return len(self.x)

    def merged(self, starts: Ints) -> "Cells":
        """The cells from each start up to the next, as one."""
        if len(starts) == len(self):
            return self
        steps = np.diff(starts, prepend=-starts[1:2])
        even = self.even and len(steps) > 0 and bool(np.ptp(steps) == 0)

        def total(values: Floats) -> Floats:
            if not even or starts[1] > _SHORT_RUN:
                return np.asarray(np.add.reduceat(values, starts))
            runs = values[: starts[-1]].reshape(-1, starts[1])
            return np.append(sum(runs.T[1:], runs[:, 0]), values[starts[-1] :].sum())

        weights = total(self.weights)
        if self.even and self.weights[0] == self.weights[-1]:
            x, y = (total(v) * self.weights[0] for v in (self.x, self.y))
        else:
            x, y = (total(v * self.weights) for v in (self.x, self.y))
        return Cells(x / weights, y / weights, weights, self.first[starts], even)

    def coarsened(self, width: float, cuts: Iterable[float] = ()) -> "Cells":
        """Cells no wider than `width`, none of which reaches across a cut."""
        starts: Ints
        if self.even:
            step = max(int(width / (self.x[1] - self.x[0]) + 1e-6), 1)
            if step == 1:
                return self
            starts = np.arange(0, len(self), step)
        elif width * len(self) > 4:
            edges = np.arange(self.x[0], self.x[-1], width)
            starts = _distinct(np.searchsorted(self.x, edges - 1e-12))
        else:
            bins = np.floor((self.x - self.x[0] + 1e-12) / width)
            starts = np.flatnonzero(np.diff(bins, prepend=-1))
        at_cuts = self.index(cuts)
        if len(at_cuts):
            starts = _distinct(np.sort(np.r_[starts, at_cuts[at_cuts < len(self)]], kind="stable"))
        return self.merged(starts)

    def index(self, positions: Iterable[float]) -> Ints:
        """The first cell at or after each position."""
        return np.asarray(np.searchsorted(self.x, np.fromiter(positions, float) - 1e-12))


def _distinct(ordered: Ints) -> Ints:
    """Like np.unique, whose hashing is many times slower on values that are sorted already."""
    return np.asarray(ordered[np.diff(ordered, prepend=-1) > 0])
