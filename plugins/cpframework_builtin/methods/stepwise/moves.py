"""Single changes to a set of events: add one, move one, drop one."""

import bisect
import math
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from cpframework.arrays import Bools
from cpframework.numerics.terms import Term
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.scoring import Scorer

TOLERANCE = 0.02
"""A change of score that is too small to pursue."""
_SWEEPS = 8
_FAR = 40.0
_CLOSE = 0.3  # as a share of the usual distance between breaks


def best_event(
    scorer: Scorer,
    events: Events,
    rung: int,
    level: int,
    instead_of: Events = (),
    plain: bool = False,
) -> tuple[Event | None, float]:
    """The event that would gain most over its price beside the others, and that surplus.

    With `plain`, only a jump that does not bend is considered.
    """
    grid = scorer.grid
    others = [event for event in events if event not in instead_of]
    allowed = _room(scorer, others)
    if not allowed.any():
        return None, -math.inf
    trial = scorer.gains(rung).trial(level, all_terms(events), all_terms(instead_of))
    gains, offsets = (trial.step_gains()[None], grid.gaps) if plain else trial.gains(grid.gaps)
    gains *= allowed
    cells, floor = gains.argmax(axis=1), scorer.model(rung).floor
    surplus = [
        (len(grid) - 1) * math.log(trial.rss / max(trial.rss - gain, floor)) - price
        for gain, price in zip(gains.max(axis=1).tolist(), scorer.prices.by_shape, strict=False)
    ]
    shape = Shape(surplus.index(max(surplus)))
    cell = cells[shape] if allowed[cells[shape]] else allowed.argmax()
    position = grid.before[cell] + offsets[cell] if shape == Shape.KINK else grid.first[cell]
    if scorer.rules.distance:  # a kink lies within its gap, of which only the end may be far enough
        earlier = [e.position for e in others if not e.width and e.position < position]
        position = max(position, max(earlier, default=-math.inf) + scorer.rules.distance)
        position = min(position, grid.first[cell])
    return Event(float(position), shape), float(surplus[shape])


def _room(scorer: Scorer, events: Sequence[Event]) -> Bools:
    """The cells before which a new break would leave every segment long enough."""
    grid, rules = scorer.grid, scorer.rules
    positions = np.array([_side(event) for event in events if not event.width])
    taken = np.concatenate([grid.edges[[0, -1]], grid.edges[grid.last.searchsorted(positions)]])
    lows = grid.edges.searchsorted(taken - rules.spacing, "right")
    highs = grid.edges.searchsorted(taken + rules.spacing)
    if reach := rules.distance * (1 - 1e-9):
        lows[2:] = np.minimum(lows[2:], grid.first.searchsorted(positions - reach, "right"))
        highs[2:] = np.maximum(highs[2:], grid.first.searchsorted(positions + reach))
    allowed = np.ones(len(grid), dtype=bool)
    for low, high in zip(lows.tolist(), highs.tolist(), strict=True):
        allowed[low:high] = False
    return allowed


def _side(event: Event) -> float:
    """A kink on a point counts as coming after it, and a jump before."""
    return event.position + (1e-13 if event.shape == Shape.KINK else -1e-13)


def fits_in(scorer: Scorer, events: Events, event: Event) -> bool:
    """Whether the event may join the others."""
    cell = min(int(scorer.grid.last.searchsorted(_side(event))), len(scorer.grid) - 1)
    reach = scorer.rules.distance * (1 - 1e-9)
    apart = all(e.width or abs(e.position - event.position) >= reach for e in events)
    sought = math.isfinite(scorer.prices.by_shape[event.shape])
    return apart and sought and bool(_room(scorer, events)[cell])


def added(scorer: Scorer, state: State) -> State | None:
    """The state with its best further event, better or not; None if there is no room."""
    event, _ = best_event(scorer, state.events, state.rung, state.level)
    return None if event is None else scorer.state_at((*state.events, event), state.rung)


def dropped(scorer: Scorer, state: State) -> State:
    """The state without its least useful break, better or not.

    Two close breaks may also go together, or become one.
    """
    options = scorer.without_each(state)
    close = _CLOSE * (scorer.grid.x[-1] - scorer.grid.x[0]) / max(len(options), 4)
    for left, right in pairwise(state.sharp):
        if right.position - left.position < close:
            others = state.without(left, right)
            options.append(scorer.state_at(others, state.rung))
            if one := best_event(scorer, others, state.rung, state.level)[0]:
                options.append(scorer.state_at((*others, one), state.rung))
    best = min(options)
    # Another φ can make up for only so much.
    return best if best.score > state.score + _FAR else scorer.state(best.events, state.rung)


def pruned(scorer: Scorer, state: State) -> State:
    """The state without the breaks that do not gain their price."""
    while state.sharp and (fewer := dropped(scorer, state)).score < state.score:
        state = moved(scorer, fewer, near=state.without(*fewer.events))
    return state


def moved(scorer: Scorer, state: State, near: Collection[Event] | None = None) -> State:
    """The state with each break in turn put in its best place and shape, until none moves.

    With `near`, only the breaks beside those events are tried at first.
    """
    for _ in range(_SWEEPS):
        before = state
        for event in state.sharp if near is None else _beside(state.sharp, near):
            better, _ = best_event(scorer, state.events, state.rung, state.level, (event,))
            if better is not None and better != event:
                state = min(state, scorer.state_at((*state.without(event), better), state.rung))
        state = _slid(scorer, state)
        if not state.score < before.score - TOLERANCE:
            break
        near = state.without(*before.events)
    return state


def _beside(breaks: Events, events: Collection[Event]) -> list[Event]:
    slots = {bisect.bisect_left(breaks, event) + side for event in events for side in (-1, 0, 1)}
    return [event for slot, event in enumerate(breaks) if slot in slots]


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
