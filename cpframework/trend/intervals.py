"""Sizes, and 95% intervals for location and size, by profile likelihood about a smooth trend."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.trend.backgrounds import Background
from cpframework.trend.grid import Grid
from cpframework.trend.marks import SLOPE
from cpframework.trend.model import Residual
from cpframework.trend.nearby import neighbourhood, whitened
from cpframework.trend.profiles import Profiles, profiles
from cpframework.trend.refit import Refit
from cpframework.trend.system import TINY

JUMP_LIMIT = 7.35
"""The 95% point of the likelihood ratio for a jump's place: −2·log(1 − √0.95) (Siegmund)."""
SMOOTH_LIMIT = 4.6
"""For a kink's place and for sizes: χ²₁'s 3.84, widened as the smoothness is estimated too."""


class _Estimate(NamedTuple):
    size: float
    least: float
    most: float
    earliest: float
    latest: float


def jump_place(losses: Floats) -> tuple[int, int, int]:
    """The posterior median of a profile of deviances, and the ends of its 95% set, as indices."""
    mass, likely = np.cumsum(np.exp(losses / -2)), np.flatnonzero(losses <= JUMP_LIMIT)
    best = int(mass.searchsorted(mass[-1] / 2))
    return best, min(int(likely[0]), best), max(int(likely[-1]), best)


def with_intervals(series: Series, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
    """The breaks, each jump on the first point after it, with whatever they lack filled in.

    A break in curvature gets a size, but no intervals.
    """
    done = tuple(sorted(on_points(series, breaks), key=lambda found: found.position))
    return measured(Refit.of(series, done), done) if any(map(_lacking, done)) else done


def on_points(series: Series, breaks: Sequence[Break]) -> list[Break]:
    """The breaks, each jump on the first point after it. Of several at one place, the first."""
    placed: dict[float, Break] = {}
    for found in breaks:
        position = found.position
        if found.kind == "jump":
            position = float(series.x[series.index(position)])
        moved = found if position == found.position else replace(found, position=position)
        placed.setdefault(position, moved)
    return list(placed.values())


def _lacking(found: Break) -> bool:
    return found.size is None or (found.order < 2 and not (found.position_ci and found.size_ci))


def measured(refit: Refit, breaks: Sequence[Break]) -> tuple[Break, ...]:
    """The breaks, with the best background's sizes, and intervals that hold all plausible ones'.

    What a break has already is kept.
    """
    done = []
    estimates = [_estimates(refit, background, breaks) for background in refit.backgrounds]
    for found, *own in zip(breaks, *estimates, strict=True):
        sizes, least, most, earliest, latest = zip(*own, strict=True)
        size = sizes[0] if found.size is None else found.size
        places = min(*earliest, found.position), max(*latest, found.position)
        both = found.position_ci or places, found.size_ci or (min(*least, size), max(*most, size))
        intervals = both if found.order < 2 else (found.position_ci, found.size_ci)
        done.append(replace(found, size=size, position_ci=intervals[0], size_ci=intervals[1]))
    return tuple(done)


def _estimates(refit: Refit, background: Background, breaks: Sequence[Break]) -> list[_Estimate]:
    model, marks, _ = refit
    residual = model.residual(background, marks)
    tried = profiles(model, background, marks)
    profiled = _profiled(model.grid, residual, tried, refit.backgrounds[background])
    sharp = {first: k for k, first in enumerate(tried.firsts) if first == tried.lasts[k]}
    estimates = []
    for found, (first, _) in zip(breaks, model.grid.extents(breaks), strict=True):
        k = sharp.get(first)
        if k is None or found.order == 2 or (found.order == 1 and tried.marks[k] != SLOPE):
            estimates.append(_in_place(refit, background, residual, found))
        else:
            estimates.append(profiled[k])
    return estimates


def _profiled(grid: Grid, residual: Residual, tried: Profiles, deficit: float) -> list[_Estimate]:
    """For each break, the least and greatest place, and size, that the likelihood allows.

    `deficit` is the deviance that the background has lost already, which narrows the places.
    """
    if not len(tried):
        return []
    starts, owns, owners, cells, gains, sizes, precisions = tried.trials
    variance, alike = _variance(residual), sizes * sizes[owns][owners] > 0
    alike &= precisions > 100 * TINY  # a kink in the first gap is only the trend's own slope
    alike[owns] = True
    gains = np.where(alike, gains, -np.inf)
    loss = (np.maximum.reduceat(gains, starts)[owners] - gains) / variance
    limits = np.array([SMOOTH_LIMIT if mark == SLOPE else JUMP_LIMIT for mark in tried.marks])
    near = loss <= (limits - deficit)[owners]
    room = (SMOOTH_LIMIT - loss) * variance / precisions
    margins = np.where(room < 0, -np.inf, np.sqrt(np.abs(room)))
    ends = [np.where(near, -cells, -np.inf), margins - sizes, cells * near, margins + sizes]
    # The first and the least are sought as the greatest of their negatives.
    extremes = np.maximum.reduceat(ends, starts, axis=1).T.tolist()
    places, estimates = grid.cells["place"], []
    for k, size in enumerate(sizes[owns].tolist()):
        (first, least, last, most), own = extremes[k], tried.firsts[k]
        first, last = (int(-first), int(last)) if last else (own, own)
        earliest, latest, unit = grid.last.item(first - 1), places.item(last), grid.unit
        if tried.marks[k] != SLOPE:
            earliest, unit = min(earliest, grid.last.item(own - 1)), 1.0
        elif first == last:
            # Within one gap the profile is a parabola: a shift d adds a step of size·d.
            slope, _, step, norm = tried.at(k, first)
            slope, gap = slope / unit or 1e-300, latest - earliest
            centre = earliest + min(max(-step / slope, 0), gap)
            reach = min(math.sqrt(SMOOTH_LIMIT * variance / norm) / abs(slope), gap)
            earliest, latest = centre - reach, centre + reach
        else:
            earliest = grid.last.item(max(first - 2, 0))
        estimates.append(_Estimate(size / unit, -least / unit, most / unit, earliest, latest))
    return estimates


def _in_place(refit: Refit, background: Background, residual: Residual, found: Break) -> _Estimate:
    """The size of a break that has a span, or no profile, by a regression where it stands."""
    model, marks, _ = refit
    grid, (first, last) = model.grid, model.grid.extent(found)
    cells = neighbourhood(model, marks, first, last)
    x = grid.means[:, cells]
    after = x >= (found.span[1] if found.span else found.position) - 1e-12
    orders = (0, 1) if found.kind == "jump" and found.bends else (found.order,)
    columns = [after * (x - found.position) ** k / math.factorial(k) for k in orders]
    columns += [1.0 * (np.abs(x - grid.means[0, free]) < 1e-12) for free in range(first, last)]
    design, y = whitened(model, background, marks.without((first, last)), np.array(columns), cells)
    inverse = np.linalg.pinv(design.T)[0]
    size = float(inverse @ y)
    margin = math.sqrt(SMOOTH_LIMIT * _variance(residual) * float(inverse @ inverse))
    return _Estimate(size, size - margin, size + margin, *(found.span or 2 * (found.position,)))


def _variance(residual: Residual) -> float:
    """Widened from the normal law to Student's, to first order."""
    return residual.variance * (1 + 3 / residual.dof)
