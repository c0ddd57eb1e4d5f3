"""Find the set of events with the best score."""

import math

from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State
from cpframework_builtin.methods.stepwise.moves import (
    TOLERANCE,
    added,
    best_event,
    dropped,
    fits_in,
    moved,
)
from cpframework_builtin.methods.stepwise.scoring import Scorer

MOST_EVENTS = 48
_ASTRAY = 40.0  # how much worse than its best a path may get
_HOPEFUL = 6.0  # how far short of its price an addition may fall and still be followed up
_SURE = 25.0  # breaks that beat the bare trend by this much are built upon
_CLOSE = 12.0  # how far behind the best a start may be and still be improved


def explore(scorer: Scorer, seeds: Events) -> State:
    """The best state from several starts.

    A trend fitted with no breaks absorbs them. So besides the seeds, events are added under
    trends held stiffer than the data ask for, and the best set on each such path is improved.
    """
    best = min(scorer.null, improve(scorer, seeded(scorer, seeds)), key=merit)
    tried: set[tuple[int, bool, int, bool]] = set()
    rung = scorer.pilot
    while True:
        base = best.events if merit(best) < scorer.null.score - _SURE else ()
        starts = {(rung, bool(base), *start) for start in _starts(scorer, base, rung)} - tried
        if starts:
            tried.add(min(starts))
            start = _path(scorer, base, rung, *min(starts)[2:])
            if merit(start) < merit(best) + _CLOSE and start.events not in (best.events, ()):
                best = min(best, improve(scorer, start), key=merit)
        elif rung == scorer.pilot and abs(best.rung - rung) > 1:
            rung = best.rung
        else:
            return best


def _starts(scorer: Scorer, base: Events, rung: int) -> set[tuple[int, bool]]:
    """The levels at which to add events, and whether to add plain jumps alone.

    Kinks and bending jumps mimic close steps well enough to trap a search that may use them.
    """
    level = scorer.state_at(base, rung).level
    steps = "jump" in scorer.rules.kinds
    if not base:
        starts = {(0, steps), (1, False), (level - 6, steps), (level - 3, False), (level, False)}
        return {start for start in starts if 0 <= start[0] <= level}
    starts = {(1, False), (level - 6, False), (level - 3, False)}
    starts = {start for start in starts if 0 <= start[0] < level}
    jumps = [event.shape for event in base if event.shape != Shape.KINK]
    if len(jumps) > 2 and jumps.count(Shape.JUMP) < len(base):
        starts |= {(level, True), (min(level + 3, len(scorer.model(rung).df) - 1), True)}
    return starts


def merit(state: State) -> float:
    """The score by which whole explanations compare, such as many steps against one wave.

    Where there are many jumps, each is less of a surprise: the k-th is refunded 2 + 2·log k.
    Each must still gain its full price beside the others, so the first is as hard as ever.
    """
    jumps = sum(event.shape != Shape.KINK for event in state.sharp)
    return state.score - 2 * (math.lgamma(jumps + 1) + max(jumps - 1, 0))


def seeded(scorer: Scorer, seeds: Events) -> State:
    """The state of the seeds that there is room for, taken in order."""
    events: Events = ()
    for seed in seeds[:MOST_EVENTS]:
        fits = seed.width or fits_in(scorer, events, seed)
        if fits and math.isfinite(scorer.small_sample((*events, seed))):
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
                other = moved(scorer, other, near=set(other.events) ^ set(state.events))
                if other.score < state.score - TOLERANCE:
                    state = other
                    break
        else:
            break
    return state


def _path(scorer: Scorer, events: Events, rung: int, level: int, plain: bool) -> State:
    """The best set met while adding events, or `plain` jumps, under a fixed smoothness."""
    if plain:
        events = tuple(Event(e.position, Shape.JUMP) for e in events if e.shape != Shape.KINK)
    states: list[State] = []
    while len(events) < MOST_EVENTS:
        event, surplus = best_event(scorer, events, rung, level, plain=plain)
        if event is None or surplus < -_HOPEFUL:
            break
        before, events = events, (*events, event)
        if before:  # the nearest event stood in for this one too, so it is placed afresh
            nearest = min(before, key=lambda other: abs(other.position - event.position))
            placed = best_event(scorer, events, rung, level, (nearest,), plain)[0] or nearest
            events = tuple(placed if other is nearest else other for other in events)
        # Scoring costs more than adding, so a long path is scored at every other step.
        if len(events) <= 4 or len(events) % 2 == 0:
            states.append(scorer.state_at(events, rung))
            if merit(states[-1]) > min(map(merit, states)) + _ASTRAY:
                break
    return min([*states, scorer.state_at(events, rung)], key=merit)
