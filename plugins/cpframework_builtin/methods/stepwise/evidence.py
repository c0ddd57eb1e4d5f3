"""Hold the breaks of the best state to further tests, and give each its p-value."""

import math

import numpy as np

import cpframework as cp
from cpframework.numerics.uneven import uneven_mixing
from cpframework_builtin.methods.stepwise.doubts import doubtful_runs
from cpframework_builtin.methods.stepwise.events import Event, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.explore import merit
from cpframework_builtin.methods.stepwise.moves import moved, pruned
from cpframework_builtin.methods.stepwise.rivals import smooth_rival
from cpframework_builtin.methods.stepwise.rough_trends import (
    unconfirmed,
    uneven_rival,
    wandering_rival,
)
from cpframework_builtin.methods.stepwise.scoring import Scorer

_CERTAIN = 400.0
_CORRELATED = 0.45
_GAUSSIAN_TAIL = 2.906  # the 95% point of |Z| over its median


def challenged(series: cp.Series, scorer: Scorer, state: State) -> tuple[Scorer, State]:
    """The state without the breaks that fail a test, and the scorer that goes with it."""
    while state.sharp:
        runs = doubtful_runs(scorer, state) if scorer.basis.cosines else []
        chance, shock = max((_one_shock(series, scorer, state, e), e) for e in state.sharp)
        if chance > scorer.rules.alpha:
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


def p_value(series: cp.Series, scorer: Scorer, state: State, event: Event, ratio: float) -> float:
    """The chance of such a gain anywhere in a series without that break."""
    gaussian = scorer.prices.p_value(event.shape, ratio)
    return max(gaussian, _one_shock(series, scorer, state, event))


def _one_shock(series: cp.Series, scorer: Scorer, state: State, event: Event) -> float:
    """The chance that one shock from heavy tails makes such a jump, in correlated noise.

    There a shock lasts, so it cannot be set aside as an outlier. Student's t is matched to the
    median and the 95% point of the shocks' magnitudes.
    """
    model, grid = scorer.model(state.rung), scorer.grid
    if model.phi < _CORRELATED or event.shape == Shape.KINK:
        return 0.0
    from scipy.ndimage import median_filter
    from scipy.special import stdtr, stdtrit

    points = slice(grid.edges[0], min(grid.edges[-1], grid.edges[0] + 20_000))
    y, root = series.y[points], np.sqrt(series.weights[points])
    shocks = y[1:] - model.phi * y[:-1]
    shocks = np.abs(shocks - median_filter(shocks, 30, mode="mirror")) * root[1:]
    middle, tail = np.quantile(shocks, [0.5, 0.95])
    if (
        len(shocks) < 40
        or not tail > middle * _GAUSSIAN_TAIL * (1 + 2 / math.sqrt(len(shocks))) > 0
    ):
        return 0.0
    ladder = np.geomspace(40, 2.5, 30)
    df = np.interp(tail / middle, stdtrit(ladder, 0.975) / stdtrit(ladder, 0.75), ladder)
    column = model.unexplained(model.columns(event.terms[:1])[0], state.level)
    size = model.fit([*event.terms, *all_terms(state.without(event))]).coefficients[state.level, 0]
    needed = abs(size) * (column @ column) / np.max(np.abs(column) / np.sqrt(np.diff(grid.edges)))
    return min(2 * len(series) * float(stdtr(df, -needed / tail * stdtrit(df, 0.975))), 1.0)
