"""Which breaks might be something smooth, and how narrow that may be."""

from cpframework.numerics.terms import Term
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.scoring import Scorer

HOPELESS = 12.0
"""A rival that scores this much worse is not pursued."""
LONGEST_RUN = 4
_CROWDED = 6.5  # points


def doubtful_runs(scorer: Scorer, state: State) -> list[Events]:
    """The runs of neighbouring breaks that something smooth might replace.

    That leaves out jumps that are plainly sharp, and runs of jumps that are all well needed.
    """
    breaks = state.sharp

    def doubtful(event: Event) -> bool:
        if _clearance(state, event) < _CROWDED * _spacing(scorer, event):
            return True
        if event.shape == Shape.KINK:
            return _blurry_kink(scorer, state, event)
        return not state.stepped and _blurry_jump(scorer, state, event)

    blurry = [doubtful(event) for event in breaks]
    runs = [
        breaks[first : first + length]
        for length in range(1, LONGEST_RUN + 1)
        for first in range(len(breaks) - length + 1)
        if all(blurry[first : first + length])
    ]
    return [run for run in runs if len(run) == 1 or replaceable(scorer, state, run)]


def _blurry_kink(scorer: Scorer, state: State, kink: Event) -> bool:
    """Whether the kink may be part of a gradual change."""
    least = least_width(scorer, state, (kink,))
    widths = (max(min(3 * least, _clearance(state, kink) / 4), least), least)
    limits = (state.score + 2 * HOPELESS, state.score)
    return any(
        rounded_off(scorer, state, (kink,), width).score < limit
        for width, limit in zip(widths, limits, strict=True)
    )


def _blurry_jump(scorer: Scorer, state: State, jump: Event) -> bool:
    """Whether the jump may be part of a gradual change."""
    model, terms = scorer.model(state.rung), all_terms(state.events)
    width, fits = least_width(scorer, state, (jump,)), model.fit(terms)
    # Most jumps lose so much by blurring that no refit is needed to tell.
    step, blurred = model.columns([Term(jump.position, 0), Term(jump.position, 0, width)])
    change = (step - blurred) * fits.coefficients[state.level, terms.index(jump.terms[0])]
    residuals = model.residuals(terms, fits, state.level)
    loss = change @ (change + 2 * residuals) / model.variance(fits.rss[state.level], len(terms))
    if loss > 5 * HOPELESS and change @ residuals > -(change @ change) / 4:
        return False
    return rounded_off(scorer, state, (jump,), width).score < state.score + HOPELESS


def replaceable(scorer: Scorer, state: State, run: Events) -> bool:
    """Whether the run holds a kink, is crowded, or has jumps that the trend could nearly spare."""
    extent = run[-1].position - run[0].position
    if has_kink(run) or extent < _CROWDED * _spacing(scorer, run[0]) * (len(run) - 1):
        return True
    parts = [(event,) for event in run] + [run] * (len(run) == 2)
    scores = (scorer.state_at(state.without(*part), state.rung).score for part in parts)
    return any(score < state.score + HOPELESS for score in scores)


def has_kink(events: Events) -> bool:
    """Whether any of the events is a kink."""
    return any(event.shape == Shape.KINK for event in events)


def rounded_off(scorer: Scorer, state: State, run: Events, width: float) -> State:
    """The state with each event of the run blurred by this width."""
    return scorer.state_at((*state.without(*run), *(e.rounded(width) for e in run)), state.rung)


def abrupt_width(scorer: Scorer, event: Event) -> float:
    """A change with a smaller standard deviation along x is a break, even if not instant."""
    share, points = (0.02, 1.5) if event.terms[0].order == 1 else (0.01, 2.3)
    return max(
        share * float(scorer.grid.x[-1] - scorer.grid.x[0]), points * _spacing(scorer, event)
    )


def least_width(scorer: Scorer, state: State, run: Events) -> float:
    """The narrowest rival. Breaks that crowd together may be one change that is quick."""
    width = min(abrupt_width(scorer, run[0]), _clearance(state, run[0]) / 4)
    return max(width, 0.6 * _spacing(scorer, run[0]))


def _spacing(scorer: Scorer, event: Event) -> float:
    """The distance between points near an event."""
    grid, cell = scorer.grid, scorer.grid.cell(event.position)
    low, high = max(cell - 8, 0), min(cell + 8, len(grid) - 1)
    return float((grid.first[high] - grid.first[low]) / (grid.edges[high] - grid.edges[low]))


def _clearance(state: State, event: Event) -> float:
    return min((abs(e.position - event.position) for e in state.sharp if e != event), default=1.0)
