"""Problem (P) and Algorithm 4.2 of Wu et al., as a search over subsets and gaps.

Between two observations the cost hardly depends on where a jump is, so only the gap matters,
and for given gaps the coefficients are a linear problem.
"""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

import cpframework as cp
from cpframework_builtin.methods.piecewise.splines import Cut, spans
from cpframework_builtin.methods.spline.model import SplineModel

Cuts: TypeAlias = tuple[Cut, ...]

MOST_EXPLORED = 100
_PROPOSALS = 3
_MOST_ROUNDS = 8
_PATIENCE = 3
_BENEFIT_OF_DOUBT = 10.0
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

    def run(self, candidates: Sequence[Cut], explore: bool = False) -> Cuts:
        """The best breaks among the candidates (strongest first) or, with `explore`, anywhere."""
        cuts = self._polish(self._eliminate(self._spaced(candidates)), candidates)
        if explore and (more := self._explore(cuts)) != cuts:
            cuts = self._polish(more, ())
        return cuts

    def _polish(self, cuts: Cuts, candidates: Sequence[Cut]) -> Cuts:
        """Move, drop and add breaks until none of that helps."""
        for _ in range(_MOST_ROUNDS):
            start = cuts
            for number in range(len(cuts)):
                cuts = self._move(cuts, number)
            cuts = self._grow(self._prune(cuts), candidates)
            if cuts == start:
                break
        return cuts

    def _spaced(self, candidates: Sequence[Cut]) -> Cuts:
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
        if len(cuts) >= len(candidates):
            return cuts
        places = [cut.position for cut in cuts]
        used = {min(candidates, key=lambda c: abs(c.position - at)) for at in places}
        spare = {bisect.bisect(places, c.position): c for c in candidates[::-1] if c not in used}
        for cut in spare.values():
            if len(cuts) < len(candidates):
                offers = self._offers(cuts, cut, self.judge(cuts).level)
                cuts = self._best(cuts, [_with(cuts, new) for _, new in offers])
        return cuts

    def _explore(self, cuts: Cuts) -> Cuts:
        """Add jumps in any gap. Go on past the first rise, as some only pay together."""
        best, idle = cuts, 0
        for _ in range(MOST_EXPLORED):
            # A rough spline swallows a jump, so places are also ranked under a smoother one.
            level = self.judge(cuts).level
            trials = []
            for smoother in {level, max(level - 6, 0)}:
                lows = [0.0, *(cut.position for cut in cuts)]
                offers = [o for low in lows for o in self._offers(cuts, Cut(low, 0), smoother)]
                trials += [_with(cuts, new) for _, new in sorted(offers)[-_PROPOSALS:]]
            cuts = min(trials, key=self._score, default=cuts)
            best = self._best(best, [cuts])
            idle = 0 if trials and best == cuts else idle + 1
            if idle >= _PATIENCE:
                break
        return best

    def _move(self, cuts: Cuts, number: int) -> Cuts:
        """Put one break in the best gap between its neighbours."""
        cut, cells = cuts[number], self.model.data.cells
        others, index = _without(cuts, cut), int(cells.index([cut.position])[0])
        nearby = cells.first[max(index - 1, 1) : index + 2].tolist()
        moved = [Cut(position, cut.order) for position in nearby]
        moved += [new for _, new in self._offers(others, cut, self.judge(cuts).level)]
        return self._best(cuts, [_with(others, new) for new in moved])

    def _offers(self, cuts: Cuts, new: Cut, level: int) -> list[tuple[float, Cut]]:
        """The most promising places for a break like `new` in its segment, with their gains."""
        data = self.model.data
        span = next(span for span in spans(cuts) if new.position < span.high)
        gains, sizes = self.model.piece(span).gains(new.order, level)
        slot = bisect.bisect([cut.position for cut in cuts], new.position)
        low, high = data.edges[self._limits(cuts)[slot : slot + 2]]
        part = span.select(data.cells.x)
        allowed = np.minimum(data.edges[part] - low, high - data.edges[part]) >= self.min_points
        if new.order == 0:
            allowed &= self.sign * sizes >= 0
        best = np.argsort(-gains[allowed], kind="stable")[:_PROPOSALS]
        places = data.cells.first[part][allowed][best].tolist()
        return [
            (gain, Cut(at, new.order))
            for gain, at in zip(gains[allowed][best], places, strict=True)
        ]

    def soften(self, cuts: Cuts) -> Cuts:
        """Turn a jump into a kink, if the fit gains too little from the step itself."""
        for number in range(len(cuts)):
            cut, others = cuts[number], _without(cuts, cuts[number])
            if cut.order:
                continue
            trials = [_with(others, Cut(at, 1)) for at in self._meeting_places(cuts, number)]
            bent = min(trials, key=self._score)
            jump, kink, neither = (self.judge(trial).score for trial in (cuts, bent, others))
            # A kink that recovers so little of what the jump gains is not worth moving about.
            if kink - jump < _BENEFIT_OF_DOUBT + 0.5 * (neither - jump):
                cuts = self._best(cuts, [self.polish_kink(self._move(bent, number), number)])
        return cuts

    def _meeting_places(self, cuts: Cuts, number: int) -> list[float]:
        """A jump's position, and where the two sides' tangents there cross, if that is near."""
        at, level = cuts[number].position, self.judge(cuts).level
        before = sum(cut.order == 0 for cut in cuts[:number])
        left, right = self.model.fit(cuts).pieces[before : before + 2]
        x = np.array([at, at + 1e-7])
        gap, further = (right.at(x, level)[0] - left.at(x, level)[0]).tolist()
        edges = [0.0, *(cut.position for cut in cuts), 1.0]
        crossing = at - gap * 1e-7 / (further - gap or 1e-30)
        return [at, crossing] if edges[number] < crossing < edges[number + 2] else [at]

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
            options={"xatol": (high - low) * 1e-4},
        )
        return self._best(cuts, [_with(others, Cut(float(found.x), 1))])


def _with(cuts: Cuts, cut: Cut) -> Cuts:
    return tuple(sorted((*cuts, cut)))


def _without(cuts: Cuts, cut: Cut) -> Cuts:
    return tuple(other for other in cuts if other != cut)
