"""A stretch of a series as a few hundred cells, fine near its breaks, that AR(1) can whiten."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.series import Series

MOST_POINTS = 2048
"""A stretch with more points than this is merged into cells."""
_CELLS = 400
_NEAR = np.unique(np.rint(np.r_[np.arange(5), 5 * 1.5 ** np.arange(38)])).astype(int)


@dataclass(frozen=True, eq=False)
class Grid:
    """Runs of points, with each run's mean and its last point.

    Those two are enough to whiten exactly: the mean of y[i] − φ·y[i−1] over a run is
    (1 − φ)·mean + φ·(last − last of the run before)/count.
    """

    edges: Ints
    """The index in the series of each cell's first point, and one past the last cell."""
    x: Floats
    y: Floats
    weights: Floats
    first: Floats
    last: Floats
    last_y: Floats

    @classmethod
    def of(
        cls, series: Series, start: int, stop: int, cuts: Sequence[int] = (), graded: bool = False
    ) -> "Grid":
        """The points from `start` to `stop`. Each cut gets a cell of its own.

        With `graded`, cells grow gradually away from each cut, so that a break there can be
        moved, and its interval found, to the sample.
        """
        if stop - start <= MOST_POINTS:
            x, y = series.x[start:stop], series.y[start:stop]
            return cls(np.arange(start, stop + 1), x, y, series.weights[start:stop], x, x, y)
        width = (stop - start) / _CELLS
        near = _NEAR[3 * width > _NEAR]
        around = np.r_[-near, near] if graded else np.arange(2)
        edges = np.concatenate(
            [
                np.linspace(start, stop, _CELLS + 1).astype(int),
                start + near[::2],
                stop - near[::2],
                [start + 1],
                (np.asarray(cuts, dtype=int)[:, None] + around).ravel(),
            ]
        )
        edges = np.unique(np.clip(edges, start, stop))
        offsets, ends = edges[:-1] - start, edges[1:] - 1
        x, y, weights = (values[start:stop] for values in (series.x, series.y, series.weights))
        if series.even:
            total = np.diff(edges) * weights[0]
            means = (series.x[edges[:-1]] + series.x[ends]) / 2
            levels = np.add.reduceat(y, offsets) / np.diff(edges)
        else:
            total = np.add.reduceat(weights, offsets)
            means, levels = (np.add.reduceat(weights * v, offsets) / total for v in (x, y))
        first, last = series.x[edges[:-1]], series.x[ends]
        return cls(edges, np.clip(means, first, last), levels, total, first, last, series.y[ends])

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def merged(self) -> bool:
        """Whether any cell holds more than one point."""
        return bool(self.edges[-1] - self.edges[0] > len(self))

    @cached_property
    def before(self) -> Floats:
        """The x of the point just before each cell: where a kink before that cell is tried."""
        return np.concatenate([self.first[:1], self.last[:-1]])

    @cached_property
    def gaps(self) -> Floats:
        """The distance from that point to the cell."""
        return self.first - self.before

    def cell(self, position: float) -> int:
        """The cell that a break at this position comes just before, or lies in."""
        return min(int(self.last.searchsorted(position - 1e-12)), len(self) - 1)

    def whitening(self, phi: float) -> tuple[Floats, Floats]:
        """The factors of a cell's mean, and of its rise from last point to last point."""
        root = np.sqrt(self.weights)
        of_mean, of_rise = (1 - phi) * root, phi * root / np.diff(self.edges)
        of_mean[0], of_rise[0] = np.sqrt(1 - phi**2) * root[0], 0.0
        return of_mean, of_rise
