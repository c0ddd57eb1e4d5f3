"""The best roughness and correlation of a shape, beside given breaks."""

import math

import numpy as np

from cpframework.numerics.climbing import climbed
from cpframework.trend.backgrounds import Background, Shape
from cpframework.trend.constants import (
    COARSE,
    CURVED,
    LOST,
    ONE_WAY,
    PATIENCE,
    STEEP,
    STEEPEST,
    WHITE,
)
from cpframework.trend.marks import LEVEL, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.priors import log_posterior

_ROUGHNESS, _CORRELATION = 1, 2  # their places in a background
_CHORDS = 16  # which show a curve's shape, but not the wiggles at its steep end


def is_white(model: TrendModel, background: Background, marks: Marks) -> bool:
    """Whether the innovations' slowest cosines hold no more than noise: a cumulative periodogram.

    No rougher trend, correlation or smooth feature then has anything to explain.
    """

    def work() -> bool:
        from scipy.fft import dct

        squares = dct(model.innovations(background, marks), norm="ortho") ** 2
        excess = (squares * (len(squares) / (squares.sum() + 1e-300)) - 1).cumsum()
        return bool((excess < WHITE[0] + WHITE[1] * np.sqrt(np.arange(1, len(excess) + 1))).all())

    return model.remembered(marks, ("white", background), work)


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
            if best == before or self[best] + PATIENCE * (self[best] - self[before]) < bar:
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
        best = Background(self._shape.order, COARSE, 0, by_rank)
        for step in range(2 * COARSE, self._model.lattice.most_roughness, COARSE):
            top, own = self[best], self[trial := Background(best.order, step, 0, by_rank)]
            if own < top - LOST:
                break
            best = trial if own > top else best
        return best

    def tapered(self, best: Background) -> Background:
        """The nearest maximum if the bandwidth may also narrow towards one end."""
        while True:
            steps = (step for step in (best.steep - 1, best.steep + 1) if abs(step) <= STEEPEST)
            trial = max((best._replace(steep=step) for step in steps), key=self.__getitem__)
            # It suits a stiffer curve, which the same roughness hides.
            if self[trial] < self[best] + STEEP or self[trial := self.climb(trial)] <= self[best]:
                return best
            best = trial

    def correlated(self, background: Background) -> Background:
        """The background with the correlation that its innovations suggest."""
        phi = self._model.autocorrelation(background, self._marks)
        return background._replace(correlation=self._model.lattice.correlation(phi))


def _tuned(
    model: TrendModel, shape: Shape, marks: Marks, start: Background | None
) -> tuple[float, Background]:
    scores, lattice, plain = _Scores(model, shape, marks), model.lattice, Background(shape.order)
    start, wanders = start or plain, shape.drifts or shape.order == 2
    seed = rough = scores.climb(plain)
    if lattice.most_correlation:
        seed = start if start.correlation and not start.roughness else scores.correlated(plain)
    if wanders:
        rough = start._replace(correlation=0) if start.roughness else scores.coarsely()
    # The likelier one first, as the other may then be given up.
    if scores[seed] > scores[rough]:
        scores.climb(seed)
    rough = scores.climb(rough)
    scores.climb(seed)
    if shape.order == 2 and lattice.spacing is not None:
        rough = max(rough, scores.climb(scores.coarsely(not rough.by_rank)), key=scores.__getitem__)
    if shape.order == 2 and rough.roughness >= CURVED:
        rough = scores.tapered(rough)
    # A drifting level in AR(1) noise has two ways to wander, which few series can tell apart.
    if wanders and lattice.most_correlation and shape.order:
        if start.roughness and start.correlation:
            scores.climb(start)
        elif rough.roughness > 3 * COARSE:
            # So rough a trend may be correlated noise about a stiffer one.
            scores.climb(scores.correlated(rough._replace(roughness=2 * rough.roughness // 3)))
        else:
            scores.climb(scores.correlated(rough))
    best = max(scores, key=scores.__getitem__)
    if best.steep and not _bends_one_way(model, best, marks):
        scores.climb(best._replace(steep=0))
        best = max((own for own in scores if not own.steep), key=scores.__getitem__)
    return scores[best], best


def _bends_one_way(model: TrendModel, background: Background, marks: Marks) -> bool:
    """As a curve that is steep at one end does. Any other would only stand in for a zigzag."""
    rises = np.diff(model.levels(background, marks)[0]) * (marks.bits[1:] & LEVEL == 0)
    starts = np.unique(np.linspace(0, len(rises), _CHORDS, False).astype(int))
    runs = np.add.reduceat(np.diff(model.grid.last), starts)
    bends = np.diff(np.add.reduceat(rises, starts) / runs)
    return bool(abs(bends.sum()) >= ONE_WAY * np.abs(bends).sum())
