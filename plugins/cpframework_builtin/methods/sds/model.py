"""The criterion (6) of Aue, Lee and Wang for any breaks, and what one more would gain."""

import functools
import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Bools, Floats, Ints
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
        self._scores: dict[Knots, float] = {}
        self.fit = functools.lru_cache(maxsize=16)(self._fit)

    def score(self, knots: Knots) -> float:
        """The criterion (for MDL, twice (6)); infinite if a segment is too short."""
        if knots not in self._scores:
            self._scores[knots] = self._score(knots) if self.allows(knots) else math.inf
        return self._scores[knots]

    def allows(self, knots: Knots) -> bool:
        """Whether every segment holds enough points."""
        limits = np.clip([0, *knots, len(self.data.cells)], 0, len(self.data.cells))
        return not knots or bool(self._long_enough(limits[:-1], limits[1:]).all())

    def gains(self, knots: Knots, segment: int) -> tuple[Ints, Floats]:
        """The places for a new break in a segment, and how much the fit would gain at each."""
        fit, before = self.fit(knots), self.data.before
        start, stop = fit.limits[segment : segment + 2].tolist()
        places = np.arange(start + 1, stop)
        allowed = self._long_enough(start, places) & self._long_enough(places, stop)
        if not allowed.any():
            return places[allowed], np.empty(0)
        gains = fit.gains(segment)
        if self.own_variance:
            squares = self._squares(fit)[segment] * fit.precision[segment]
            gains *= (before[stop] - before[start]) / squares
            gains += self._variance_gains(fit, segment)
        return places[allowed], gains[allowed]

    def _long_enough(self, start: Ints | int, stop: Ints | int) -> Bools:
        edges = self.data.edges
        return np.asarray((edges[stop] - edges[start] >= self.min_points) & (stop - start >= 2))

    def _score(self, knots: Knots) -> float:
        fit = self.fit(knots)
        sizes = np.diff(self.data.before[fit.limits])
        # The paper counts second differences, of which each end has one fewer than points.
        sizes[0] -= 1
        sizes[-1] -= 1
        if not self.own_variance:
            return self.data.score(self.criterion, fit.rss.sum(), len(sizes), sizes.tolist())
        penalty = self.criterion.penalty(int(sizes.sum()), 2 * len(sizes) - 1, sizes.tolist())
        return float(sizes @ np.log(self._squares(fit) / sizes)) + self.data.inflation * penalty

    def _squares(self, fit: ParabolaFit) -> Floats:
        return np.asarray(np.maximum(fit.rss, 0) + np.diff(self.data.spare[fit.limits]))

    def _fit(self, knots: Knots) -> ParabolaFit:
        fit = ParabolaFit(self._parabolas, knots)
        if self.own_variance and knots:
            # One round only: more would let a short segment shrink its variance towards zero.
            counts = np.diff(self.data.before[fit.limits])
            fit = ParabolaFit(self._parabolas, knots, counts / self._squares(fit))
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
