"""Two searches for the breaks that minimise (6) of Aue, Lee and Wang.

Both are the forward selection and backward elimination of their section 2.4, taken past the first
rise of the criterion. The thorough one also moves breaks as their neighbours come and go.
"""

import bisect
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from cpframework_builtin.methods.sds.model import CurvatureModel
from cpframework_builtin.methods.sds.parabolas import Knots

_PATIENCE = 5  # a peak or a step takes three or four breaks before any of them pays
_GREEDY_PATIENCE = 3
_SHORTLIST = 30
_MOST_ROUNDS = 3
_FEW = 12  # more breaks than this get one round, and no moves in pairs
_GAIN = 1e-3  # a smaller improvement could be rounding error


@dataclass
class CurvatureSearch:
    """Finds up to `most` breaks."""

    model: CurvatureModel
    most: int
    _offers: dict[tuple[int, int], tuple[float, int]] = field(default_factory=dict)

    def greedy(self) -> Knots:
        """The best breaks met on the way up and down, none of which ever moves."""
        path = self._follow(self._add_in_place(), (), _GREEDY_PATIENCE)
        while knots := path[-1]:
            path.append(min(_one_fewer(knots), key=self.model.score))
        return self._best((), path)

    def thorough(self, start: Iterable[int] = ()) -> Knots:
        """The best breaks found, starting from those given."""
        best: Knots = ()
        for knot in start:
            if len(best) < self.most and self.model.allows(trial := _with(best, knot)):
                best = trial
        for _ in range(_MOST_ROUNDS):
            grown = self._follow(self._forward(best), best)
            pruned = self._follow(self._backward(grown[-1]), min(grown, key=self.model.score))
            found = self._settle(self._best(best, [(), *grown, *pruned]))
            if found == best or len(found) > _FEW:
                return found
            best = found
        return best

    def _best(self, current: Knots, trials: Iterable[Knots]) -> Knots:
        score = self.model.score
        best = min(trials, key=score, default=current)
        return best if score(best) < score(current) - _GAIN else current

    def _follow(
        self, steps: Iterator[Knots], best: Knots, patience: int = _PATIENCE
    ) -> list[Knots]:
        """The steps of a path, until it has gone well past both its own best and `best`."""
        path: list[Knots] = []
        lowest, idle = math.inf, 0
        for knots in steps:
            path.append(knots)
            score = self.model.score(knots)
            idle = 0 if score < lowest - _GAIN else idle + 1
            lowest = min(lowest, score)
            if idle >= patience and abs(len(knots) - len(best)) >= patience:
                break
        return path

    def _add_in_place(self) -> Iterator[Knots]:
        """Add the break that lowers the criterion most, among those that lower the RSS most."""
        knots: Knots = ()
        yield knots
        while len(knots) < self.most:
            offers = [self.model.gains(knots, segment) for segment in range(len(knots) + 1)]
            places, gains = (np.concatenate(column) for column in zip(*offers, strict=True))
            if not len(places):
                return
            shortlist = places[np.argsort(-gains, kind="stable")[:_SHORTLIST]].tolist()
            knots = min([_with(knots, place) for place in shortlist], key=self.model.score)
            yield knots

    def _offer(self, knots: Knots, segment: int) -> tuple[float, int]:
        """The most that a new break in a segment gains, and where."""
        places, gains = self.model.gains(knots, segment)
        offer = (float(gains.max()), int(places[gains.argmax()])) if len(gains) else (-math.inf, 0)
        self._offers[self._segments(knots)[segment]] = offer
        return offer

    def _segments(self, knots: Knots) -> list[tuple[int, int]]:
        return list(pairwise((0, *knots, len(self.model.data.cells))))

    def _forward(self, knots: Knots) -> Iterator[Knots]:
        """Add the best break, again and again."""
        yield knots
        while len(knots) < self.most:
            offers = [self._offers.get(ends, (math.inf, 0)) for ends in self._segments(knots)]
            # A far break changes a segment's offer little, so only the best is brought up to date.
            fresh = set()
            while (segment := offers.index(max(offers))) not in fresh:
                offers[segment] = self._offer(knots, segment)
                fresh.add(segment)
            gain, place = offers[segment]
            if gain == -math.inf:
                return
            added = _with(knots, place)
            knots = self._move(added, [segment - 1, segment + 1])
            if knots != added:
                knots = self._move(knots, [segment])
            yield knots

    def _backward(self, knots: Knots) -> Iterator[Knots]:
        """Drop the least useful break, again and again."""
        yield knots
        while knots:
            if self.model.own_variance:  # the RSS does not see a change of variance
                losses = [self.model.score(fewer) for fewer in _one_fewer(knots)]
            else:
                losses = self.model.fit(knots).losses().tolist()
            weakest = losses.index(min(losses))
            knots = self._move(_one_fewer(knots)[weakest], [weakest - 1, weakest])
            yield knots

    def _move(self, knots: Knots, numbers: Iterable[int]) -> Knots:
        """Put these breaks, one at a time, in the best gap between their neighbours."""
        for number in numbers:
            if 0 <= number < len(knots):
                others = knots[:number] + knots[number + 1 :]
                knots = self._best(knots, [_with(others, self._offer(others, number)[1])])
        return knots

    def _settle(self, knots: Knots) -> Knots:
        """Move and drop breaks until none of that helps."""
        few = len(knots) <= _FEW
        for _ in range(10 if few else 2):
            start = knots
            knots = self._move(knots, range(len(knots)))
            for number in range(len(knots) - 1 if few else 0):
                knots = self._best(knots, self._pair_moves(knots, number))
            knots = self._best(knots, _one_fewer(knots))
            if knots == start:
                break
        return knots

    def _pair_moves(self, knots: Knots, number: int) -> Iterator[Knots]:
        """Two neighbours closed up, parted or shifted, which neither gains by doing alone."""
        left, right = knots[number : number + 2]
        slack = right - left - self.model.min_points
        steps = sorted({1, max((right - left) // 4, 1), max(slack // 2, 1)})
        for step, a, b in [(1, 1, 0), (1, -1, 0), *product(steps, (-1, 1), (-1, 1))]:
            yield (*knots[:number], left + a * step, right + b * step, *knots[number + 2 :])


def _with(knots: Knots, knot: int) -> Knots:
    slot = bisect.bisect(knots, knot)
    return (*knots[:slot], knot, *knots[slot:])


def _one_fewer(knots: Knots) -> list[Knots]:
    return [knots[:number] + knots[number + 1 :] for number in range(len(knots))]
