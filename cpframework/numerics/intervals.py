"""Sizes, and 95% intervals for location and size, by profile likelihood about a smooth trend."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpframework.numerics.gains import Gains
from cpframework.numerics.span_models import span_models
from cpframework.numerics.terms import Term, terms_of
from cpframework.roles.breaks import Break
from cpframework.series import Series

JUMP_LIMIT = 7.35
"""The 95% point of the likelihood ratio for a jump's place: −2·log(1 − √0.95) (Siegmund)."""
SMOOTH_LIMIT = 4.6
"""For a kink's place and for sizes: χ²₁'s 3.84, widened as the smoothness is estimated too."""
_PLAUSIBLE = 6.0  # a smoothness this far from the best in deviance might still be right


def with_intervals(series: Series, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
    """The breaks, each jump on the first point after it, with whatever they lack filled in.

    A break in curvature gets a size, but no intervals.
    """
    placed = (
        replace(found, position=float(series.x[series.index(found.position)]))
        if found.kind == "jump"
        else found
        for found in breaks
    )
    done = {found.position: found for found in placed}
    if not any(map(_lacking, done.values())):
        return tuple(done.values())
    models = span_models(series, list(done.values()), "auto", series.noise.phi, graded=True)
    for span, (model, held) in models:
        terms = terms_of(held)
        gains, level = Gains(model), model.best_level(terms)
        for found in held:
            if _lacking(found) and span.owns(series.index(found.position)):
                done[found.position] = measured(gains, level, found, terms)
    return tuple(done.values())


def _lacking(found: Break) -> bool:
    return found.size is None or (found.order < 2 and not (found.position_ci and found.size_ci))


def measured(gains: Gains, level: int, found: Break, terms: Sequence[Term]) -> Break:
    """One break with its size and intervals, given the terms of all, its own among them."""
    model, own = gains.model, terms_of([found])
    fits = model.fit(terms)
    size = found.size
    if size is None:
        size = float(fits.coefficients[level, terms.index(own[0])])
    if found.order == 2:
        return replace(found, size=size)
    found = replace(found, size=size)
    place, sizes = _profile(gains, level, found, terms)
    if found.kind == "kink":
        # A kink takes up curvature that a stiff trend leaves, so a rougher one is heard too.
        deviances = model.deviance(fits.rss)
        roughest = int(np.flatnonzero(deviances <= deviances[level] + _PLAUSIBLE)[-1])
        if roughest > level:
            other_place, other_sizes = _profile(gains, roughest, found, terms)
            place, sizes = place + other_place, sizes + other_sizes
    place, sizes = [*place, found.position], [*sizes, size]
    return replace(
        found,
        position_ci=found.position_ci or (float(min(place)), float(max(place))),
        size_ci=found.size_ci or (float(min(sizes)), float(max(sizes))),
    )


def _profile(
    gains: Gains, level: int, found: Break, terms: Sequence[Term]
) -> tuple[list[float], list[float]]:
    """The least and greatest place, and size, that the likelihood at one smoothness allows."""
    model, grid, own = gains.model, gains.model.grid, terms_of([found])
    trial = gains.trial(level, terms, own)
    all_gains, offsets = trial.gains(grid.gaps)
    kink = found.kind == "kink"
    excess, norm = trial.with_y[int(kink)], trial.norms[int(kink)]
    if not kink and found.bends:
        excess, norm = trial.step_beside_hinge()
    gain = all_gains[1 if kink else 2 * found.bends]
    # The profile runs between the neighbouring breaks, over places where the sign is the same.
    cell = max(grid.cell(found.position), 1)
    walls = grid.last.searchsorted(
        [t.position - 1e-12 for t in terms if not t.width and t not in own]
    )
    first = min(int(walls[walls < cell].max(initial=0)) + 1, cell)
    stop = walls[walls > cell].min(initial=len(grid))
    cells = np.arange(first, stop)
    cells = cells[(excess[cells] * excess[cell] > 0) | (cells == cell)]
    best = gain[cells].max()
    spare = max(len(grid) - len(terms) - 2, 1)
    variance = max(trial.rss - best, model.floor) / spare * (1 + 3 / spare)  # t, not normal
    loss = (best - gain[cells]) / variance
    near = cells[loss <= (SMOOTH_LIMIT if kink else JUMP_LIMIT)]
    low, high = grid.before[near[0]], grid.first[near[-1]]
    if kink and len(near) == 1:
        # Within one gap the profile is a parabola: a shift d adds a step of size·d.
        shift = np.sqrt(SMOOTH_LIMIT * variance / trial.step_beside_hinge()[1][near[0]])
        centre, reach = low + offsets[near[0]], shift / max(abs(found.size or 0), 1e-300)
        low, high = centre - min(reach, high - low), centre + min(reach, high - low)
    elif kink:
        low = grid.before[near[0] - 1]
    if not kink:
        low = min(low, grid.before[cell])
    likely = cells[loss <= SMOOTH_LIMIT]
    sizes = excess[likely] / norm[likely]
    margins = np.sqrt((SMOOTH_LIMIT * variance - (best - gain[likely])).clip(0) / norm[likely])
    return [low, high], [(sizes - margins).min(), (sizes + margins).max()]
