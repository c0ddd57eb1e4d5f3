"""The winning explanation as evidence: a scan, and candidates with strengths on its scale."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.extremes import exceedance, rough_path_length
from cpframework.numerics.gains import Contrasts, contrasts, profiles
from cpframework.numerics.intervals import JUMP_LIMIT
from cpframework.numerics.marks import LEVEL, SLOPE
from cpframework.numerics.peaks import keep_apart
from cpframework.numerics.trend import TrendModel
from cpframework_builtin.methods.contest.breaks import breaks_of
from cpframework_builtin.methods.contest.priors import EXTRA
from cpframework_builtin.methods.contest.search import Fit, Options, shortest

_UNSEEN = 3
"""The whole search over the scan's share of it: three shapes are tried, and neighbours move."""
_EDGE = 0.1
"""Within this share of a segment's ends the evidence is discounted, in proportion.

Most of noise's chances lie there, so this lowers the threshold for the rest (weighted Bonferroni).
"""
_DRIFT, _MOST_DRIFT = 0.5, 3.0
"""In noise that is not ideal, the level may wander by this share of the largest jump, up to this
many standard deviations. Lesser breaks must stand out from that."""
_FAINT = 30  # how many peaks are proposed besides the explanation's own breaks


class Evidence(NamedTuple):
    """What a thresholder judges."""

    positions: Floats
    statistic: Floats
    path_length: float
    breaks: list[cp.Break]
    """Those of the explanation."""
    peaks: list[cp.Break]
    """Where a further break would gain most."""


def evidence(fit: Fit, options: Options) -> Evidence:
    """The likelihood ratio for a break at each cell, given the others, as a normal deviate."""
    model, cells = fit.model, fit.model.grid.cells
    residual = model.residual(fit.background, fit.marks)
    found = profiles(model, fit.background, fit.marks)
    heights = np.array([abs(profile.height(model)) for profile in found])
    wary = _wary(fit, float(heights.max(initial=0)) / math.sqrt(residual.variance))
    statistic, peaks, length = _further(fit._replace(model=wary), options)
    deviances = np.array([float(residual.deviance(profile.rss)) for profile in found])
    if wary is not model:
        # The largest jump is spared that doubt, and one of half its height hardly at all.
        doubt = wary.residual(fit.background, fit.marks).deviance
        least = np.array([float(doubt(p.rss)) for p in profiles(wary, fit.background, fit.marks)])
        deviances = least + (deviances - least) * (heights / heights.max()) ** 4
    lengths = np.diff(cells["index"][fit.marks.firsts], prepend=0, append=len(model.grid.series))
    deviances += 2 * np.log(_weight(lengths[:-1], lengths[1:]))
    breaks = []
    for own, profile, deviance in zip(breaks_of(fit), found, deviances.tolist(), strict=True):
        extras = (profile.last > profile.first) + (profile.mark == LEVEL | SLOPE)
        peak = max(deviance - EXTRA * extras, 0)
        gains, sizes, _ = profile.contrasts.fitted(profile.mark)
        losses = np.maximum(residual.deviance(profile.rss - gains), 0)
        at = int(model.grid.cell(model.grid.series.index(own.position))) - profile.cells.start
        if profile.mark & LEVEL and not own.span and options.count is None:
            at = _median(losses, cells["count"][profile.cells], at)
            own = replace(own, position=float(cells["place"][profile.cells][at]))
        # The scan shows the break's own evidence, over the places that it may have.
        losses[at] = 0
        near = losses < min(JUMP_LIMIT, peak + 1e-300)
        statistic[profile.cells][near] = np.copysign(np.sqrt(peak - losses[near]), sizes[at])
        breaks.append(replace(own, strength=math.sqrt(peak)))
    breaks, peaks = (
        [replace(b, p_value=exceedance(b.strength, length)) for b in some]
        for some in (breaks, peaks)
    )
    return Evidence(cells["place"][1:], statistic[1:], length, breaks, peaks)


