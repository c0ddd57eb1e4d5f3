"""The best breaks and background of one shape: penalised least squares and tuning, in turn."""

import math

import numpy as np

from cpframework.trend import EXTRA, Marks, Rules, Sweeps, TrendFit, log_posterior, tuned
from cpframework_builtin.methods.contest.constants import (
    LONGEST_RISE,
    RETUNED,
    SETTLED,
    SWEEPS,
    TRIAL_SHARE,
    TURNS,
    jump_penalty,
    kink_penalty,
)
from cpframework_builtin.methods.contest.options import Options, shortest


def local_optimum(start: TrendFit, options: Options) -> TrendFit:
    """The nearest explanation that neither other breaks nor another background improves on."""
    fit = start
    for turn in range(TURNS):
        marks = _best_breaks(fit, options)
        same, fit = marks.bits.tobytes() == fit.marks.bits.tobytes(), fit.but(marks=marks)
        if turn and same:
            break
        before = log_posterior(fit.model, fit.shape, fit.background, marks)
        after, background = tuned(fit.model, fit.shape, marks, fit.background)
        fit = fit.but(background=background)
        if after < before + RETUNED:
            break
    return fit


def with_breaks_moved(fit: TrendFit, options: Options) -> TrendFit:
    """The fit with its breaks at their best places, and none added."""
    (sweeps := _sweeps(fit, options)).move(drop=True)
    return fit.but(marks=sweeps.marks)


def _sweeps(fit: TrendFit, options: Options) -> Sweeps:
    n, residual, given = len(fit.series), fit.residual, options.penalty
    jump, kink = (jump_penalty(n), kink_penalty(n)) if given is None else (given, given)
    rules = Rules(
        dof=max(residual.dof - 2, 1.0),
        pooled=residual.pooled,
        floor=residual.floor,
        jump=jump if options.searches("jump", fit.shape) else math.inf,
        kink=kink if options.searches("kink", fit.shape) else math.inf,
        extra=EXTRA,
        bends=fit.shape.order > 0,
        longest=LONGEST_RISE,
        shortest=shortest(fit.series),
        distance=options.distance,
    )
    return Sweeps(fit, rules)


def _best_breaks(fit: TrendFit, options: Options) -> Marks:
    """Those near the fit's own. Searches from different starts often meet here."""

    def work() -> Marks:
        sweeps = _sweeps(fit, options)
        if options.count is None:
            _polish(sweeps)
        else:
            _polish_to_count(sweeps, fit, options.count)
        return sweeps.marks.fixed()

    return fit.model.remembered(fit.marks, ("breaks", fit.shape, fit.background, options), work)


def _polish(sweeps: Sweeps) -> None:
    """Add, move, drop and merge breaks."""
    bits = sweeps.marks.bits
    best = sweeps.move(drop=True) if np.count_nonzero(bits) else math.inf
    for _ in range(SWEEPS):
        before = bits.tobytes()
        if sweeps.add(TRIAL_SHARE):
            sweeps.move()
            sweeps.move(drop=True)
        if not (count := np.count_nonzero(bits)) or (count == 1 and before == bits.tobytes()):
            return
        score = sweeps.move(take=2, drop=True)
        if score > best - SETTLED or before == bits.tobytes():
            return
        best = score


def _polish_to_count(sweeps: Sweeps, fit: TrendFit, count: int) -> None:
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
            found, gone = list(fit.model.profiles(fit.background, marks)), excess // 8 + 1
            for weak in sorted(found[::2] if gone > 1 else found, key=lambda p: p.rss)[:gone]:
                marks.bits[weak.first : weak.last + 1] = 0
            score = sweeps.move()
        while (moved := sweeps.move()) < score - 1e-4:
            score = moved
        if score > best - SETTLED:
            marks.bits[:], marks.offsets[:] = kept
            return
        best, kept = score, marks.copy()
