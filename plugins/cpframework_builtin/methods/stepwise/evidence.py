"""Hold the breaks of the best state to further tests, and weigh the evidence for each."""

import cpframework as cp
from cpframework.numerics.uneven import uneven_mixing
from cpframework_builtin.methods.stepwise.doubts import doubtful_runs
from cpframework_builtin.methods.stepwise.events import Event, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.explore import merit
from cpframework_builtin.methods.stepwise.moves import added, moved, pruned
from cpframework_builtin.methods.stepwise.rivals import smooth_rival
from cpframework_builtin.methods.stepwise.rough_trends import (
    unconfirmed,
    uneven_rival,
    wandering_rival,
)
from cpframework_builtin.methods.stepwise.scoring import Scorer
from cpframework_builtin.methods.stepwise.shocks import fleeting, shock_chances

_CERTAIN = 400.0


def challenged(series: cp.Series, scorer: Scorer, state: State) -> tuple[Scorer, State]:
    """The state without the breaks that fail a test, and the scorer that goes with it."""
    while state.sharp:
        runs = doubtful_runs(scorer, state) if scorer.basis.cosines else []
        chances = shock_chances(series, scorer, state)
        if pair := fleeting(series, scorer, state):
            state = scorer.state(state.without(*pair), state.rung)
            state = min(state, added(scorer, state) or state)  # a net change may be left
        elif shocks := [
            event for event in state.sharp if chances.get(event, 0) > scorer.rules.alpha
        ]:
            shock = max(shocks, key=chances.__getitem__)
            state = scorer.state(state.without(shock), state.rung)
        elif scorer.basis.cosines and (
            uneven := wandering_rival(scorer, state) or uneven_rival(scorer, state, runs)
        ):
            scorer, state = uneven
        elif weak := unconfirmed(scorer, state):
            state = scorer.state(state.without(weak), state.rung)
        elif rival := smooth_rival(scorer, state, runs):
            state = rival
        else:
            break
        state = pruned(scorer, moved(scorer, state))
    return scorer, min(state, scorer.null, key=merit)


def gain(scorer: Scorer, state: State, event: Event) -> float:
    """The likelihood ratio for the event, with smoothness and correlation fitted afresh.

    A kink gains no more than it does over a trend that may be rough just there.
    """
    others = state.without(event)
    ratio = scorer.state_at(others, state.rung).deviance - state.deviance
    if ratio < _CERTAIN:
        ratio = scorer.state(others, state.rung).deviance - state.deviance
    if event.shape == Shape.KINK and scorer.basis.cosines and ratio < _CERTAIN:
        model = scorer.model(state.rung)
        without, with_it = (uneven_mixing(model, all_terms(e))[0] for e in (others, state.events))
        ratio = min(ratio, without - with_it)
    return max(ratio, 0.0) / scorer.small_sample(state.events)
