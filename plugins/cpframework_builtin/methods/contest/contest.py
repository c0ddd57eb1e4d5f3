"""The whole contest: the explanations on a grid that ends up fine at the winner's breaks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.trend import (
    BEND,
    LEVEL,
    MOST_POINTS,
    RAMP,
    Grid,
    TrendFit,
    features,
    handed_on,
    trend_model,
)
from cpframework_builtin.methods.contest.constants import CORNER, FEW_CUTS, GRIDS, RISE, RIVAL
from cpframework_builtin.methods.contest.crowding import beside_crowd
from cpframework_builtin.methods.contest.explanations import explanations, ranked
from cpframework_builtin.methods.contest.merging import merged
from cpframework_builtin.methods.contest.options import Options, shortest
from cpframework_builtin.methods.contest.rounded import with_features
from cpframework_builtin.methods.contest.search import local_optimum
from cpframework_builtin.methods.contest.steps import exact_steps, starting_steps


def contest(series: cp.Series, options: Options, seeds: Sequence[cp.Break] = ()) -> TrendFit:
    """The best explanation, with all that competed as its `rivals`.

    The search also starts from the `seeds`, or from the breaks of a fit that was handed on.
    """
    if (earlier := handed_on(series, options.trend)) is not None:
        seeds = earlier.breaks
    if options.trend == "constant":  # only a slope is rounded into steps
        series = replace(series, noise=replace(series.noise, rounding=0.0))
    series = series if series.fit is None else replace(series, fit=None)
    cuts = exact_steps(series, options, series.sigma)
    crowd = (
        beside_crowd(series, options, cuts) if len(series) > MOST_POINTS and not earlier else None
    )
    series, cuts = crowd or (series, starting_steps(series, options, cuts))
    at_steps = crowd or (len(cuts) > FEW_CUTS and not seeds)
    grid = Grid.of(series, cuts) if at_steps else Grid.around(series, seeds, cuts)
    fits = _on_finer_grids(_explained(grid, options, cuts, seeds), options)
    if options.trend == "linear" and options.count is None and "kink" in options.kinds:
        fits[0] = merged(fits[0], CORNER, (BEND,))
    winner = _without_cut_corners(fits[0], options)
    return _with_quick_features_as_breaks(winner, options).but(rivals=tuple(fits))


def _explained(
    grid: Grid, options: Options, cuts: list[int], seeds: Sequence[cp.Break]
) -> list[TrendFit]:
    """The explanations that start from some flat steps and some other breaks."""
    series, steps = grid.series, grid.unmarked()
    steps.bits[grid.cell(cuts)] = LEVEL
    if options.distance:
        jumps = [cp.Break(x, bends=False) for x in series.x[cuts].tolist()]
        steps = grid.marked(_spaced(series, jumps, options.distance))
    seeded = grid.marked(_spaced(series, seeds, options.distance))
    fits = explanations(trend_model(grid), options, steps.fixed(), seeded)
    return fits if options.count is not None else ranked(fits + with_features(fits[0], options))


def _on_finer_grids(fits: list[TrendFit], options: Options) -> list[TrendFit]:
    """The winner and its close rivals, on a grid that is fine at the winner's breaks."""
    for _ in range(GRIDS):
        if (winner := fits[0]).model.grid.resolves(winner.marks):
            break
        close = (fit for fit in reversed(fits) if fit.score > winner.score - RIVAL)
        rivals = {(f.shape, len(f.features), bool(f.marks.key)): f for f in close}.values()
        places = winner.series.x.searchsorted([b.position for fit in rivals for b in fit.breaks])
        model = trend_model(Grid.around(winner.series, winner.breaks, places))
        moved = (fit.but(model=model, marks=model.grid.marked(fit.breaks)) for fit in rivals)
        moved = (fit.with_features(fit.features) if fit.features else fit for fit in moved)
        fits = ranked(local_optimum(fit, options) for fit in moved)
    return fits


def _spaced(series: cp.Series, breaks: Sequence[cp.Break], distance: float) -> list[cp.Break]:
    """The jumps and kinks, without those that leave a segment too short."""
    kept, least = [], shortest(series)
    index, position = 0, -math.inf
    for found in sorted(breaks, key=lambda found: found.position):
        first, last = (series.index(p) for p in found.span or (found.position, found.position))
        room = index + least <= first + bool(found.span) and last <= len(series) - least
        if found.order < 2 and room and found.position >= position + distance:
            kept.append(found)
            index, position = last, found.position
    return kept


def _without_cut_corners(fit: TrendFit, options: Options) -> TrendFit:
    """The fit with no weight on outliers at its kinks: they may be the corners' tips, cut off."""
    series, noise = fit.series, fit.series.noise
    if noise.outliers is None or not fit.marks.kinked:
        return fit
    kinks = [series.index(found.position) for found in fit.breaks if found.kind == "kink"]
    near = np.add.outer(kinks, range(-3, 3)).clip(0, len(series) - 1)
    if not len(tips := near[noise.outliers[near] != 0]):
        return fit
    weights = np.ones(len(series)) if noise.shocks is None else noise.shocks.copy()
    weights[tips] = 1e-6
    series = replace(series, noise=replace(noise, shocks=weights))
    model = trend_model(Grid.starting(series, fit.model.grid.cells["index"]))
    fit = fit.but(model=model)
    return local_optimum(fit.with_features(fit.features) if fit.features else fit, options)


def _with_quick_features_as_breaks(fit: TrendFit, options: Options) -> TrendFit:
    """Each quick ramp becomes a jump with a span, and each quick bend a kink.

    The kink is judged on the data less its rounding, in which further kinks would gain.
    """
    quick = [f for f in fit.features if options.told or features.is_abrupt(fit.model, f)]
    if not quick:
        return fit
    series, slow, breaks = fit.series, tuple(f for f in fit.features if f not in quick), fit.breaks
    for feature in quick:
        reach = RISE * feature.width
        low, high = series.x.searchsorted([feature.centre - reach, feature.centre + reach])
        span = float(series.x[max(low - 1, 0)]), float(series.x[min(high, len(series) - 1)])
        position = min(max(feature.centre, span[0] + 1e-9), span[1])
        breaks = [found for found in breaks if not span[0] <= found.position <= span[1]]
        jump = cp.Break(position, bends=False, span=span)
        breaks.append(jump if feature.order == RAMP else cp.Break(position, "kink"))
    grid = Grid.around(series, breaks)
    corners = (f.rounding(grid.means) for f in quick if f.order == BEND)
    model = trend_model(grid).less(sum(corners, features.total(slow, grid.means)))
    return fit.but(model=model, marks=grid.marked(breaks), features=slow, rounded=fit)