def _further(fit: Fit, options: Options) -> tuple[Floats, list[cp.Break], float]:
    """The statistic for one more break, its peaks, and the length of its path."""
    cells, residual = fit.model.grid.cells, fit.model.residual(fit.background, fit.marks)
    tried, balance = contrasts(fit.model, fit.background, fit.marks), _balance(fit, options)
    statistic, kinked, length = np.zeros(len(cells)), np.zeros(len(cells), bool), 0.0
    after = residual._replace(dof=max(residual.dof - 1, 1))
    for kind in (kind for kind in options.kinds if options.searches(kind, fit.shape)):
        gains, sizes, _ = tried.fitted(LEVEL if kind == "jump" else SLOPE)
        deviances = 2 * np.log(balance + 1e-300) - after.deviance(residual.rss - gains)
        z = np.copysign(np.sqrt(np.maximum(deviances, 0)), sizes) * (balance > 0)
        larger = np.abs(z) > np.abs(statistic)
        statistic[larger], kinked[larger] = z[larger], kind == "kink"
        length += _path_length(fit, tried, balance, kind)
    places, strengths = cells["place"].tolist(), np.abs(statistic).tolist()
    peaks = [
        cp.Break(places[i], "kink" if kinked[i] else "jump", strength=strengths[i], bends=False)
        for i in _lobes(statistic, cells["index"], shortest(fit.model.grid.series))
    ]
    return statistic, peaks, _UNSEEN * length


def _wary(fit: Fit, height: float) -> TrendModel:
    """The model under which a series' lesser breaks are judged, given its largest jump in sds."""
    noise = fit.model.noise
    uneven = noise.heavy_tails or noise.scale is not None or noise.outliers is not None
    uneven = uneven if noise.family == "gaussian" else noise.dispersion > 1.5
    if not height or not (uneven or fit.background.correlation):
        return fit.model
    return fit.model.drifting(min(height * _DRIFT, _MOST_DRIFT) ** 2)


def _balance(fit: Fit, options: Options) -> Floats:
    """The weight of a further break at each cell: 0 where there is no room, and 1 off the edges."""
    cells, series = fit.model.grid.cells, fit.model.grid.series
    taken = np.flatnonzero(fit.marks.bits)
    slot = taken.searchsorted(np.arange(len(cells)))

    def sides(name: str, start: float, end: float) -> tuple[Floats, Floats]:
        walls = np.r_[start, cells[name][taken], end]
        return cells[name] - walls[slot], walls[slot + 1] - cells[name]

    before, after = sides("index", 0, len(series))
    room = np.minimum(*sides("place", -np.inf, np.inf)) >= options.distance
    room &= np.minimum(before, after) >= shortest(series)
    return _weight(before, after) * room


def _weight(before: Floats, after: Floats) -> Floats:
    return np.asarray(np.minimum(np.minimum(before, after) / (_EDGE * (before + after)), 1))


def _path_length(fit: Fit, tried: Contrasts, balance: Floats, kind: str) -> float:
    """Neighbouring steps differ by one point, and neighbouring hinges by a multiple of a step."""
    cells = fit.model.grid.cells
    if kind == "kink":
        angles = np.sqrt(tried.step_beside_hinge()[1] / tried.hinges) * cells["gap"]
        return float(np.minimum(angles, math.pi / 2) @ balance)
    point = cells["weight"] / cells["count"] * (1 + fit.model.phi(fit.background) ** 2)
    return rough_path_length(point / (2 * tried.steps), repeats=cells["count"] * balance)


def _lobes(statistic: Floats, index: Floats, apart: int) -> list[int]:
    """The peak of each stretch over which the statistic keeps its sign, the highest first."""
    heights = np.abs(statistic)
    starts = np.flatnonzero(np.diff(np.sign(statistic), prepend=np.nan))
    tops = np.repeat(np.maximum.reduceat(heights, starts), np.diff(starts, append=len(heights)))
    peaks = np.flatnonzero((heights == tops) & (heights > 0))
    peaks = peaks[np.argsort(-heights[peaks], kind="stable")[:_FAINT]]
    return list(peaks[keep_apart(index[peaks].tolist(), apart)].tolist())


def _median(losses: Floats, counts: Ints, mode: int) -> int:
    """The posterior median of a jump's place, which errs less than an unsure mode."""
    mass = np.exp(losses / -2) * counts
    mass[:2] = mass[-2:] = 0
    mass[mode] = 1
    return int(np.cumsum(mass).searchsorted(mass.sum() / 2))
