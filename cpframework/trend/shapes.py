"""The shapes that a trend may have, their prior weights, and the best background of each."""

import math
from typing import NamedTuple

from cpframework.trend.backgrounds import Background
from cpframework.trend.climbing import climbed
from cpframework.trend.marks import Marks
from cpframework.trend.model import Trend, TrendModel


class Shape(NamedTuple):
    """A family of backgrounds."""

    name: str
    order: int
    log_prior: float
    drifts: bool = False
    """Whether a constant's level, or a line's slope, may take a random walk."""


FLAT = Shape("flat", 0, 0.0)
STRAIGHT = Shape("straight", 1, -1.5)
SMOOTH = Shape("smooth", 2, -2.5)
SHAPES: dict[Trend, tuple[Shape, ...]] = {
    "auto": (FLAT._replace(drifts=True), STRAIGHT._replace(drifts=True), SMOOTH),
    "constant": (FLAT,),
    "linear": (STRAIGHT,),
    "smooth": (SMOOTH,),
}
# Real levels and slopes often drift a little. A walk that makes most of the signal could stand in
# for any breaks, so it is rare a priori.
_SLIGHT = 0.05  # the share of the signal up to which a drift is slight
_SLIGHT_DRIFT, _DRIFT = -2.5, -6.5  # the log odds of a slight drift, and of any other
_CORRELATED = -1.0  # the log odds of AR(1) noise, whose arcsin φ is then uniform
# A curve that is all but a parabola would take what belongs to the line and the single kink.
_BARELY_CURVED, _CURVED = -1.5, 12  # its log odds, and the roughness from which it pays none
# A smooth trend must be resolved by the points: two to a bandwidth, or one for a drifting slope.
_UNRESOLVED = -2.0  # the log odds of each halving below that, up to three
_LOST = 8.0  # a fall in log posterior after which no rougher trend is tried
_COARSE = 8  # steps of roughness between the first tries, for each may be a maximum of its own
_PATIENCE = 10  # a climb along a ridge ends if so many more turns like its last would not win
_ROUGHNESS, _CORRELATION = 1, 2  # their places in a background


def log_posterior(model: TrendModel, shape: Shape, background: Background, marks: Marks) -> float:
    """The log likelihood, plus the prior of the shape and of its hyperparameters (Laplace)."""
    key = "likelihood", background
    total = model.remembered(marks, key, lambda: model.log_likelihood(background, marks))
    total += shape.log_prior
    if background.correlation:
        total += _CORRELATED + min(math.log(8 / math.pi / model.size) / 2, 0)
    if background.roughness and shape is not SMOOTH:
        slight = 1 / (1 + (model.drift_share(background, marks) / _SLIGHT) ** 2)
        total += math.log(math.exp(_DRIFT) + math.exp(_SLIGHT_DRIFT) * slight)
    if shape is SMOOTH:
        total += _BARELY_CURVED * max(1 - background.roughness / _CURVED, 0)
    if background.roughness and shape.order:
        halvings = math.log2(shape.order / model.lattice.bandwidth(background))
        total += _UNRESOLVED * min(max(halvings, 0), 3)
    return total


def tuned(
    model: TrendModel, shape: Shape, marks: Marks, start: Background | None = None
) -> tuple[float, Background]:
    """The likeliest background of a shape beside the breaks, and its log posterior.

    With a `start`, only the maxima next to that are sought.
    """
    key = "tuned", shape, start
    return model.remembered(marks, key, lambda: _tuned(model, shape, marks.fixed(), start))


class _Scores(dict[Background, float]):
    """The log posteriors of one shape's backgrounds, each worked out when it is first asked for."""

    def __init__(self, model: TrendModel, shape: Shape, marks: Marks) -> None:
        self._model, self._shape, self._marks = model, shape, marks

    def __missing__(self, background: Background) -> float:
        self[background] = score = log_posterior(self._model, self._shape, background, self._marks)
        return score

    def climb(self, best: Background) -> Background:
        """The nearest maximum, along each hyperparameter that is in use, in turn."""
        axes = [axis for axis in (_ROUGHNESS, _CORRELATION) if best[axis]]
        while True:
            before, bar = best, max(self[best], *self.values())
            if len(axes) < 2:
                return self._along(best, axes[0], bar) if axes else best
            for axis in axes:
                best = self._along(best, axis, -math.inf)
            if best == before or self[best] + _PATIENCE * (self[best] - self[before]) < bar:
                return best

    def _along(self, start: Background, axis: int, bar: float) -> Background:
        head, tail, lattice = start[:axis], start[axis + 1 :], self._model.lattice

        def at(step: int) -> Background:
            return Background._make((*head, step, *tail))

        line = (b for b in self if b[axis] and b[:axis] == head and b[axis + 1 :] == tail)
        known = {background[axis]: self[background] for background in line}
        most = lattice.most_roughness if axis == _ROUGHNESS else lattice.most_correlation
        return at(climbed(lambda step: self[at(step)], known, start[axis], most, bar))

    def coarsely(self, by_rank: bool = False) -> Background:
        """The best of a few roughnesses far apart."""
        best = Background(self._shape.order, _COARSE, 0, by_rank)
        for step in range(2 * _COARSE, self._model.lattice.most_roughness, _COARSE):
            top, own = self[best], self[trial := Background(best.order, step, 0, by_rank)]
            if own < top - _LOST:
                break
            best = trial if own > top else best
        return best

    def correlated(self, background: Background) -> Background:
        """The background with the correlation that its innovations suggest."""
        phi = self._model.autocorrelation(background, self._marks)
        return background._replace(correlation=self._model.lattice.correlation(phi))


def _tuned(
    model: TrendModel, shape: Shape, marks: Marks, start: Background | None
) -> tuple[float, Background]:
    scores, lattice, plain = _Scores(model, shape, marks), model.lattice, Background(shape.order)
    start, wanders = start or plain, shape.drifts or shape is SMOOTH
    seed = rough = scores.climb(plain)
    if lattice.most_correlation:
        seed = start if start.correlation and not start.roughness else scores.correlated(plain)
    if wanders:
        rough = start if start.roughness and not start.correlation else scores.coarsely()
    # The likelier one first, as the other may then be given up.
    if scores[seed] > scores[rough]:
        scores.climb(seed)
    rough = scores.climb(rough)
    scores.climb(seed)
    if shape is SMOOTH and lattice.spacing is not None:
        rough = max(rough, scores.climb(scores.coarsely(not rough.by_rank)), key=scores.__getitem__)
    # A drifting level in AR(1) noise has two ways to wander, which few series can tell apart.
    if wanders and lattice.most_correlation and shape.order:
        if start.roughness and start.correlation:
            scores.climb(start)
        elif rough.roughness > 3 * _COARSE:
            # So rough a trend may be correlated noise about a stiffer one.
            scores.climb(scores.correlated(rough._replace(roughness=2 * rough.roughness // 3)))
        else:
            scores.climb(scores.correlated(rough))
    best = max(scores, key=scores.__getitem__)
    return scores[best], best
