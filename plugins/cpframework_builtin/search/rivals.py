"""A break has to beat its smooth rivals.

One smoothness for the whole series makes a sharp bend look like a kink. So doubtful breaks are
set against the same change rounded off, against one smooth bend, rise or bump in place of a run
of them, and against a trend that is rough only where it needs to be. Margins are on the scale
of −2 log likelihood, and were set on random smooth curves.
"""

import numpy as np

from cpframework.numerics.terms import Term
from cpframework.numerics.uneven import uneven_mixing
from cpframework_builtin.search.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.search.explore import merit
from cpframework_builtin.search.scoring import Scorer

_KINK_MARGIN = 2.7  # a true kink loses to its rounding by this much about one time in twenty
_JUMP_MARGIN = 4.0
_FEATURE_MARGIN = 3.0  # for each break that one feature replaces
_CURVED_MARGIN = -1.5  # for the first of them, on a trend that is curved anyway
_UNEVEN_MARGIN = 1.5  # where only jumps are at stake; a kink gets none
_DRIFT_MARGIN = 3.0
_HOPELESS = 12.0
_LONGEST_RUN = 4
_MANY_JUMPS = 5  # a curve with this many is made of steps, and one more is no surprise
_CROWDED = 6.5  # points
_WIDTH_RATIO = 1.5


def doubtful_runs(scorer: Scorer, state: State) -> list[Events]:
    """The runs of neighbouring breaks that something smooth might replace.

    That leaves out jumps that are plainly sharp, and runs of jumps that are all well needed.
    """
    breaks = state.sharp
    stepped = sum(event.shape != Shape.KINK for event in breaks) >= _MANY_JUMPS

    def doubtful(event: Event) -> bool:
        if _clearance(state, event) < _CROWDED * spacing(scorer, event):
            return True
        if event.shape == Shape.KINK:
            return _blurry_kink(scorer, state, event)
        return not stepped and _blurry_jump(scorer, state, event)

    blurry = [doubtful(event) for event in breaks]
    runs = [
        breaks[first : first + length]
        for length in range(1, _LONGEST_RUN + 1)
        for first in range(len(breaks) - length + 1)
        if all(blurry[first : first + length])
    ]
    return [run for run in runs if len(run) == 1 or _open(scorer, state, run)]


def _blurry_kink(scorer: Scorer, state: State, kink: Event) -> bool:
    """Whether the kink may be part of a gradual change."""
    least = _least_width(scorer, state, (kink,))
    widths = (max(min(3 * least, _clearance(state, kink) / 4), least), least)
    limits = (state.score + 2 * _HOPELESS, state.score)
    return any(
        _rounded(scorer, state, (kink,), width).score < limit
        for width, limit in zip(widths, limits, strict=True)
    )


def _blurry_jump(scorer: Scorer, state: State, jump: Event) -> bool:
    """Whether the jump may be part of a gradual change."""
    model, terms = scorer.model(state.rung), all_terms(state.events)
    width, fits = _least_width(scorer, state, (jump,)), model.fit(terms)
    # Most jumps lose so much by blurring that no refit is needed to tell.
    step, blurred = model.columns([Term(jump.position, 0), Term(jump.position, 0, width)])
    change = (step - blurred) * fits.coefficients[state.level, terms.index(jump.terms[0])]
    residuals = model.residuals(terms, fits, state.level)
    loss = change @ (change + 2 * residuals) / model.variance(fits.rss[state.level], len(terms))
    if loss > 5 * _HOPELESS and change @ residuals > -(change @ change) / 4:
        return False
    return _rounded(scorer, state, (jump,), width).score < state.score + _HOPELESS


def _open(scorer: Scorer, state: State, run: Events) -> bool:
    """Whether the run holds a kink, or jumps that the trend could nearly do without."""
    if _has_kink(run) or np.ptp([e.position for e in run]) < _CROWDED * spacing(scorer, run[0]) * (
        len(run) - 1
    ):
        return True
    limit = state.score + _HOPELESS
    return any(
        scorer.state_at(state.without(*part), state.rung).score < limit
        for part in (*zip(run), run if len(run) == 2 else run[:1])
    )


def _has_kink(events: Events) -> bool:
    return any(event.shape == Shape.KINK for event in events)


def smooth_rival(scorer: Scorer, state: State, runs: list[Events]) -> State | None:
    """The state with a run of breaks replaced by smooth features, if that is clearly better."""
    rivals = []
    first = _CURVED_MARGIN if scorer.curved(state) else _FEATURE_MARGIN
    for run in runs:
        rounded = _best_rounding(scorer, state, run)
        margin = _KINK_MARGIN if _has_kink(run) else _JUMP_MARGIN
        if widths := [event.width for event in state.events if event.width]:
            # Where other turns have proved gradual, the benefit of the doubt is gone.
            width = max(0.7 * min(widths), abrupt_width(scorer, run[0]))
            alike = _rounded(scorer, state, run, width)
            rivals.append((alike.score - 1, alike))
        rivals.append((rounded.score + margin + 0.7 * (len(run) - 1), rounded))
        if _open(scorer, state, run):
            feature = _best_feature(scorer, state, run)
            rivals.append((feature.score + _FEATURE_MARGIN * (len(run) - 1) + first, feature))
    if len(every := tuple(run[0] for run in runs if len(run) == 1)) > _LONGEST_RUN:
        rounded = _best_rounding(scorer, state, every)
        rivals.append((rounded.score + _JUMP_MARGIN + 0.7 * len(every), rounded))
    score, rival = min(rivals, default=(np.inf, state))
    return scorer.state_at(rival.events, state.rung) if score < state.score else None


