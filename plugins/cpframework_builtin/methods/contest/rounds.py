"""The whole contest: explain the series, then again on a finer grid and with better noise."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.partition import MeanStretches, counted
from cpframework.trend import features
from cpframework.trend.grid import MOST_POINTS, Grid
from cpframework.trend.marks import LEVEL
from cpframework.trend.model import TrendModel
from cpframework.trend.refit import grid_around
from cpframework_builtin.detectors.multiscale import Multiscale
from cpframework_builtin.methods.contest.breaks import breaks_of
from cpframework_builtin.methods.contest.crowding import phi_beside_crowd
from cpframework_builtin.methods.contest.explanations import explanations
from cpframework_builtin.methods.contest.merging import merged
from cpframework_builtin.methods.contest.search import RIVAL, Fit, Options, shortest, solved
from cpframework_builtin.methods.contest.steps import are_sharp, coarse_steps, flat_steps

_NOISE_ROUNDS, _GRID_ROUNDS = 2, 5
_RISE = 2.5  # widths to each side, within which a quick ramp makes 99% of its way
_FEW_CUTS = 500  # so many cost the grid little, even if they only follow a slope
_MOST_STATES = 2e7  # points times breaks, which bounds the time of an exact search for a count
_LONG = 250_000  # points, from which a search on every one would take most of the time
_CORNER = 0.1  # of the range: on straight pieces, closer kinks may be one rounded corner


def contest(series: cp.Series, options: Options, seeds: Sequence[cp.Break] = ()) -> list[Fit]:
    """The explanations of a series, the best first. Their series has the final noise model."""
    if options.trend == "constant":  # only a slope is rounded into steps
        series = replace(series, noise=replace(series.noise, rounding=0.0))
    cuts, crowd = _flat(series, options, series.sigma), None
    if len(series) > MOST_POINTS:
        crowd = _crowd(series, options, cuts)
        series, cuts = crowd or (series, _useful(series, options, cuts))
        if not crowd and len(cuts) <= _FEW_CUTS:  # more would be the seeds themselves
            seeds = [*seeds, *Multiscale().scan(series).candidates]
    grid = Grid.of(series, cuts) if crowd else _grid(series, cuts, seeds)
    fits = _focused(found := _explained(grid, options, cuts, seeds), options)
    for _ in range(_NOISE_ROUNDS):
        if (better := with_better_noise(fits[0], options)) is None:
            break
        cuts = cuts if fits[0].model.grid.merged else exact_steps(better, options)
        seeds = breaks_of(fits[0])
        found = _explained(_grid(better, cuts, seeds), options, cuts, seeds, found)
        fits = _focused(found, options)
    if options.trend == "linear" and options.count is None and "kink" in options.kinds:
        fits[0] = merged(fits[0], _CORNER, (features.BEND,))
    # A rounded corner is reported as a kink, and stays in the ranking as that kink's smooth rival.
    rounded = any(feature.order == features.BEND for feature in fits[0].features)
    return [_sharpened(fits[0], options), *fits[0 if rounded else 1 :]]


def exact_steps(series: cp.Series, options: Options) -> list[int]:
    """The exact flat steps; in a long series, unless they are too many and only follow a slope."""
    return _useful(series, options, _flat(series, options, series.sigma))


def _flat(series: cp.Series, options: Options, sigma: float) -> list[int]:
    """The exact flat steps. In a long series the noise counts as `sigma` at least.

    That allows for correlation, which makes as many false steps, as the grid will.
    """
    y, weights, least = series.y, series.weights, shortest(series)
    if options.count is not None and options.count * len(y) <= _MOST_STATES:
        room = len(y) // least - 1
        return counted(MeanStretches.of(y, weights), min(options.count, room), least)
    floor = max(series.resolution, series.noise.rounding / 3, sigma * (len(y) > MOST_POINTS))
    search = coarse_steps if len(y) > _LONG and options.trend != "constant" else flat_steps
    return search(y, weights, least, floor)


def _useful(series: cp.Series, options: Options, cuts: list[int]) -> list[int]:
    cheap = len(cuts) <= _FEW_CUTS or len(series) <= MOST_POINTS or options.count == len(cuts)
    return cuts if cheap or options.trend == "constant" or are_sharp(series.y, cuts) else []


def _crowd(
    series: cp.Series, options: Options, cuts: list[int]
) -> tuple[cp.Series, list[int]] | None:
    """If breaks crowd in a long series: the series with the φ that they leave, and its steps."""
    if options.count is not None:
        return None
    cuts = _flat(series, options, 0.0) if series.noise.phi else cuts
    if (phi := phi_beside_crowd(series, options, cuts)) is None:
        return None
    return replace(series, noise=replace(series.noise, phi=phi)), cuts


def _grid(series: cp.Series, cuts: list[int], seeds: Sequence[cp.Break]) -> Grid:
    many = len(cuts) > _FEW_CUTS and not seeds
    return Grid.of(series, cuts) if many else grid_around(series, seeds, cuts)


def _explained(
    grid: Grid,
    options: Options,
    cuts: list[int],
    seeds: Sequence[cp.Break],
    earlier: Sequence[Fit] = (),
) -> list[Fit]:
    """The explanations that start from some flat steps and some other breaks."""
    series, steps = grid.series, grid.unmarked()
    steps.bits[grid.cell(cuts)] = LEVEL
    if options.distance:
        jumps = [cp.Break(x, bends=False) for x in series.x[cuts].tolist()]
        steps = grid.marked(_spaced(series, jumps, options.distance))
    seeded = grid.marked(_spaced(series, seeds, options.distance))
    return explanations(TrendModel(grid), options, steps, seeded, earlier=earlier)


def _focused(fits: list[Fit], options: Options) -> list[Fit]:
    """The winner and its rivals, on a grid that is fine at the winner's breaks."""
    series = fits[0].model.grid.series
    for _ in range(_GRID_ROUNDS):
        grid, marked = fits[0].model.grid, np.flatnonzero(fits[0].marks.bits)
        if (grid.cells["count"][np.r_[marked - 1, marked]] == 1).all():
            break
        close = (fit for fit in reversed(fits) if fit.score > fits[0].score - RIVAL)
        rivals = {(f.shape, len(f.features), f.marks.bits.any()): f for f in close}.values()
        places = [found.position for fit in rivals for found in breaks_of(fit)]
        model = TrendModel(grid_around(series, breaks_of(fits[0]), series.x.searchsorted(places)))
        fits = sorted((_carried(fit, model, options) for fit in rivals), key=lambda fit: -fit.score)
    return fits


