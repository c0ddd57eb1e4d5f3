"""Runs of neighbouring points, averaged, so that the cost of a fit does not grow with n."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpframework.arrays import Bools, Floats, Ints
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
        even = self.even and len(starts) > 1 and bool((starts[1:] - starts[:-1] == starts[1]).all())

        def total(values: Floats) -> Floats:
            if not even or starts[1] > _SHORT_RUN:
                return np.asarray(np.add.reduceat(values, starts))
            runs = values[: starts[-1]].reshape(-1, starts[1])
            return np.append(sum(runs.T[1:], runs[:, 0]), values[starts[-1] :].sum())

        if self.even and self.weights[0] == self.weights[-1]:
            stops = np.append(starts[1:], len(self))
            counts, middles = stops - starts, (self.x[starts] + self.x[stops - 1]) / 2
            weights = counts * self.weights[0]
            return Cells(middles, total(self.y) / counts, weights, self.first[starts], even)
        weights = total(self.weights)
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
            starts = np.flatnonzero(_differs(bins))
        at_cuts = self.index(cuts)
        if len(at_cuts):
            starts = _distinct(
                np.sort(np.append(starts, at_cuts[at_cuts < len(self)]), kind="stable")
            )
        return self.merged(starts)

    def index(self, positions: Iterable[float]) -> Ints:
        """The first cell at or after each position."""
        return np.asarray(self.x.searchsorted(np.fromiter(positions, float) - 1e-12))


def _distinct(ordered: Ints) -> Ints:
    """Like np.unique, whose hashing is many times slower on values that are sorted already."""
    return np.asarray(ordered[_differs(ordered)])


def _differs(values: Floats | Ints) -> Bools:
    """Whether each value is unlike the one before it."""
    differs = np.ones(len(values), dtype=bool)
    differs[1:] = values[1:] != values[:-1]
    return differs
