"""Find the set of events with the best score."""

import numpy as np

from cpframework_builtin.search.events import Events, State
from cpframework_builtin.search.moves import TOLERANCE, added, best_event, dropped, fits_in, moved
from cpframework_builtin.search.scoring import Scorer

MOST_EVENTS = 48
_PATIENCE = 3  # how many additions in a row may make a path's score worse
_HOPEFUL = 6.0  # how far short of its price an addition may fall and still be followed up
_CLOSE = 12.0  # how far behind the best a start may be and still be improved


def explore(scorer: Scorer, seeds: Events) -> State:
    """The best state from several starts.

    A trend fitted with no breaks absorbs them. So besides the seeds, events are added under
    trends held stiffer than the data ask for, and the best set on each such path is improved.
    """
    best = min(scorer.null, improve(scorer, seeded(scorer, seeds)))
    explored: list[int] = []
    for _ in range(2):
        rung = scorer.pilot if not explored else best.rung
        if any(abs(rung - other) <= 1 for other in explored):
            break
        explored.append(rung)
        level = scorer.state_at((), rung).level
        stiffer = sorted({0, 1, level - 6, level - 3, level} & set(range(level + 1)))
        for start in sorted({_path(scorer, rung, stiff) for stiff in stiffer}):
            if start.score < best.score + _CLOSE and start.events != best.events:
                best = min(best, improve(scorer, start))
    return best


def seeded(scorer: Scorer, seeds: Events) -> State:
    """The state of the seeds that there is room for, taken in order."""
    events: Events = ()
    for seed in seeds[:MOST_EVENTS]:
        if fits_in(scorer, events, seed) and np.isfinite(scorer.small_sample((*events, seed))):
            events = (*events, seed)
    return scorer.state_at(events, scorer.pilot)


def improve(scorer: Scorer, state: State) -> State:
    """Move, drop and add events until no single change helps."""
    state = moved(scorer, state)
    for _ in range(2 * MOST_EVENTS):
        state = scorer.state(state.events, state.rung)
        for change in (dropped, added):
            possible = state.sharp if change is dropped else len(state.events) < MOST_EVENTS
            other = change(scorer, state) if possible else None
            if other is not None and other.score < state.score + _HOPEFUL * bool(other.sharp):
                other = moved(scorer, other)
                if other.score < state.score - TOLERANCE:
                    state = other
                    break
        else:
            break
    return state


def _path(scorer: Scorer, rung: int, level: int) -> State:
    """The best set met while adding events under a trend of fixed smoothness."""
    events: Events = ()
    states: list[State] = []
    while len(events) < MOST_EVENTS:
        event, surplus = best_event(scorer, events, rung, level)
        if event is None or surplus < -_HOPEFUL:
            break
        if events:  # the nearest event stood in for this one too, so it is placed afresh
            nearest = min(events, key=lambda other: abs(other.position - event.position))
            events = (*(other for other in events if other != nearest), event)
            event = best_event(scorer, events, rung, level)[0] or nearest
        events = (*events, event)
        states.append(scorer.state_at(events, rung))
        if len(states) - 1 - states.index(min(states)) >= _PATIENCE:
            break
    return min(states, default=scorer.null)
