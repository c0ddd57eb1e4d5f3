"""A break has to beat a smooth local rival: the same change, spread over a stretch."""

from collections.abc import Iterator

import numpy as np

from cpframework_builtin.search.events import Event, Events, Shape, State
from cpframework_builtin.search.scoring import Scorer

MARGINS = {Shape.KINK: 2.7, Shape.JUMP: 4.0, Shape.BOTH: 4.0}
"""By how much a rival must win. A true kink loses by 2.7 about one time in twenty."""
_WIDTH_PRICE = 5.0
_HOPELESS = 12.0
_LONGEST_RUN = 4
_RATIO = 1.5


def smoother_rival(scorer: Scorer, state: State) -> State | None:
    """The state with the breaks that a smooth bend or rise explains better rounded off."""
    single = {event: _best_rounding(scorer, state, (event,)) for event in state.sharp}
    doubtful = [
        event.shape == Shape.KINK or single[event].score < state.score + _HOPELESS
        for event in state.sharp
    ]
    rivals = [(rival.score + MARGINS[event.shape], rival) for event, rival in single.items()]
    for length in range(2, _LONGEST_RUN + 1):
        for first in range(len(doubtful) - length + 1):
            if all(doubtful[first : first + length]):
                run = state.sharp[first : first + length]
                joint, merged = _best_rounding(scorer, state, run), _best_merger(scorer, state, run)
                if all(single[event].score < state.score + _HOPELESS for event in run):
                    rivals.append((joint.score + MARGINS[Shape.KINK] + 0.7 * (length - 1), joint))
                rivals.append((merged.score + _WIDTH_PRICE * (length - 1), merged))
    score, rival = min(rivals, default=(np.inf, state))
    return rival if score < state.score else None


def _least_width(scorer: Scorer, event: Event) -> float:
    """A change that is over in fewer points than this is a break, even if it is not instant."""
    grid, size = scorer.grid, scorer.rules.size
    points = np.clip(0.025 * size, 4 if event.shape == Shape.KINK else 6, 30)
    cell = grid.cell(event.position)
    low, high = max(cell - 8, 0), min(cell + 8, len(grid) - 1)
    spacing = (grid.first[high] - grid.first[low]) / (grid.edges[high] - grid.edges[low])
    return float(points * spacing)


def _widths(scorer: Scorer, run: Events) -> Iterator[float]:
    width = max(_least_width(scorer, event) for event in run)
    while width <= 0.45 * (scorer.grid.last[-1] - scorer.grid.first[0]):
        yield width
        width *= _RATIO


def _best_rounding(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with each event of the run rounded off by one width."""
    best = state._replace(score=np.inf)
    for width in _widths(scorer, run):
        rounded = (event._replace(width=width) for event in run)
        rival = scorer.state_at((*state.without(*run), *rounded), state.rung)
        best = min(best, rival)
        if rival.score > min(best.score, state.score) + _HOPELESS:
            break
    return best


def _best_merger(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with one rise, bump or bend in place of the whole run."""
    centre, half = (
        (run[0].position + run[-1].position) / 2,
        (run[-1].position - run[0].position) / 2,
    )
    widths = [half * factor for factor in (1.15, 1.5, 2.0, 3.0)]
    rivals = [
        scorer.state_at((*state.without(*run), Event(centre, shape, width)), state.rung)
        for width in widths
        if width >= _least_width(scorer, Event(centre, Shape.JUMP))
        for shape in (Shape.JUMP, Shape.KINK)
    ]
    return min(rivals, default=state._replace(score=np.inf))
