"""The criterion (6) of Aue, Lee and Wang for any breaks, and what one more would gain."""

import bisect
import functools
import math
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.sds.parabolas import Knots, ParabolaFit, Parabolas


class CurvatureModel:
    """Scores breaks in one stretch of a series. With `own_variance`, each segment has its noise."""

    def __init__(
        self, data: Binned, criterion: cp.Criterion, min_points: int, own_variance: bool = False
    ) -> None:
        self.data, self.criterion = data, criterion
        self.min_points, self.own_variance = min_points, own_variance
        self._parabolas = Parabolas(data.cells)
        self._edges: list[int] = data.edges.tolist()
        self._before: list[int] = data.before.tolist()
        self._scores: dict[Knots, float] = {}
        self.fit = functools.lru_cache(maxsize=16)(self._fit)

    def score(self, knots: Knots) -> float:
        """The criterion (for MDL, twice (6)); infinite if a segment is too short."""
        if knots not in self._scores:
            self._scores[knots] = self._score(knots) if self.allows(knots) else math.inf
        return self._scores[knots]

    def allows(self, knots: Knots) -> bool:
        """Whether every segment holds enough points."""
        edges, count = self._edges, len(self.data.cells)
        return not knots or all(
            start + 2 <= stop <= count and edges[stop] - edges[start] >= self.min_points
            for start, stop in pairwise((0, *knots, count))
        )

    def gains(self, knots: Knots, segment: int) -> tuple[Ints, Floats]:
        """The places for a new break in a segment, and how much the fit would gain at each."""
        fit, edges = self.fit(knots), self._edges
        start, stop = fit.limits[segment : segment + 2]
        low = max(bisect.bisect_left(edges, edges[start] + self.min_points), start + 2)
        high = min(bisect.bisect(edges, edges[stop] - self.min_points), stop - 1)
        if low >= high:
            return np.arange(0), np.empty(0)
        gains = fit.gains(segment)
        if self.own_variance:
            squares = self._squares(fit)[segment] * fit.precision[segment]
            gains *= (self._before[stop] - self._before[start]) / squares
            gains += self._variance_gains(fit, segment)
        return np.arange(low, high), gains[low - start - 1 : high - start - 1]

    def _score(self, knots: Knots) -> float:
        fit = self.fit(knots)
        sizes = self._counts(fit)
        # The paper counts second differences, of which each end has one fewer than points.
        sizes[0] -= 1
        sizes[-1] -= 1
        if not self.own_variance:
            return self.data.score(self.criterion, fit.cost, len(sizes), sizes)
        penalty = self.criterion.penalty(sum(sizes), 2 * len(sizes) - 1, sizes)
        return float(np.log(self._squares(fit) / sizes) @ sizes) + self.data.inflation * penalty

    def _counts(self, fit: ParabolaFit) -> list[int]:
        return [self._before[stop] - self._before[start] for start, stop in pairwise(fit.limits)]

    def _squares(self, fit: ParabolaFit) -> Floats:
        return np.asarray(np.maximum(fit.rss, 0) + np.diff(self.data.spare.take(fit.limits)))

    def _fit(self, knots: Knots) -> ParabolaFit:
        fit = ParabolaFit(self._parabolas, knots)
        if self.own_variance and knots:
            # One round only: more would let a short segment shrink its variance towards zero.
            fit = ParabolaFit(self._parabolas, knots, self._counts(fit) / self._squares(fit))
        return fit

    def _variance_gains(self, fit: ParabolaFit, segment: int) -> Floats:
        """What splitting a segment's variance in two gains, at each inner gap."""
        start, stop = fit.limits[segment : segment + 2]
        data, edges = self.data, slice(start + 1, stop + 1)
        squares = np.cumsum(data.cells.weights[start:stop] * fit.residuals(segment) ** 2)
        squares += data.spare[edges] - data.spare[start]
        counts = data.before[edges] - data.before[start]
        sums = np.array([squares[:-1], squares[-1] - squares[:-1]])
        sizes = np.array([counts[:-1], counts[-1] - counts[:-1]])
        ratios = sums / sizes / (squares[-1] / counts[-1])
        return np.asarray(-(sizes * np.log(np.maximum(ratios, 1e-12))).sum(axis=0))
