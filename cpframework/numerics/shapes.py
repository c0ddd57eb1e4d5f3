"""The shapes that a trend may have, their prior weights, and the best background of each."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from cpframework.numerics.backgrounds import Background
from cpframework.numerics.marks import Marks
from cpframework.numerics.trend import Trend, TrendModel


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


def log_posterior(model: TrendModel, shape: Shape, background: Background, marks: Marks) -> float:
    """The log likelihood, plus the prior of the shape and of its hyperparameters (Laplace)."""
    table = model.table(marks)
    if (known := table.get(key := ("likelihood", background))) is None:
        known = table[key] = model.log_likelihood(background, marks)
    total: float = known + shape.log_prior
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


def _tuned(
    model: TrendModel, shape: Shape, marks: Marks, start: Background | None
) -> tuple[float, Background]:
    scores: dict[Background, float] = {}
    lattice = model.lattice
    most = {"roughness": lattice.most_roughness, "correlation": lattice.most_correlation}

    def score(background: Background) -> float:
        if background not in scores:
            scores[background] = log_posterior(model, shape, background, marks)
        return scores[background]

    def climb(best: Background) -> Background:
        names, before = [name for name in most if getattr(best, name)], None
        score(best)
        while best != before and (before is None or len(names) > 1):
            before = best
            for name in names:
                best = _climbed(score, best, name, most[name])
        return best

    def coarsely(by_rank: bool = False) -> Background:
        best = Background(shape.order, _COARSE, 0, by_rank)
        for step in range(2 * _COARSE, lattice.most_roughness, _COARSE):
            if score(trial := best._replace(roughness=step)) < score(best) - _LOST:
                break
            best = max(best, trial, key=score)
        return best

    def correlated(background: Background) -> Background:
        step = lattice.correlation(model.autocorrelation(background, marks))
        return background._replace(correlation=step)

    plain = Background(shape.order)
    start = start or plain
    score(plain)
    if lattice.most_correlation:
        climb(start if start.correlation and not start.roughness else correlated(plain))
    if shape.drifts or shape is SMOOTH:
        rough = climb(start if start.roughness and not start.correlation else coarsely())
        if shape is SMOOTH and lattice.spacing is not None:
            rough = max(rough, climb(coarsely(not rough.by_rank)), key=score)
        # A drifting level in AR(1) noise has two ways to wander, which few series can tell apart.
        if lattice.most_correlation and shape.order:
            if start.roughness and start.correlation:
                climb(start)
            elif rough.roughness > 3 * _COARSE:
                # So rough a trend may be correlated noise about a stiffer one.
                climb(correlated(rough._replace(roughness=2 * rough.roughness // 3)))
            else:
                climb(correlated(rough))
    best = max(scores, key=score)
    return scores[best], best


def _climbed(
    score: Callable[[Background], float], best: Background, name: str, most: int
) -> Background:
    """The nearest maximum along one hyperparameter, by strides that double and halve."""
    fields: list[Any] = list(best)
    stride, sign, k, top = 1, 1, best._fields.index(name), score(best)
    while stride:
        for side in (sign, -sign):
            fields[k] = min(max(best[k] + side * stride, 1), most)
            if (own := score(trial := Background(*fields))) > top + 0.02:
                best, top, stride, sign = trial, own, stride * 2, side
                break
        else:
            stride //= 2
    return best
