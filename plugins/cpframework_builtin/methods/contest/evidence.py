"""The winning explanation as evidence: a scan, and candidates with strengths on its scale."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Bools, Floats, Ints
from cpframework.numerics.extremes import critical_level, exceedance, rough_path_length
from cpframework.numerics.peaks import keep_apart
from cpframework.numerics.profile import JUMP_LIMIT
from cpframework.trend import BEND, EXTRA, LEVEL, SLOPE, Contrasts, TrendFit, TrendModel, Trials
from cpframework_builtin.methods.contest.constants import DRIFT, FAINT, FAVOURED, MOST_DRIFT, UNSEEN
from cpframework_builtin.methods.contest.options import Options, shortest


class Evidence(NamedTuple):
    """What a thresholder judges."""

    positions: Floats
    statistic: Floats
    path_length: float
    breaks: list[cp.Break]
    """Those of the explanation."""
    peaks: list[cp.Break]
    """Where a further break would gain most."""


def evidence(fit: TrendFit, options: Options) -> Evidence:
    """The likelihood ratio for a break at each cell, given the others, as a normal deviate."""
    model, cells = fit.model, fit.model.grid.cells
    residual, found = fit.residual, fit.profiles
    heights = np.abs(found.heights())
    drifting = _with_drifting_level(
        fit, float(heights.max(initial=0)) / math.sqrt(residual.variance)
    )
    statistic, peaks, length = _further_break(fit.but(model=drifting), options)
    if not len(found):
        return Evidence(cells["place"][1:], statistic[1:], length, [], peaks)
    deviances = residual.deviance(np.array(found.rss))
    if drifting is not model:
        # The largest jump is spared that doubt, and one of half its height hardly at all.
        doubt = drifting.residual(fit.background, fit.marks).deviance
        least = doubt(np.array(drifting.profiles(fit.background, fit.marks).rss))
        deviances = least + (deviances - least) * (heights / heights.max()) ** 4
    each = zip(found.firsts, found.lasts, found.marks, strict=True)
    extras = np.array([(last > first) + (mark == LEVEL | SLOPE) for first, last, mark in each])
    tops, trials, breaks = np.maximum(deviances - EXTRA * extras, 0), found.trials, fit.breaks
    losses = np.maximum(residual.deviance(np.array(found.rss)[trials.breaks] - trials.gains), 0)
    points = model.grid.series.x.searchsorted([own.position - 1e-12 for own in breaks])
    at = model.grid.cell(points) + trials.owns - found.firsts
    free = [own.kind == "jump" and not own.span and options.count is None for own in breaks]
    at = np.where(free, _posterior_medians(trials, losses, cells["count"][trials.cells], at), at)
    # The scan shows each break's own evidence, over the places that it may have.
    losses[at] = 0
    near = (losses < np.minimum(JUMP_LIMIT, tops + 1e-300)[trials.breaks]).nonzero()[0]
    owners = trials.breaks[near]
    shown = np.copysign(np.sqrt(tops[owners] - losses[near]), trials.sizes[at][owners])
    statistic[trials.cells[near]] = shown
    places = cells["place"][trials.cells[at]].tolist()
    for k, strength in enumerate(np.sqrt(tops).tolist()):
        position = places[k] if free[k] else breaks[k].position
        p_value = exceedance(strength, length)
        breaks[k] = replace(breaks[k], position=position, strength=strength, p_value=p_value)
    return Evidence(cells["place"][1:], statistic[1:], length, breaks, peaks)


def _further_break(fit: TrendFit, options: Options) -> tuple[Floats, list[cp.Break], float]:
    """The statistic for one more break, its peaks, and the length of its path."""
    cells, residual = fit.model.grid.cells, fit.residual
    tried, room = fit.model.contrasts(fit.background, fit.marks), _room(fit, options)
    statistic, kinked, length = np.zeros(len(cells)), np.zeros(len(cells), bool), 0.0
    after = residual._replace(dof=max(residual.dof - 1, 1))
    for kind in (kind for kind in options.kinds if options.searches(kind, fit.shape)):
        gains, sizes, _ = tried.fitted(LEVEL if kind == "jump" else SLOPE)
        deviances = -after.deviance(residual.rss - gains)
        z = np.copysign(np.sqrt(np.maximum(deviances, 0)), sizes) * room
        larger = np.abs(z) > np.abs(statistic)
        statistic[larger], kinked[larger] = z[larger], kind == "kink"
        length += _path_length(fit, tried, room, kind)
    tops, peaks = _peaks(statistic, cells["index"], shortest(fit.series)), []
    length, unsure = UNSEEN * length, not options.told
    columns = (values[tops].tolist() for values in (cells["place"], statistic, kinked))
    for x, z, kink in zip(*columns, strict=True):
        name: cp.Kind = "kink" if kink else "jump"
        p_value = exceedance(z, length)
        peaks.append(cp.Break(x, name, None, abs(z), p_value, bends=False, could_be_gradual=unsure))
    return statistic, peaks, length


def _with_drifting_level(fit: TrendFit, height: float) -> TrendModel:
    """The model under which a series' lesser breaks are judged, given its largest jump in sds."""
    noise = fit.model.noise
    uneven = noise.heavy_tails or noise.scale is not None or noise.outliers is not None
    uneven = uneven if noise.family == "gaussian" else noise.dispersion > 1.5
    if not height or not (uneven or fit.background.correlation):
        return fit.model
    return fit.model.drifting(min(height * DRIFT, MOST_DRIFT) ** 2)


