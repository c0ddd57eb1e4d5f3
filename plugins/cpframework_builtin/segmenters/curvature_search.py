"""The search for the breaks that minimise (6) of Aue, Lee and Wang.

It is the forward selection and backward elimination of their section 2.4, with three additions:
both directions go on past the first rise, breaks are moved as their neighbours come and go, and
two neighbours may move together.
"""

import bisect
import functools
import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.binned import Binned
from cpframework.numerics.parabolas import Knots, ParabolaFit, Parabolas

_PATIENCE = 5  # a peak or a step takes three or four breaks before any of them pays
_MOST_ROUNDS = 3
_MOST_FOR_PAIRS = 12
_GAIN = 1e-3


class CurvatureSearch:
    """Finds the breaks in one stretch of a series."""

    def __init__(
        self, data: Binned, criterion: cp.Criterion, min_points: int, most: int, own_variance: bool
    ) -> None:
        self.data, self.criterion, self.own_variance = data, criterion, own_variance
        self.min_points, self.most = min_points, most
        self._parabolas = Parabolas(data.cells)
        self._scores: dict[Knots, float] = {}
        self._offers: dict[tuple[int, int], tuple[float, int]] = {}
        self.fit = functools.lru_cache(maxsize=16)(self._fit)

    def run(self, start: Iterable[int] = ()) -> Knots:
        """The best breaks found, starting from those given."""
        best: Knots = ()
        for knot in start:
            if len(best) < self.most and self._roomy(trial := _with(best, knot)):
                best = trial
        for _ in range(_MOST_ROUNDS if len(best) <= _MOST_FOR_PAIRS else 1):
            grown = self._follow(self._forward(best), best)
            pruned = self._follow(self._backward(grown[-1]), min(grown, key=self.score))
            found = self._settle(self._best(best, [(), *grown, *pruned]))
            best, settled = found, found == best
            if settled or len(best) > _MOST_FOR_PAIRS:
                break
        return best

    def score(self, knots: Knots) -> float:
        """The criterion; for MDL, twice (6)."""
        if knots not in self._scores:
            self._scores[knots] = self._score(knots) if self._roomy(knots) else math.inf
        return self._scores[knots]

    def _score(self, knots: Knots) -> float:
        fit = self.fit(knots)
        sizes = np.diff(self.data.before[fit.limits])
        # The paper counts second differences, of which each end has one fewer than points.
        sizes[0] -= 1
        sizes[-1] -= 1
        if not self.own_variance:
            return self.data.score(self.criterion, fit.rss.sum(), len(sizes), sizes.tolist())
        penalty = self.criterion.penalty(int(sizes.sum()), 2 * len(sizes), sizes.tolist())
        misfit = sizes @ np.log(self._squares(fit) / sizes)
        return float(misfit) + self.data.inflation * penalty

    def _squares(self, fit: ParabolaFit) -> Floats:
        return np.asarray(np.maximum(fit.rss, 0) + np.diff(self.data.spare[fit.limits]))

    def _fit(self, knots: Knots) -> ParabolaFit:
        fit = ParabolaFit(self._parabolas, knots)
        if self.own_variance and knots:
            # One round only: more would let a short segment shrink its variance towards zero.
            counts = np.diff(self.data.before[fit.limits])
            fit = ParabolaFit(self._parabolas, knots, counts / self._squares(fit))
        return fit

    def _fits_between(self, start: Ints | int, stop: Ints | int) -> Ints:
        edges = self.data.edges
        return np.asarray((edges[stop] - edges[start] >= self.min_points) & (stop - start >= 2))

    def _roomy(self, knots: Knots) -> bool:
        limits = np.array([0, *knots, len(self.data.cells)])
        inside = not knots or (min(knots) > 0 and max(knots) < limits[-1])
        return inside and bool(self._fits_between(limits[:-1], limits[1:]).all())

    def _best(self, current: Knots, trials: Iterable[Knots]) -> Knots:
        best = min(trials, key=self.score, default=current)
        return best if self.score(best) < self.score(current) - _GAIN else current

    def _follow(self, steps: Iterator[Knots], best: Knots) -> list[Knots]:
        """The steps of a path, until it has gone well past both its own best and `best`."""
        path: list[Knots] = []
        lowest, idle = math.inf, 0
        for knots in steps:
            path.append(knots)
            idle = 0 if self.score(knots) < lowest - _GAIN else idle + 1
            lowest = min(lowest, self.score(knots))
            if idle >= _PATIENCE and abs(len(knots) - len(best)) >= _PATIENCE:
                break
        return path

    def _offer(self, knots: Knots, segment: int) -> tuple[float, int]:
        """The most that a new break in a segment gains, on the criterion's scale, and where."""
        fit, data = self.fit(knots), self.data
        start, stop = fit.limits[segment : segment + 2].tolist()
        places = np.arange(start + 1, stop)
        allowed = self._fits_between(start, places) & self._fits_between(places, stop)
        offer = (-math.inf, start)
        if allowed.any():
            gains = fit.gains(segment)
            if self.own_variance:
                squares = self._squares(fit)[segment] * fit.precision[segment]
                gains *= (data.before[stop] - data.before[start]) / squares
                gains += self._variance_gains(fit, segment)
            best = int(np.argmax(np.where(allowed, gains, -math.inf)))
            offer = (float(gains[best]), int(places[best]))
        self._offers[start, stop] = offer
        return offer

    def _variance_gains(self, fit: ParabolaFit, segment: int) -> Floats:
        """What splitting a segment's variance in two gains, at each inner gap."""
        start, stop = fit.limits[segment : segment + 2]
        data, edges = self.data, slice(start + 1, stop + 1)
        squares = np.cumsum(data.cells.weights[start:stop] * fit.residuals(segment) ** 2)
        squares += data.spare[edges] - data.spare[start]
        counts = data.before[edges] - data.before[start]
        sides = (
            (squares[:-1], counts[:-1]),
            (squares[-1] - squares[:-1], counts[-1] - counts[:-1]),
        )
        whole = squares[-1] / counts[-1]
        return -np.add(*(n * np.log(np.maximum(ss / n / whole, 1e-12)) for ss, n in sides))  # type: ignore[no-any-return]

    def _forward(self, knots: Knots) -> Iterator[Knots]:
        """Add the best break, again and again."""
        yield knots
        while len(knots) < self.most:
            limits = (0, *knots, len(self.data.cells))
            offers = [
                self._offers.get(limits[j : j + 2], (math.inf, 0))  # type: ignore[arg-type]
                for j in range(len(knots) + 1)
            ]
            # A far break changes a segment's offer little, so only the best is brought up to date.
            fresh = set()
            while (segment := offers.index(max(offers))) not in fresh:
                offers[segment] = self._offer(knots, segment)
                fresh.add(segment)
            if offers[segment][0] == -math.inf:
                return
            knots = self._move(
                _with(knots, offers[segment][1]), [segment - 1, segment + 1, segment]
            )
            yield knots

    def _backward(self, knots: Knots) -> Iterator[Knots]:
        """Drop the least useful break, again and again."""
        yield knots
        while knots:
            # Losses in RSS do not see a change of variance, so there each break is tried.
            losses = (
                [self.score(_without(knots, j)) for j in range(len(knots))]
                if self.own_variance
                else self.fit(knots).losses().tolist()
            )
            weakest = losses.index(min(losses))
            knots = self._move(_without(knots, weakest), [weakest - 1, weakest])
            yield knots

    def _move(self, knots: Knots, numbers: Iterable[int]) -> Knots:
        """Put these breaks, one at a time, in the best gap between their neighbours."""
        for number in numbers:
            if 0 <= number < len(knots):
                others = _without(knots, number)
                knots = self._best(knots, [_with(others, self._offer(others, number)[1])])
        return knots

    def _settle(self, knots: Knots) -> Knots:
        """Move and drop breaks until none of that helps."""
        few = len(knots) <= _MOST_FOR_PAIRS
        for _ in range(10 if few else 2):
            start = knots
            knots = self._move(knots, range(len(knots)))
            for number in range(len(knots) - 1 if few else 0):
                knots = self._best(knots, self._pair_moves(knots, number))
            knots = self._best(knots, [_without(knots, j) for j in range(len(knots))])
            if knots == start:
                break
        return knots

    def _pair_moves(self, knots: Knots, number: int) -> Iterator[Knots]:
        """Two neighbours closed up, parted or shifted, which neither gains by doing alone."""
        left, right = knots[number : number + 2]
        steps = {1, max((right - left) // 4, 1), max((right - left - self.min_points) // 2, 1)}
        for step, a, b in product(sorted(steps), (-1, 1), (-1, 1)):
            yield (*knots[:number], left + a * step, right + b * step, *knots[number + 2 :])


def _with(knots: Knots, knot: int) -> Knots:
    slot = bisect.bisect(knots, knot)
    return (*knots[:slot], knot, *knots[slot:])


def _without(knots: Knots, number: int) -> Knots:
    return knots[:number] + knots[number + 1 :]
