"""Hold the breaks of the best state to further tests, and give each its p-value."""

import math

import numpy as np

import cpframework as cp
from cpframework_builtin.search.events import Event, Shape, State, all_terms
from cpframework_builtin.search.moves import dropped, moved
from cpframework_builtin.search.rivals import smoother_rival
from cpframework_builtin.search.scoring import Scorer

CONFIRMATION = 0.55
"""The share of its price that a break must still gain under the trend that would replace it."""
_CORRELATED = 0.45


def challenged(series: cp.Series, scorer: Scorer, state: State) -> State:
    """The state without the breaks that fail a test."""
    smooth = scorer.basis.cosines > 0
    while state.sharp:
        rival = smoother_rival(scorer, state) if smooth else None
        if rival is None:
            margin, weakest = min((_margin(series, scorer, state, e), e) for e in state.sharp)
            if margin >= 1:
                break
            rival = scorer.state(state.without(weakest), state.rung)
        state = moved(scorer, rival)
        while state.sharp and (fewer := dropped(scorer, state)).score < state.score:
            state = moved(scorer, fewer)
    return state


def gain(scorer: Scorer, state: State, event: Event) -> float:
    """The likelihood ratio for the event, with smoothness and correlation fitted afresh."""
    without = scorer.state(state.without(event), state.rung)
    return max(without.deviance - state.deviance, 0.0) / scorer.small_sample(state.events)


def p_value(series: cp.Series, scorer: Scorer, state: State, event: Event) -> float:
    """The chance of such a gain anywhere in a series without that break."""
    gaussian = scorer.prices.p_value(event.shape, gain(scorer, state, event))
    return max(gaussian, _one_shock(series, scorer, state, event))


def _margin(series: cp.Series, scorer: Scorer, state: State, event: Event) -> float:
    """Below 1 if the event fails a test, and the lower the worse."""
    shock = _one_shock(series, scorer, state, event)
    if shock > scorer.rules.alpha:
        return scorer.rules.alpha / shock
    if not scorer.basis.cosines:
        return 1.0
    others = state.without(event)
    level = max(scorer.state_at(others, state.rung).level, state.level)
    model = scorer.model(state.rung)
    rss = [model.fit(all_terms(events)).rss[level] for events in (others, state.events)]
    ratio = (len(scorer.grid) - 1) * math.log(rss[0] / rss[1])
    return ratio / (CONFIRMATION * float(scorer.prices.by_shape[event.shape % 2]))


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
    if len(shocks) < 40 or not tail > middle * 2.906 * (1 + 2 / math.sqrt(len(shocks))) > 0:
        return 0.0
    ladder = np.geomspace(40, 2.5, 30)
    df = np.interp(tail / middle, stdtrit(ladder, 0.975) / stdtrit(ladder, 0.75), ladder)
    column = model.unexplained(model.columns(event.terms[:1])[0], state.level)
    size = model.fit([*event.terms, *all_terms(state.without(event))]).coefficients[state.level, 0]
    needed = abs(size) * (column @ column) / np.max(np.abs(column) / np.sqrt(np.diff(grid.edges)))
    return min(2 * len(series) * float(stdtr(df, -needed / tail * stdtrit(df, 0.975))), 1.0)