def _room(fit: TrendFit, options: Options) -> Bools:
    """Whether a further break at each cell would leave its segments long enough."""
    cells, series = fit.model.grid.cells, fit.series
    taken = fit.marks.bits.nonzero()[0]
    slot = taken.searchsorted(np.arange(len(cells)))

    def sides(name: str, start: float, end: float) -> tuple[Floats, Floats]:
        own = cells[name]
        walls = np.concatenate([[start], own[taken], [end]])
        return own - walls[slot], walls[1:][slot] - own

    before, after = sides("index", 0, len(series))
    room = np.minimum(before, after) >= shortest(series)
    if options.distance:
        room &= np.minimum(*sides("place", -np.inf, np.inf)) >= options.distance
    return np.asarray(room)


def _path_length(fit: TrendFit, tried: Contrasts, room: Bools, kind: str) -> float:
    """Neighbouring steps differ by one point, and neighbouring hinges by a multiple of a step."""
    cells = fit.model.grid.cells
    if kind == "kink":
        angles = np.sqrt(tried.step_beside_hinge()[1] / tried.hinges) * cells["gap"]
        return float(np.minimum(angles, math.pi / 2) @ room)
    point = cells["weight"] / cells["count"] * (1 + fit.phi**2)
    return rough_path_length(point / (2 * tried.steps), repeats=cells["count"] * room)


def _peaks(statistic: Floats, index: Floats, apart: int) -> Ints:
    """The peak of each stretch over which the statistic keeps its sign, the highest first."""
    heights, signs = np.abs(statistic), np.sign(statistic)
    starts = np.concatenate([[True], signs[1:] != signs[:-1]])
    tops = np.maximum.reduceat(heights, starts.nonzero()[0])[starts.cumsum() - 1]
    peaks = ((heights == tops) & (heights > 0)).nonzero()[0]
    peaks = peaks[(-heights[peaks]).argsort(kind="stable")[:FAINT]]
    return np.asarray(peaks[keep_apart(index[peaks].tolist(), apart)])


def _posterior_medians(trials: Trials, losses: Floats, counts: Ints, modes: Ints) -> Ints:
    """The posterior median of each jump's place, which errs less than an unsure mode."""
    mass, starts = np.exp(losses / -2) * counts, trials.starts
    # The two entries at each end, where those before a start are the last of another break.
    mass[(starts[:, None] + np.arange(-2, 2)) % len(mass)] = 0
    mass[modes] = 1
    sums, halves = mass.cumsum(), np.add.reduceat(mass, starts) / 2
    return np.asarray(sums.searchsorted(sums[starts] - mass[starts] + halves))


def could_be_gradual(winner: TrendFit, alpha: float) -> list[bool]:
    """For each of the winner's breaks, whether a smooth rival stands at the level alpha.

    The rivals are the break itself rounded off, and each explanation that moves without it. A quick
    ramp is the jump that it became, but a quick bend stays its kink's rival.
    """
    first, *others = winner.rivals
    rounded = any(feature.order == BEND for feature in first.features)
    kinks = winner.marks.bits[winner.marks.firsts] == SLOPE
    bars = first.score + math.log(alpha) - FAVOURED * kinks * (first.shape.order == 2)
    close = [
        fit
        for fit in [first] * rounded + others
        if (fit.score > bars).any()
        and (fit.shape.order or fit.background.roughness or fit.features)
    ]
    edges = np.array([0, *winner.marks.firsts.tolist(), len(winner.marks.bits)])
    middles = (edges[1:] + edges[:-1]) / 2
    flags = np.array(winner.rounding_losses) < critical_level(alpha, 0) ** 2
    for fit in close:
        cells = fit.marks.firsts
        lacks = cells.searchsorted(middles[1:]) == cells.searchsorted(middles[:-1], "right")
        flags |= lacks & (fit.score > bars)
    return list(flags.tolist())