def _spaced(series: cp.Series, breaks: Sequence[cp.Break], distance: float) -> list[cp.Break]:
    """The jumps and kinks, without those that leave a segment too short."""
    kept, least = [], shortest(series)
    index, position = 0, -math.inf
    for found in sorted(breaks, key=lambda found: found.position):
        first, last = (series.index(p) for p in found.span or (found.position, found.position))
        room = index + least <= first + bool(found.span) and last <= len(series) - least
        if found.order < 2 and room and found.position >= position + distance:
            # A detector's jump bends by default, which says nothing; only a fit's is kept.
            kept.append(replace(found, bends=found.bends and found.strength == 0))
            index, position = last, found.position
    return kept


def _carried(fit: Fit, model: TrendModel, options: Options) -> Fit:
    """An explanation on another grid."""
    if fit.features:
        model = features.without(model, fit.features)
    return solved(fit._replace(model=model, marks=model.grid.marked(breaks_of(fit))), options)


def _sharpened(fit: Fit, options: Options) -> Fit:
    """The explanation with each quick ramp as a jump with a span, and each quick bend as a kink."""
    quick = [f for f in fit.features if options.told or features.is_abrupt(fit.model, f)]
    if not quick:
        return fit
    series, slow = fit.model.grid.series, tuple(f for f in fit.features if f not in quick)
    breaks = breaks_of(fit)
    for feature in quick:
        reach = _RISE * feature.width
        low, high = series.x.searchsorted([feature.centre - reach, feature.centre + reach])
        span = float(series.x[max(low - 1, 0)]), float(series.x[min(high, len(series) - 1)])
        position = min(max(feature.centre, span[0] + 1e-9), span[1])
        breaks = [found for found in breaks if not span[0] <= found.position <= span[1]]
        jump = cp.Break(position, bends=False, span=span)
        breaks.append(jump if feature.order == features.RAMP else cp.Break(position, "kink"))
    grid = grid_around(series, breaks)
    corners = (f.rounding(grid.means) for f in quick if f.order == features.BEND)
    model = TrendModel(grid).less(sum(corners, features.total(slow, grid.means)))
    return fit._replace(model=model, marks=grid.marked(breaks), features=slow)


def _curve(fit: Fit) -> Floats:
    """The fitted curve at every point."""
    grid = fit.model.grid
    levels = fit.model.levels(fit.background, fit.marks)[0]
    if grid.merged:
        levels = np.interp(grid.series.x, grid.last, levels)
    return levels + features.total(fit.features, grid.series.x) if fit.features else levels


def _unpulled(fit: Fit, options: Options) -> Fit:
    """The fit without the outliers at its kinks: they may be the corners' tips, cut off."""
    series, noise, breaks = fit.model.grid.series, fit.model.noise, breaks_of(fit)
    kinks = [series.index(found.position) for found in breaks if found.kind == "kink"]
    if noise.outliers is None or not kinks:
        return fit
    near = np.add.outer(kinks, range(-3, 3)).clip(0, len(series) - 1)
    if not len(tips := near[noise.outliers[near] != 0]):
        return fit
    weights = np.ones(len(series)) if noise.shocks is None else noise.shocks.copy()
    weights[tips] = 1e-6
    series = replace(series, noise=replace(noise, shocks=weights))
    return _carried(fit, TrendModel(grid_around(series, breaks)), options)


def with_better_noise(fit: Fit, options: Options) -> cp.Series | None:
    """The series with its noise estimated about the fit, if that changes anything that matters."""
    series = fit.model.grid.series
    old, grid = series.noise, fit.model.grid
    featureless = all(part is None for part in (old.season, old.scale, old.outliers))
    plain = featureless and not fit.marks.bits.any() and series.n == len(series)
    if series.estimator is None or (plain and not (grid.merged and old.phi)):
        return None
    noise = replace(old, phi=fit.model.phi(fit.background))
    better = replace(series, noise=noise).with_noise(trend=_curve(_unpulled(fit, options)))
    if options.trend == "constant":
        better = replace(better, noise=replace(better.noise, rounding=0.0))
    return better if _differ(series, better, grid.merged) else None


def _differ(old: cp.Series, new: cp.Series, fixed_phi: bool) -> bool:
    """Whether another noise model could move a likelihood ratio by more than chance does."""
    moved = (new.y - old.y) * np.sqrt(old.weights) / max(old.noise.sigma, old.resolution)
    ratios, a, b = new.weights / old.weights, old.noise, new.noise
    return bool(
        moved @ moved >= 4
        or ratios.max() >= 1.3 * ratios.min()
        or (a.shortest, a.heavy_tails) != (b.shortest, b.heavy_tails)
        or (fixed_phi and abs(b.phi - a.phi) > 0.1 * (1 - a.phi))
    )
