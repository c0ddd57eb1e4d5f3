"""Single changes to a set of events: add one, move one, drop one."""

import math

import numpy as np

from cpframework.arrays import Bools
from cpframework.numerics.terms import Term
from cpframework_builtin.search.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.search.scoring import Scorer

TOLERANCE = 0.02
"""A change of score that is too small to pursue."""
_SWEEPS = 8


def best_event(scorer: Scorer, events: Events, rung: int, level: int) -> tuple[Event | None, float]:
    """The event that would gain most over its price beside the others, and that surplus."""
    grid = scorer.grid
    allowed = _room(scorer, events)
    if not allowed.any():
        return None, -math.inf
    trial = scorer.gains(rung).trial(level, all_terms(events))
    gains, offsets = trial.gains(grid.gaps)
    gains *= allowed
    cells = gains.argmax(axis=1)
    floor = scorer.model(rung).floor
    left = np.maximum(trial.rss - gains[range(3), cells], floor)
    surplus = (len(grid) - 1) * np.log(trial.rss / left) - scorer.prices.by_shape
    shape = Shape(int(surplus.argmax()))
    cell = cells[shape] if allowed[cells[shape]] else allowed.argmax()
    position = grid.before[cell] + offsets[cell] if shape == Shape.KINK else grid.first[cell]
    return Event(float(position), shape), float(surplus[shape])


def _room(scorer: Scorer, events: Events) -> Bools:
    """The cells before which a new break would leave every segment long enough."""
    grid, rules = scorer.grid, scorer.rules
    starts = grid.edges[:-1]
    allowed = (starts >= starts[0] + rules.spacing) & (starts <= grid.edges[-1] - rules.spacing)
    for event in events:
        if not event.width:
            # A kink on a point is tried before the next cell.
            cell = grid.cell(event.position + 2e-12 * (event.shape == Shape.KINK))
            allowed &= np.abs(starts - starts[cell]) >= rules.spacing
            if rules.distance:
                reach = rules.distance * (1 - 1e-9)
                allowed &= (grid.first <= event.position - reach) | (
                    grid.before >= event.position + reach
                )
    return allowed


def fits_in(scorer: Scorer, events: Events, event: Event) -> bool:
    """Whether the event may join the others."""
    cell = scorer.grid.cell(event.position + 2e-12 * (event.shape == Shape.KINK))
    return bool(_room(scorer, events)[cell]) and math.isfinite(scorer.prices.by_shape[event.shape])


def added(scorer: Scorer, state: State) -> State | None:
    """The state with its best further event, better or not; None if there is no room."""
    event, _ = best_event(scorer, state.events, state.rung, state.level)
    return None if event is None else scorer.state_at((*state.events, event), state.rung)


def dropped(scorer: Scorer, state: State) -> State:
    """The state without its least useful break, better or not."""
    options = sorted(scorer.state_at(state.without(event), state.rung) for event in state.sharp)
    return scorer.state(options[0].events, state.rung)


def moved(scorer: Scorer, state: State, sweeps: int = _SWEEPS) -> State:
    """The state with each break in turn put in its best place and shape, until none moves."""
    for _ in range(sweeps):
        before = state.score
        for event in state.sharp:
            others = state.without(event)
            better, _ = best_event(scorer, others, state.rung, state.level)
            if better is not None and better != event:
                state = min(state, scorer.state_at((*others, better), state.rung))
        state = _slid(scorer, state)
        if not state.score < before - TOLERANCE:
            break
    return state


def _slid(scorer: Scorer, state: State) -> State:
    """One Gauss-Newton step for all kinks at once, as one at a time converges slowly."""
    kinks = [event for event in state.sharp if event.shape == Shape.KINK]
    if len(kinks) < 2:
        return state
    events = state.without(*kinks)
    pairs = [Term(kink.position, order) for kink in kinks for order in (0, 1)]
    fits = scorer.model(state.rung).fit([*pairs, *all_terms(events)])
    steps, slopes = fits.coefficients[state.level, : len(pairs)].reshape(-1, 2).T
    for kink, step, slope in zip(kinks, steps, slopes, strict=True):
        slid = Event(float(kink.position - step / slope) if slope else kink.position, Shape.KINK)
        if not fits_in(scorer, events, slid):
            return state
        events = (*events, slid)
    return min(state, scorer.state_at(events, state.rung))
