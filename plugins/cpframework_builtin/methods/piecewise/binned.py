"""A stretch of a series as a bounded number of cells, on which whole models are compared."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.cells import Cells

_FEWEST_A_PIECE = 8


@dataclass(frozen=True, eq=False)
class Binned:
    """Cells, and what a criterion needs to score a fit to them as a fit to all observations."""

    cells: Cells
    edges: Ints
    """The index in the series of each cell's first point, and one past the last cell."""
    before: Ints
    """The number of observations before each edge."""
    spare: Floats
    """The sum of squares before each edge that no curve through the cells can explain."""
    inflation: float
    """How many correlated observations are worth one independent one."""

    @classmethod
    def of(
        cls,
        series: cp.Series,
        most: int,
        cuts: Iterable[float] = (),
        part: slice = slice(None),
        extra_noise: float = 0.0,
    ) -> "Binned":
        """About `most` cells of the points in `part`, none of which reaches across a cut.

        Up to that many points are not merged at all. Scores add `extra_noise` to the misfit.
        """
        x, y, weights = series.x[part], series.y[part], series.weights[part]
        cells = Cells(x, y, weights, x)
        starts: Ints = np.arange(len(x))
        spare: Floats = np.zeros(len(x))
        if len(x) > most:
            starts = _starts(x, most, np.fromiter(cuts, float))
            cells = cells.merged(starts)
            spare = _scatter(x, y, weights, cells, starts)
        counts = np.add.reduceat(series.counts[part], starts)
        ties = counts - np.diff(starts, append=len(x))
        spare = spare + ties * series.within_ss / max(series.n - len(series), 1)
        spare += counts * max(series.resolution, extra_noise) ** 2
        phi = min(max(series.noise.phi, 0.0), 0.999)
        inflation = min((1 + phi) / (1 - phi), max(series.n / 20, 1.0))
        edges = np.r_[starts, len(x)] + (part.start or 0)
        before = np.rint(np.r_[0, counts.cumsum()]).astype(int)
        return cls(cells, edges, before, np.r_[0, spare.cumsum()], inflation)

    @property
    def n(self) -> int:
        """The number of observations."""
        return int(self.before[-1])

    @property
    def merged(self) -> bool:
        """Whether any cell holds more than one point."""
        return bool(self.edges[-1] - self.edges[0] > len(self.cells))

    def score(
        self, criterion: cp.Criterion, rss: float, df: float, sizes: Sequence[int] = ()
    ) -> float:
        """The criterion of a fit that leaves `rss` in the cells."""
        sizes = sizes or (self.n,)
        n = sum(sizes)
        fit = n * math.log((max(rss, 0.0) + self.spare[-1]) / n)
        return fit + self.inflation * criterion.penalty(n, df, sizes)

    def scores(
        self, criterion: cp.Criterion, rss: Floats, df: Floats, sizes: Sequence[int] = ()
    ) -> Floats:
        """`score` for several fits with the same segments."""
        sizes = sizes or (self.n,)
        n = sum(sizes)
        penalties = np.array([criterion.penalty(n, count, sizes) for count in df.tolist()])
        fits = n * np.log((np.maximum(rss, 0.0) + self.spare[-1]) / n)
        return np.asarray(fits + self.inflation * penalties)


def _starts(x: Floats, most: int, cuts: Floats) -> Ints:
    """Cells that are neither crowded nor wide, with several in even the shortest piece."""
    step = math.ceil(len(x) / most)
    regular = np.arange(0, len(x), step)
    # A cell must not straddle a hole in the design, where its mean would be off the curve.
    longest = 2 * step * (x[-1] - x[0]) / (len(x) - 1)
    wide = np.flatnonzero(x[np.r_[regular[1:], len(x)] - 1] - x[regular] > longest)
    grid = np.searchsorted(x, np.arange(x[0], x[-1], longest) - 1e-12)
    limits = np.unique(np.r_[0, np.searchsorted(x, cuts - 1e-12), len(x)])
    short = np.diff(limits) < _FEWEST_A_PIECE * step
    shares = np.diff(limits)[short, None] * np.arange(_FEWEST_A_PIECE) // _FEWEST_A_PIECE
    extra = (limits[:-1][short, None] + shares).ravel()
    return np.unique(np.r_[regular, grid[np.isin(grid // step, wide)], limits[:-1], extra])


def _scatter(x: Floats, y: Floats, weights: Floats, cells: Cells, starts: Ints) -> Floats:
    """The sum of squares within each cell, less the part that is the curve's own slope."""
    sizes = np.diff(starts, append=len(x))
    dx, dy = x - np.repeat(cells.x, sizes), y - np.repeat(cells.y, sizes)
    # Slopes come from neighbouring cells; the smaller of the two is not upset by a jump.
    chords = np.diff(cells.y) / np.diff(cells.x)
    left, right = np.r_[chords[0], chords], np.r_[chords, chords[-1]]
    slopes = np.where(np.abs(left) < np.abs(right), left, right)
    level, tilted = (weights * d**2 for d in (dy, dy - dx * np.repeat(slopes, sizes)))
    return np.add.reduceat(level if level.sum() < tilted.sum() else tilted, starts)
