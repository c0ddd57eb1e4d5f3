"""Bring the number of breaks within the user's limits."""

import math
from collections.abc import Callable

import cpframework as cp
from cpframework_builtin.methods.stepwise.moves import added, moved
from cpframework_builtin.methods.stepwise.stretch import Stretch


def with_count(stretches: list[Stretch], fewest: int, most: float) -> list[Stretch]:
    """The stretches after adding the best breaks, or dropping the weakest, one at a time."""
    count = sum(len(stretch.events) for stretch in stretches)
    change: Callable[[Stretch], Stretch | None] = _one_more if count < fewest else _one_fewer
    stretches = list(stretches)
    options: dict[Stretch, Stretch | None] = {}
    while not fewest <= count <= most:
        options = {s: options[s] if s in options else change(s) for s in stretches}
        costs = [
            math.inf if (new := options[s]) is None else new.state.score - s.state.score
            for s in stretches
        ]
        best = costs.index(min(costs))
        if (chosen := options[stretches[best]]) is None:
            raise cp.InputError(f"n_changes is {fewest}, but the series has room for only {count}.")
        count += len(chosen.events) - len(stretches[best].events)
        stretches[best] = chosen
    return stretches


def _one_more(stretch: Stretch) -> Stretch | None:
    # A rounded event hides the best place for a break that the user insists on.
    scorer, state = stretch.scorer, stretch.state
    more = stretch.at(scorer.state_at(state.sharp, state.rung))
    while len(more.events) <= len(stretch.events):
        if (larger := added(scorer, more.state)) is None or math.isinf(larger.score):
            return None
        more = more.at(larger)
    return _polished(more)


def _one_fewer(stretch: Stretch) -> Stretch | None:
    scorer, state = stretch.scorer, stretch.state
    options = [scorer.state_at(state.without(event), state.rung) for event in stretch.events]
    return _polished(stretch.at(min(options))) if options else None


def _polished(stretch: Stretch) -> Stretch:
    scorer, state = stretch.scorer, stretch.state
    better = stretch.at(moved(scorer, scorer.state(state.events, state.rung, thorough=True)))
    return better if len(better.events) == len(stretch.events) else stretch
