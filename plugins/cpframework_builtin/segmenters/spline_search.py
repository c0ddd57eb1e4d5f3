"""Problem (P) and Algorithm 4.2 of Wu et al., as a search over subsets and gaps.

Between two observations the cost hardly depends on where a jump is, so only the gap matters,
and for given gaps the coefficients are a linear problem.
"""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

import cpframework as cp
from cpframework.numerics.splines import Cut, spans
from cpframework_builtin.spline_model import SplineModel

Cuts: TypeAlias = tuple[Cut, ...]

_PROPOSALS = 3
_MOST_ROUNDS = 8
_GAIN = 1e-4  # a smaller improvement could be rounding error


class Verdict(NamedTuple):
    """How good a set of breaks is."""

    score: float
    level: int
    wrong: tuple[Cut, ...] = ()
    """The jumps whose fitted size has the sign that is ruled out."""


@dataclass
class SplineSearch:
    """Finds the breaks with the lowest criterion, starting from candidates."""

    model: SplineModel
    criterion: cp.Criterion
    min_points: int
    sign: int = 0
    count_coefficients: bool = False
    _verdicts: dict[Cuts, Verdict] = field(default_factory=dict)

    def run(self, candidates: Sequence[Cut]) -> Cuts:
        """The best breaks found. Candidates come strongest first."""
        cuts = self._eliminate(self.spaced(candidates))
        for _ in range(_MOST_ROUNDS):
            start = cuts
            for number in range(len(cuts)):
                cuts = self._move(cuts, number)
            cuts = self._grow(self._prune(cuts), candidates)
            if cuts == start:
                break
        return cuts

    def spaced(self, candidates: Sequence[Cut]) -> Cuts:
        """The strongest candidates that leave enough points in every segment."""
        cuts: Cuts = ()
        for cut in candidates[: max(self.model.data.n // 6, 1)]:
            if self._roomy(trial := _with(cuts, cut)):
                cuts = trial
        return cuts

    def judge(self, cuts: Cuts) -> Verdict:
        """The criterion of the fit with these breaks, at its best λ."""
        if cuts not in self._verdicts:
            fit, data = self.model.fit(cuts), self.model.data
            sizes = np.diff(data.before[self._limits(cuts)]).tolist()
            level, score = self.model.best_level(fit, self.criterion, sizes)
            if self.count_coefficients:
                count = sum(piece.coefficients for piece in fit.pieces)
                score = data.score(self.criterion, fit.rss[level], count, sizes)
            wrong: Cuts = ()
            if self.sign:
                jumps = [cut for cut in cuts if cut.order == 0]
                wrong = tuple(
                    jumps[i] for i in np.flatnonzero(self.sign * fit.jump_sizes(level) <= 0)
                )
            self._verdicts[cuts] = Verdict(score, level, wrong)
        return self._verdicts[cuts]

    def _score(self, cuts: Cuts) -> float:
        if not self._roomy(cuts):
            return math.inf
        verdict = self.judge(cuts)
        return math.inf if verdict.wrong else verdict.score

    def _best(self, current: Cuts, trials: Iterable[Cuts]) -> Cuts:
        best = min(trials, key=self._score, default=current)
        return best if self._score(best) < self._score(current) - _GAIN else current

    def _limits(self, cuts: Cuts) -> list[int]:
        cells = self.model.data.cells
        return [0, *cells.index(cut.position for cut in cuts).tolist(), len(cells)]

    def _roomy(self, cuts: Cuts) -> bool:
        points = np.diff(self.model.data.edges[self._limits(cuts)])
        return not cuts or bool(points.min() >= self.min_points)

    def _eliminate(self, cuts: Cuts) -> Cuts:
        """Drop the least useful break until none is left, and return the best set on the way."""
        path: list[Cuts] = []
        losses = dict.fromkeys(cuts, -math.inf)
        while cuts:
            path.append(cuts)
            verdict, fresh = self.judge(cuts), set()
            # A loss seldom falls when another break goes, so only the least is brought up to date.
            while (weakest := min(verdict.wrong or cuts, key=losses.__getitem__)) not in fresh:
                loss = self.judge(_without(cuts, weakest)).score - min(verdict.score, 1e12)
                losses[weakest] = loss
                fresh.add(weakest)
            cuts = _without(cuts, weakest)
        return self._best((), path)

    def _prune(self, cuts: Cuts) -> Cuts:
        """Drop a break, or put one in the place of two neighbours, while that helps."""
        while True:
            trials = [_without(cuts, cut) for cut in cuts]
            for number in range(len(cuts) - 1):
                # Two breaks can share the work of one between them; far apart, they do not.
                if cuts[number + 1].position - cuts[number].position < 0.05 or len(cuts) <= 4:
                    trials.append(self._move(trials[number], number))
            if (best := self._best(cuts, trials)) == cuts:
                return cuts
            cuts = best

    def _grow(self, cuts: Cuts, candidates: Sequence[Cut]) -> Cuts:
        """Try one more break in each segment that holds a candidate still unused."""
        places = [cut.position for cut in cuts]
        used = {min(candidates, key=lambda c: abs(c.position - at)) for at in places}
        spare = {bisect.bisect(places, c.position): c for c in candidates[::-1] if c not in used}
        for cut in spare.values():
            if len(cuts) < len(candidates):
                cuts = self._best(cuts, self._placings(cuts, cut, self.judge(cuts).level))
        return cuts

    def _move(self, cuts: Cuts, number: int) -> Cuts:
        """Put one break in the best gap between its neighbours."""
        cut, cells = cuts[number], self.model.data.cells
        others, index = _without(cuts, cut), int(cells.index([cut.position])[0])
        nearby = cells.first[max(index - 1, 1) : index + 2].tolist()
        trials = [_with(others, Cut(position, cut.order)) for position in nearby]
        return self._best(cuts, [*trials, *self._placings(others, cut, self.judge(cuts).level)])

    def _placings(self, cuts: Cuts, new: Cut, level: int) -> Iterator[Cuts]:
        """The breaks with one more, at each of the most promising gaps in the segment of `new`."""
        data = self.model.data
        span = next(span for span in spans(cuts) if new.position < span.high)
        gains, sizes = self.model.piece(span).gains(new.order, level)
        slot = bisect.bisect(cuts, new)
        low, high = data.edges[self._limits(cuts)[slot : slot + 2]]
        part = span.select(data.cells.x)
        allowed = np.minimum(data.edges[part] - low, high - data.edges[part]) >= self.min_points
        if new.order == 0:
            allowed &= self.sign * sizes >= 0
        best = np.argsort(-gains[allowed], kind="stable")[:_PROPOSALS]
        for position in data.cells.first[part][allowed][best].tolist():
            yield _with(cuts, Cut(position, new.order))

    def polish_kink(self, cuts: Cuts, number: int) -> Cuts:
        """Let a kink fall between observations, where the fit does depend on its place."""
        from scipy.optimize import minimize_scalar

        others, first = _without(cuts, cuts[number]), self.model.data.cells.first
        index = self._limits(cuts)[number + 1]
        low, high = first[index - 1], first[min(index + 1, len(first) - 1)]
        found = minimize_scalar(
            lambda at: min(self.judge(_with(others, Cut(at, 1))).score, 1e12),
            bounds=(low, high),
            method="bounded",
            options={"xatol": (high - low) / 100},
        )
        return self._best(cuts, [_with(others, Cut(float(found.x), 1))])


def _with(cuts: Cuts, cut: Cut) -> Cuts:
    return tuple(sorted((*cuts, cut)))


def _without(cuts: Cuts, cut: Cut) -> Cuts:
    return tuple(other for other in cuts if other != cut)