def uneven_rival(scorer: Scorer, state: State, runs: list[Events]) -> tuple[Scorer, State] | None:
    """The breaks that are left, if a trend of uneven roughness does better than the others."""
    runs = [run for run in runs if _open(scorer, state, run)]
    if not runs:
        return None
    model = scorer.model(state.rung)
    everything = tuple(sorted({event for run in runs for event in run}))
    options = []
    features = state.without(*state.sharp)
    for run in sorted({everything, everything + features, *(r for r in runs if len(r) < 4)}):
        others = state.without(*run)
        deviance, mixing = uneven_mixing(model, all_terms(others))
        margin = 0 if _has_kink(run) else _UNEVEN_MARGIN
        options.append((deviance + scorer.price(others) + margin, others, mixing))
    score, others, mixing = min(options, key=lambda option: option[0])
    # The breaks may have an uneven trend too, or they would lose for what lies far from them.
    own = uneven_mixing(model, all_terms(state.events))[0] + scorer.price(state.events)
    if mixing is None or score >= own:
        return None
    scorer = scorer.uneven(mixing, state)
    return scorer, scorer.state_at(others, 0)


def wandering_rival(scorer: Scorer, state: State) -> tuple[Scorer, State] | None:
    """The same breaks, or none, on a level that drifts like a random walk, if that fits better.

    AR(1) does not describe such a drift under white noise, and a smooth trend leaves steps of it.
    """
    if scorer.mixing is not None or not (scorer.curved(state) or len(state.sharp) > 1):
        return None
    # Variances of k⁻² in place of k⁻⁶ make the trend's slope white noise.
    mixing = np.diag(np.arange(1.0, scorer.basis.cosines + 1) ** 2)
    drifting = scorer.uneven(mixing, state)
    offset = scorer.correlation_price(state.rung) + _DRIFT_MARGIN
    best = min(drifting.state_at(state.events, 0), drifting.null, key=merit)
    return (drifting, best) if merit(best) + offset < merit(state) else None


def spacing(scorer: Scorer, event: Event) -> float:
    """The distance between points near an event."""
    grid, cell = scorer.grid, scorer.grid.cell(event.position)
    low, high = max(cell - 8, 0), min(cell + 8, len(grid) - 1)
    return float((grid.first[high] - grid.first[low]) / (grid.edges[high] - grid.edges[low]))


def abrupt_width(scorer: Scorer, event: Event) -> float:
    """A change with a smaller standard deviation along x is a break, even if not instant."""
    share, points = (0.02, 1.5) if event.terms[0].order == 1 else (0.01, 2.3)
    return max(share * float(scorer.grid.x[-1] - scorer.grid.x[0]), points * spacing(scorer, event))


def _clearance(state: State, event: Event) -> float:
    return min((abs(e.position - event.position) for e in state.sharp if e != event), default=1.0)


def _least_width(scorer: Scorer, state: State, run: Events) -> float:
    """The narrowest rival. Breaks that crowd together may be one change that is quick."""
    width = min(abrupt_width(scorer, run[0]), _clearance(state, run[0]) / 4)
    return max(width, 0.6 * spacing(scorer, run[0]))


def _rounded(scorer: Scorer, state: State, run: Events, width: float) -> State:
    return scorer.state_at((*state.without(*run), *(e.rounded(width) for e in run)), state.rung)


def _best_rounding(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with each event of the run rounded off by one width."""
    best = state._replace(score=np.inf)
    width = max(abrupt_width(scorer, event) for event in run)
    while width <= 0.18 * (scorer.grid.last[-1] - scorer.grid.first[0]):
        rival = _rounded(scorer, state, run, width)
        best = min(best, rival)
        if rival.score > min(best.score, state.score) + (_HOPELESS if _has_kink(run) else 4):
            break
        width *= _WIDTH_RATIO
    return best


def _best_feature(scorer: Scorer, state: State, run: Events) -> State:
    """The best state with one bend (order 1), rise (0) or bump (−1) in place of the run.

    A shift adds the next lower order to a feature, and a change of variance the one below
    that, so their coefficients give Gauss-Newton steps for its place and width.
    """
    x, model, others = scorer.grid.x, scorer.model(state.rung), state.without(*run)
    least = _least_width(scorer, state, run)
    most = max(float(x[-1] - x[0]) / 4, least)
    shape = min((event.shape for event in run), key=lambda shape: scorer.prices.by_shape[shape])
    best = state._replace(score=np.inf)
    # A lone break has met the feature of its own order already, as its rounding.
    for order in (1, 0, -1)[0 if len(run) > 1 else 1 if _has_kink(run) else 2 :]:
        centre = (run[0].position + run[-1].position) / 2
        width = max((run[-1].position - run[0].position) / 4 or most / 4, least)
        for _ in range(4):
            fits = model.fit(
                [*(Term(centre, order - k, width) for k in range(3)), *all_terms(others)]
            )
            size, shift, blur = fits.coefficients[model.deviance(fits.rss).argmin(), :3].tolist()
            shift, blur = shift / (size or 1) / width, blur / (size or 1) / width**2
            centre = float(min(max(centre - width * min(max(shift, -0.7), 0.7), x[0]), x[-1]))
            width = min(max(width * float(np.exp(min(max(blur, -0.4), 0.4))), least), most)
            if abs(shift) + abs(blur) < 0.1:
                break
        feature = Event(centre, shape, width, (order,))
        rival = scorer.state_at((*others, feature), state.rung)
        if order == -1 and not _has_kink(run) and width < abrupt_width(scorer, feature):
            # A brief excursion is two jumps, unless a bump fits better at the same price.
            rival = rival._replace(score=rival.deviance + scorer.price(state.events))
        best = min(best, rival)
    return best
