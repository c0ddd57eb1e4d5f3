"""The best breaks and background of one shape: penalised least squares and tuning, in turn."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.trend.backgrounds import Background
from cpframework.trend.features import Feature
from cpframework.trend.gains import fill_contrasts
from cpframework.trend.marks import Marks
from cpframework.trend.model import Trend, TrendModel
from cpframework.trend.profiles import profiles
from cpframework.trend.shapes import Shape, log_posterior, tuned
from cpframework.trend.system import Rules, Work, loops
from cpframework_builtin.methods.contest.priors import EXTRA, log_prior

LONGEST_RISE = 4
"""The most points that the search lets lie part of the way up one jump."""
_TRIAL_SHARE = 0.4  # of its penalty gets a break a trial, in which its neighbours may move
MANY = 40
"""Beside more breaks than this, a search keeps to the starts and the features that they suggest."""
RIVAL = 30.0
"""The log posterior by which an explanation may trail, and still be worth more work."""
_ROUNDS = 6  # of breaks and background in turn
_MOST_ROUNDS = 12  # each may double the breaks
_SETTLED = 0.1  # a round that gains less deviance is the last


@dataclass(frozen=True)
class Options:
    """What the user asked of the search."""

    kinds: tuple[str, ...] = ("jump", "kink")
    trend: Trend = "auto"
    count: int | None = None
    distance: float = 0.0
    """The least distance between breaks, in scaled x."""
    penalty: float | None = None

    @property
    def told(self) -> bool:
        """Whether the user ruled a smooth trend out."""
        return self.trend in ("constant", "linear")

    def searches(self, kind: str, shape: Shape) -> bool:
        """Whether a shape may have breaks of a kind.

        A kind that is not wanted is still fitted, or the other would stand in for it.
        """
        if self.told or self.count is not None:
            return kind in self.kinds and (shape.order > 0 or self.kinds[0] == kind)
        return kind == "jump" or shape.order > 0


class Fit(NamedTuple):
    """One explanation of a series."""

    score: float
    """The log of its marginal likelihood times its prior."""
    model: TrendModel
    """Of the data less the features."""
    shape: Shape
    background: Background
    marks: Marks
    features: tuple[Feature, ...] = ()


def shortest(series: cp.Series) -> int:
    """The fewest points in a segment. Fewer are outliers."""
    return max(3 if len(series) >= 20 else 2, series.noise.shortest)


def penalty(series: cp.Series) -> float:
    """The deviance that a jump must gain to be kept: about what noise gains one time in ten."""
    return 1.5 * math.log(len(series)) + 3


def rules(fit: Fit, options: Options) -> Rules:
    """What the sweeps minimise."""
    series = fit.model.grid.series
    residual = fit.model.residual(fit.background, fit.marks)
    jump = penalty(series) if options.penalty is None else options.penalty
    # Neighbouring hinges are more alike than steps, so noise gains less by one.
    kink = jump / 3 + 4.5 if options.penalty is None else jump
    return Rules(
        dof=max(residual.dof - 2, 1.0),
        pooled=residual.pooled,
        floor=residual.floor,
        jump=jump if options.searches("jump", fit.shape) else math.inf,
        kink=kink if options.searches("kink", fit.shape) else math.inf,
        extra=EXTRA,
        bends=fit.shape.order > 0,
        longest=LONGEST_RISE,
        shortest=shortest(series),
        distance=options.distance,
    )


def scored(fit: Fit) -> Fit:
    """The fit with its score brought up to date."""
    marks = fit.marks.fixed()
    score = log_posterior(fit.model, fit.shape, fit.background, marks)
    score += log_prior(fit.model, fit.background, marks, fit.features)
    return Fit(score, fit.model, fit.shape, fit.background, marks, fit.features)


def solved(start: Fit, options: Options, leader: float = -math.inf) -> Fit:
    """The nearest explanation that neither other breaks nor another background improves on.

    The search stops short if, at its present pace, it cannot become a rival to a `leader`'s score.
    """
    fit = before = start._replace(marks=start.marks.fixed())
    for round_ in range(_ROUNDS):
        marks = _polished(fit, options)
        same, fit = marks.bits.tobytes() == fit.marks.bits.tobytes(), fit._replace(marks=marks)
        if round_ and same:
            break
        background = tuned(fit.model, fit.shape, marks, fit.background)[1]
        if background == fit.background:
            break
        fit = fit._replace(background=background)
        if round_ and (score := scored(fit).score) < leader - RIVAL:
            pace = max(score - scored(before).score, 0)
            if score + (_ROUNDS - 1 - round_) * pace < leader - RIVAL:
                break
        before = fit
    return scored(fit)


def _polished(fit: Fit, options: Options) -> Marks:
    """The best breaks near the fit's own. Searches from different starts often meet here."""

    def work() -> Marks:
        sweeps = _Sweeps(fit, options)
        if options.count is None:
            _polish(sweeps)
        else:
            _polish_to_count(sweeps, fit, options.count)
        return sweeps.marks.fixed()

    key = "polished", fit.shape, fit.background, options, shortest(fit.model.grid.series)
    return fit.model.remembered(fit.marks, key, work)


