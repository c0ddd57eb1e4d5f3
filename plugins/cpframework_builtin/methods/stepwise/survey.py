"""Search a whole series, span by span."""

import numpy as np

import cpframework as cp
from cpframework.numerics.grid import Grid
from cpframework.numerics.span_models import too_intricate
from cpframework.numerics.spans import Span, solve_in_spans
from cpframework.numerics.trend import Trend, TrendBasis, warps
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.explore import (
    MOST_EVENTS,
    explore,
    improve,
    merit,
    seeded,
)
from cpframework_builtin.methods.stepwise.moves import added, moved, pruned
from cpframework_builtin.methods.stepwise.prices import Rules
from cpframework_builtin.methods.stepwise.pulses import pulse_edges
from cpframework_builtin.methods.stepwise.scoring import Scorer
from cpframework_builtin.methods.stepwise.stretch import Stretch

_REFINEMENTS = 8
_SETTLED = 0.5  # finer cells that gain less than this are fine enough
_UPHEAVAL = 8.0  # a move that gains this much may have made other events needless
_MOST_KINKS = 7  # testing kinks costs the square of their number


def survey(series: cp.Series, seeds: list[Event], trend: Trend, rules: Rules) -> list[Stretch]:
    """The best state of each span, not yet challenged."""
    if "jump" in rules.kinds:
        seeds = seeds + pulse_edges(series, seeds)
    cuts = series.x.searchsorted([seed.position for seed in seeds])

    def solve(span: Span) -> Stretch | None:
        held = np.flatnonzero((cuts > span.start) & (cuts < span.stop))
        return _searched(series, span, tuple(seeds[i] for i in held), trend, rules)

    return [stretch for _, stretch in solve_in_spans(series, cuts, solve, "Searching")]


def _searched(
    series: cp.Series, span: Span, seeds: Events, trend: Trend, rules: Rules
) -> Stretch | None:
    """One span with its breaks; None if it should be halved first."""

    def grid_for(places: list[float]) -> Grid:
        return Grid.of(series, span.start, span.stop, list(map(series.index, places)), graded=True)

    def scorer_for(grid: Grid, warp: float) -> Scorer:
        noise = series.noise
        return Scorer(TrendBasis(grid, trend, warp), rules, noise.phi, noise.correlated)

    grid = grid_for([seed.position for seed in seeds])
    scorers = [scorer_for(grid, warp) for warp in warps(grid, trend)]
    if span.divisible:
        scorers = [scorer for scorer in scorers if not _beyond_help(series, scorer, seeds)]
    if not scorers:
        return None
    scorer, state = min(((s, explore(s, seeds)) for s in scorers), key=lambda pair: merit(pair[1]))
    # Merged cells place a break roughly; cells graded about it then place it better.
    for _ in range(_REFINEMENTS):
        places = [event.position for event in state.events] + _corners(scorer, state)
        rough = [Event(p, Shape.JUMP) for p in places if _in_merged_cell(scorer.grid, p)]
        if not rough:
            break
        scorer = scorer_for(grid_for(places), scorer.basis.warp)
        before = seeded(scorer, state.events)
        state = moved(scorer, before, near=rough)
        if state.score < before.score - _UPHEAVAL:
            state = improve(scorer, state)
        elif state.score > before.score - _SETTLED:
            break
    state = pruned(scorer, state)
    kinks = sum(event.shape == Shape.KINK for event in state.events)
    crowded = len(state.events) >= MOST_EVENTS or kinks > _MOST_KINKS
    model = scorer.model(state.rung)
    if span.divisible and (crowded or too_intricate(series, model, all_terms(state.events))):
        return None
    return Stretch(series, span, scorer, state)


def _beyond_help(series: cp.Series, scorer: Scorer, seeds: Events) -> bool:
    """Whether the trend stays too intricate even with the seeds and a few more events."""
    state: State | None = seeded(scorer, seeds)
    for _ in range(5):
        if state is None:
            break
        if not too_intricate(series, scorer.model(state.rung), all_terms(state.events)):
            return False
        state = added(scorer, state)
    return True


def _corners(scorer: Scorer, state: State) -> list[float]:
    """Where the lines to either side of a break, or of a cluster of breaks, cross close by.

    A sharp kink within a merged cell is mimicked by such breaks until that cell is split.
    """
    grid, terms = scorer.grid, all_terms(state.events)
    if not grid.merged or all(event.shape == Shape.JUMP for event in state.sharp):
        return []
    sizes = scorer.model(state.rung).fit(terms).coefficients[state.level]
    positions, orders, widths = np.transpose(terms)
    reach, corners = 3 * float(np.max(grid.last - grid.first)), set()
    for event in state.sharp:
        near = (np.abs(positions - event.position) < reach) & (widths == 0)
        steps, hinges = near & (orders == 0), near & (orders == 1)
        if slope := sizes[hinges].sum():
            corner = float((sizes[hinges] @ positions[hinges] - sizes[steps].sum()) / slope)
            corners |= {corner} if abs(corner - event.position) < reach else set()
    return sorted(corners)


def _in_merged_cell(grid: Grid, position: float) -> bool:
    cell = grid.cell(position)
    return bool(grid.edges[cell + 1] - grid.edges[max(cell - 1, 0)] > 2)
