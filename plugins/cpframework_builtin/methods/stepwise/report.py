"""Turn the events that were found into breaks and notes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.numerics.intervals import SMOOTH_LIMIT, measured
from cpframework.roles.breaks import KINDS
from cpframework_builtin.methods.stepwise.events import Event, Shape, all_terms
from cpframework_builtin.methods.stepwise.evidence import gain
from cpframework_builtin.methods.stepwise.shocks import shock_chances
from cpframework_builtin.methods.stepwise.stretch import Stretch
from cpframework_builtin.noise.sparse import is_sparse, moves

_VISIBLE = 0.02  # by default a break must move the curve by this share of the data's range
_VIEW = 500  # points to each side within which that range is taken: about what a plot can show


def report(
    stretches: list[Stretch], min_size: float | None, exact_count: bool
) -> tuple[list[cp.Break], list[str]]:
    """The breaks, and notes on what was left out. With `exact_count`, none is left out."""
    series = stretches[0].series
    kept: list[cp.Break] = []
    rounding = _rounding(stretches) if min_size is None else 0.0
    small: list[float] = []
    unsought = [event.position for stretch in stretches for event in stretch.unsought]
    for stretch in stretches:
        chances = shock_chances(series, stretch.scorer, stretch.state)
        for event in stretch.events:
            found = _reported(stretch, event, chances.get(event, 0.0))
            least = max(_least(series, found, min_size), rounding)
            if not exact_count and _only_bends(stretch, found):
                unsought.append(found.position)
            elif exact_count or _height(stretch, event, found) >= least:
                kept.append(found)
            else:
                small.append(found.position)
    notes = []
    if small:
        rule = f"{_VISIBLE:.0%} of the range of y" if min_size is None else "min_size"
        rule += " or about one step of its rounding" * (rounding > 0)
        notes.append(
            f"Left out {len(small)} break{'s' * (len(small) > 1)} smaller than {rule} "
            f"(at {_places(series, small)}). min_size=0 reports all."
        )
    if unsought:
        (kind,) = stretches[0].scorer.rules.kinds
        other = "kink" if kind == "jump" else "jump"
        notes.append(
            f"Left out a {other} near {_places(series, unsought)}: only {kind}s were sought."
        )
    if gradual := [event.position for stretch in stretches for event in stretch.gradual]:
        notes.append(
            f"The curve turns near {_places(series, gradual)}, but a smooth turn explains "
            "that as well as a break does."
        )
    return kept if exact_count else _once_each(kept, stretches), notes


def _places(series: cp.Series, positions: list[float]) -> str:
    points = (series.x[min(series.index(position), len(series) - 1)] for position in positions[:5])
    return ", ".join(map(series.units.describe, points)) + ", ..." * (len(positions) > 5)


def _only_bends(stretch: Stretch, found: cp.Break) -> bool:
    """Whether a jump on a smooth trend only stands in for a kink, which may not be reported."""
    low, high = found.size_ci or (0, 0)
    smooth = stretch.scorer.basis.cosines > 0
    return smooth and "kink" not in stretch.scorer.rules.kinds and found.bends and low < 0 < high


def _least(series: cp.Series, found: cp.Break, min_size: float | None) -> float:
    if min_size is not None:
        return series.units.height(min_size)
    index = series.index(found.position)
    return _VISIBLE * float(np.ptp(series.y[max(index - _VIEW, 0) : index + _VIEW]))


def _rounding(stretches: list[Stretch]) -> float:
    """A little over the step to which y is rounded, if too little noise blurs that into a curve."""
    series = stretches[0].series
    if not is_sparse(series):
        return 0.0
    step = float(moves(series).min())
    travel = np.ptp(np.concatenate([stretch.curve()[1] for stretch in stretches]))
    return 1.4 * step if series.noise.sigma < 0.45 * step and travel > 2.5 * step else 0.0


def _height(stretch: Stretch, event: Event, found: cp.Break) -> float:
    """How far a break moves the curve.

    A change of slope counts over its shorter segment, up to a tenth of the range of x.
    """
    step = abs(found.size or 0.0) if found.kind == "jump" else 0.0
    if event.terms[-1].order == 0:
        return step
    state, terms = stretch.state, all_terms(stretch.state.events)
    bend = stretch.model.fit(terms).coefficients[state.level, terms.index(event.terms[-1])]
    walls = (0.0, 1.0, *(other.position for other in state.sharp if other != event))
    return max(step, abs(float(bend)) * min(0.1, *(abs(wall - event.position) for wall in walls)))


def _reported(stretch: Stretch, event: Event, shock_chance: float) -> cp.Break:
    """An event as a break, with its size, p-value and intervals."""
    scorer, state, terms = stretch.scorer, stretch.state, all_terms(stretch.state.events)
    order, ratio = event.terms[0].order, gain(scorer, state, event)
    found = cp.Break(
        max(event.position, 1e-12),
        KINDS[order],
        strength=math.sqrt(ratio),
        p_value=max(scorer.prices.p_value(event.shape, ratio), shock_chance),
        bends=event.shape == Shape.BOTH and not event.width,
    )
    if not event.width:
        return measured(scorer.gains(state.rung), state.level, found, terms)
    fits, column = stretch.model.fit(terms), terms.index(event.terms[0])
    size = float(fits.coefficients[state.level, column])
    margin = stretch.sigma() * math.sqrt(
        SMOOTH_LIMIT * fits.covariance[state.level, column, column]
    )
    x, reach = stretch.series.x, 2 * event.width
    low, high = x.searchsorted([event.position - reach, event.position + reach])
    extent = float(x[max(low - 1, 0)]), float(x[min(high, len(x) - 1)])
    return replace(found, size=size, position_ci=extent, size_ci=(size - margin, size + margin))


def _once_each(breaks: list[cp.Break], stretches: list[Stretch]) -> list[cp.Break]:
    """Without the weaker of two breaks that neighbouring spans found at about one place."""
    seams = stretches[0].series.x[[stretch.span.first for stretch in stretches]]
    distance = stretches[0].scorer.rules.distance
    doubles = set()
    for left, right in pairwise(breaks):
        if np.ptp(seams.searchsorted([left.position, right.position], "right")):
            reach = max((left.position_ci or (0, 0))[1], left.position + distance)
            if reach > (right.position_ci or (1, 1))[0]:
                doubles.add(min(left, right, key=lambda found: found.strength))
    return [found for found in breaks if found not in doubles]