def settled(fit: Fit, options: Options) -> Fit:
    """The fit with its breaks moved to their best places, and none added."""
    (sweeps := _Sweeps(fit, options)).move(drop=True)
    return scored(fit._replace(marks=sweeps.marks))


class _Sweeps:
    """The compiled passes over one fit's breaks. They change `marks`, which starts as a copy."""

    def __init__(self, fit: Fit, options: Options) -> None:
        self._loops, self._rules = loops("sweep"), rules(fit, options)
        self.marks = fit.marks.copy()
        self._system = fit.model.system(fit.background, self.marks)
        self._work = Work.of(len(fit.marks.bits))

    def move(self, take: int = 1, drop: bool = False) -> float:
        """Replace each run of `take` breaks by the best one, or by none. Returns the score."""
        return float(self._loops.sweep(self._system, self._rules, take, drop, self._work))

    def add(self, share: float) -> bool:
        """Give each segment its best break, if that gains a share of its penalty."""
        rss = fill_contrasts(self._system, self._work.sums)
        return bool(self._loops.extend(self._system, self._rules, rss, share, self._work))


def _polish(sweeps: _Sweeps) -> None:
    """Add, move, drop and merge breaks."""
    bits = sweeps.marks.bits
    best = sweeps.move(drop=True) if np.count_nonzero(bits) else math.inf
    for _ in range(_MOST_ROUNDS):
        before = bits.tobytes()
        if sweeps.add(_TRIAL_SHARE):
            sweeps.move()
            sweeps.move(drop=True)
        if not np.count_nonzero(bits):
            return
        score = sweeps.move(take=2, drop=True)
        if score > best - _SETTLED or before == bits.tobytes():
            return
        best = score


def _polish_to_count(sweeps: _Sweeps, fit: Fit, count: int) -> None:
    """The same, for exactly `count` breaks, or as many as there is room for."""
    marks = sweeps.marks
    best = sweeps.move() if len(marks.firsts) == count else math.inf
    kept = marks.copy()
    while True:
        # Too many are added, and the weakest go, so that a misplaced break can be exchanged.
        while sweeps.add(-math.inf) and len(marks.firsts) <= count:
            sweeps.move()
        score = sweeps.move()
        while (excess := len(marks.firsts) - count) > 0:
            # Several go at once while there are many, but no neighbours, which may be one break.
            found, gone = list(profiles(fit.model, fit.background, marks)), excess // 8 + 1
            for weak in sorted(found[::2] if gone > 1 else found, key=lambda p: p.rss)[:gone]:
                marks.bits[weak.first : weak.last + 1] = 0
            score = sweeps.move()
        while (moved := sweeps.move()) < score - 1e-4:
            score = moved
        if score > best - _SETTLED:
            marks.bits[:], marks.offsets[:] = kept
            return
        best, kept = score, marks.copy()
