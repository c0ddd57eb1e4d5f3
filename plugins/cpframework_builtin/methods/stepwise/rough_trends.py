"""Rival trends: rough only in places, drifting like a random walk, or simply rougher."""

import math

import numpy as np

from cpframework.numerics.uneven import uneven_mixing
from cpframework_builtin.methods.stepwise.doubts import LONGEST_RUN, has_kink, replaceable
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.explore import merit
from cpframework_builtin.methods.stepwise.scoring import Scorer

_UNEVEN_MARGIN = 1.5  # how much better a rival must score where only jumps are at stake
_DRIFT_MARGIN = 3.0
_ROUGHER = 4  # levels: the smoothing is divided by 81
_CONFIRMATION = 0.7  # the share of its price that a jump must still gain there


def uneven_rival(scorer: Scorer, state: State, runs: list[Events]) -> tuple[Scorer, State] | None:
    """The breaks that are left, if a trend of uneven roughness does better than the others."""
    runs = [run for run in runs if replaceable(scorer, state, run)]
    if not runs:
        return None
    model = scorer.model(state.rung)
    everything = tuple(sorted({event for run in runs for event in run}))
    options = []
    features = state.without(*state.sharp)
    for run in sorted(
        {everything, everything + features, *(r for r in runs if len(r) < LONGEST_RUN)}
    ):
        others = state.without(*run)
        deviance, mixing = uneven_mixing(model, all_terms(others))
        margin = 0 if has_kink(run) else _UNEVEN_MARGIN
        options.append((deviance + scorer.price(others) + margin, others, mixing))
    score, others, mixing = min(options, key=lambda option: option[0])
    # The breaks may have an uneven trend too, or they would lose for what lies far from them.
    own = uneven_mixing(model, all_terms(state.events))[0] + scorer.price(state.events)
    if mixing is None or score >= own:
        return None
    scorer = scorer.uneven(mixing, state)
    return scorer, scorer.state_at(others, 0)


def wandering_rival(scorer: Scorer, state: State) -> tuple[Scorer, State] | None:
    """The same breaks, or none, on a level that drifts like a random walk, if that fits better.

    AR(1) does not describe such a drift under white noise, and a smooth trend leaves steps of it.
    """
    if scorer.mixing is not None or not (scorer.curved(state) or len(state.sharp) > 1):
        return None
    # Variances of k⁻² in place of k⁻⁶ make the trend's slope white noise.
    mixing = np.diag(np.arange(1.0, scorer.basis.cosines + 1) ** 2)
    drifting = scorer.uneven(mixing, state)
    offset = scorer.correlation_price(state.rung) + _DRIFT_MARGIN
    best = min(drifting.state_at(state.events, 0), drifting.null, key=merit)
    return (drifting, best) if merit(best) + offset < merit(state) else None


def unconfirmed(scorer: Scorer, state: State) -> Event | None:
    """The weakest jump that fades when a curved trend is let bend much more freely."""
    model, terms = scorer.model(state.rung), all_terms(state.events)
    if state.stepped or not scorer.curved(state):
        return None
    fits, level = model.fit(terms), min(state.level + _ROUGHER, len(model.df) - 1)
    variance = model.variance(fits.rss[state.level], len(terms))
    ratios = [
        ((fits.rss_without(terms.index(event.terms[0])) - fits.rss)[level] / variance, event)
        for event in state.sharp
        if event.shape != Shape.KINK
    ]
    ratio, weakest = min(ratios, default=(math.inf, None))
    return weakest if ratio < _CONFIRMATION * scorer.prices.by_shape[Shape.JUMP] else None
