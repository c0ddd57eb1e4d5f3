"""Smooth local rivals: the same change rounded off, or one bend, rise or bump for several breaks.

One smoothness for the whole series makes a sharp bend look like a kink, so a break has to beat
these. A margin is how much better a rival must score. They were set on random smooth curves.
"""

import numpy as np

from cpframework.numerics.terms import Term
from cpframework_builtin.methods.stepwise.doubts import (
    HOPELESS,
    LONGEST_RUN,
    abrupt_width,
    has_kink,
    least_width,
    replaceable,
    rounded_off,
)
from cpframework_builtin.methods.stepwise.events import Event, Events, State, all_terms
from cpframework_builtin.methods.stepwise.scoring import Scorer

_KINK_MARGIN = 2.7  # a true kink loses to its rounding by this much about one time in twenty
_JUMP_MARGIN = 4.0
_FURTHER_MARGIN = 0.7  # for each further break that is rounded off with the first
_FEATURE_MARGIN = 3.0  # for each break that one feature replaces
_CURVED_MARGIN = -1.5  # for the first of them, on a trend that is curved anyway
_WIDTH_RATIO = 1.5


def smooth_rival(scorer: Scorer, state: State, runs: list[Events]) -> State | None:
    """The state with a run of breaks replaced by smooth features, if that is clearly better."""
    rivals = []
    first = _CURVED_MARGIN if scorer.curved(state) else _FEATURE_MARGIN
    rises = [e for e in state.events if e.orders == (0,) and e.width < abrupt_width(scorer, e)]
    widths = [event.width for event in state.without(*rises) if event.width]
    for run in runs:
        rounded = _best_rounding(scorer, state, run)
        margin = _KINK_MARGIN if has_kink(run) else _JUMP_MARGIN
        if widths:
            # Where other turns have proved gradual, the benefit of the doubt is gone.
            width = max(0.7 * min(widths), abrupt_width(scorer, run[0]))
            alike = rounded_off(scorer, state, run, width)
            rivals.append((alike.score - 1, alike))
        rivals.append((rounded.score + margin + _FURTHER_MARGIN * (len(run) - 1), rounded))
        if replaceable(scorer, state, run):
            feature = _best_feature(scorer, state, run)
            rivals.append((feature.score + _FEATURE_MARGIN * (len(run) - 1) + first, feature))
    if len(every := tuple(run[0] for run in runs if len(run) == 1)) > LONGEST_RUN:
        rounded = _best_rounding(scorer, state, every)
        rivals.append((rounded.score + _JUMP_MARGIN + _FURTHER_MARGIN * len(every), rounded))
    score, rival = min(rivals, default=(np.inf, state))
    return scorer.state_at(rival.events, state.rung) if score < state.score else None


def _best_rounding(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with each event of the run rounded off by one width."""
    best = state._replace(score=np.inf)
    width = max(abrupt_width(scorer, event) for event in run)
    while width <= 0.18 * (scorer.grid.last[-1] - scorer.grid.first[0]):
        rival = rounded_off(scorer, state, run, width)
        best = min(best, rival)
        if rival.score > min(best.score, state.score) + (HOPELESS if has_kink(run) else 4):
            break
        width *= _WIDTH_RATIO
    return best


def _best_feature(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with one bend (order 1), rise (0) or bump (−1) in place of the run.

    A shift adds the next lower order to a feature, and a change of variance the one below
    that, so their coefficients give Gauss-Newton steps for its place and width.
    """
    x, model, others = scorer.grid.x, scorer.model(state.rung), state.without(*run)
    least = least_width(scorer, state, run)
    most = max(float(x[-1] - x[0]) / 4, least)
    shape = min((event.shape for event in run), key=lambda shape: scorer.prices.by_shape[shape])
    best = state._replace(score=np.inf)
    # A lone break has met the feature of its own order already, as its rounding.
    for order in (1, 0, -1)[0 if len(run) > 1 else 1 if has_kink(run) else 2 :]:
        centre = (run[0].position + run[-1].position) / 2
        width = max((run[-1].position - run[0].position) / 4 or most / 4, least)
        for _ in range(4):
            fits = model.fit(
                [*(Term(centre, order - k, width) for k in range(3)), *all_terms(others)]
            )
            size, shift, blur = fits.coefficients[model.deviance(fits.rss).argmin(), :3].tolist()
            shift, blur = shift / (size or 1) / width, blur / (size or 1) / width**2
            centre = float(min(max(centre - width * min(max(shift, -0.7), 0.7), x[0]), x[-1]))
            width = min(max(width * float(np.exp(min(max(blur, -0.4), 0.4))), least), most)
            if abs(shift) + abs(blur) < 0.1:
                break
        feature = Event(centre, shape, width, (order,))
        rival = scorer.state_at((*others, feature), state.rung)
        if order == -1 and not has_kink(run) and width < abrupt_width(scorer, feature):
            # A brief excursion is two jumps, unless a bump fits better at the same price.
            rival = rival._replace(score=rival.deviance + scorer.price(state.events))
        best = min(best, rival)
    return best
