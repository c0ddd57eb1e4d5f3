"""Sizes, and 95% intervals for location and size, by profile likelihood about a smooth trend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.profile import JUMP_LIMIT, SMOOTH_LIMIT
from cpframework.series.breaks import Break
from cpframework.trend.backgrounds import Background
from cpframework.trend.grid import Grid
from cpframework.trend.marks import SLOPE, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.profiles import Profiles
from cpframework.trend.residual import Residual
from cpframework.trend.system import TINY


class _Estimate(NamedTuple):
    size: float
    least: float
    most: float
    earliest: float
    latest: float


def completed(
    model: TrendModel,
    marks: Marks,
    backgrounds: Mapping[Background, float],
    breaks: Sequence[Break],
) -> tuple[Break, ...]:
    """The breaks, with the first background's sizes, and intervals that hold those of all.

    Each background comes with the deviance by which it trails. What a break has already is kept.
    """
    done = []
    estimates = [_estimates(model, marks, *own, breaks) for own in backgrounds.items()]
    for found, *own in zip(breaks, *estimates, strict=True):
        # A trend that needs no break there is the rival that `could_be_gradual` speaks of.
        own[1:] = [other for other in own[1:] if other.least * other.most > 0]
        sizes, least, most, earliest, latest = zip(*own, strict=True)
        size = sizes[0] if found.size is None else found.size
        places = min(*earliest, found.position), max(*latest, found.position)
        both = found.position_ci or places, found.size_ci or (min(*least, size), max(*most, size))
        intervals = both if found.order < 2 else (found.position_ci, found.size_ci)
        done.append(replace(found, size=size, position_ci=intervals[0], size_ci=intervals[1]))
    return tuple(done)


def _estimates(
    model: TrendModel, marks: Marks, background: Background, deficit: float, breaks: Sequence[Break]
) -> list[_Estimate]:
    residual = model.residual(background, marks)
    tried = model.profiles(background, marks)
    profiled = _profiled(model.grid, residual, tried, deficit)
    sharp = {first: k for k, first in enumerate(tried.firsts) if first == tried.lasts[k]}
    estimates = []
    for found, (first, _) in zip(breaks, model.grid.extents(breaks), strict=True):
        k = sharp.get(first)
        if k is None or found.order == 2 or (found.order == 1 and tried.marks[k] != SLOPE):
            estimates.append(_in_place(model, marks, background, found))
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


def _in_place(model: TrendModel, marks: Marks, background: Background, found: Break) -> _Estimate:
    """The size of a break that has a span, or no profile, by a regression where it stands."""
    grid, (first, last) = model.grid, model.grid.extent(found)
    orders = (0, 1) if found.kind == "jump" and found.bends else (found.order,)

    def columns(x: Floats) -> Floats:
        after = x >= (found.span[1] if found.span else found.position) - 1e-12
        own = [after * (x - found.position) ** k / math.factorial(k) for k in orders]
        free = [1.0 * (np.abs(x - grid.means[0, cell]) < 1e-12) for cell in range(first, last)]
        return np.array(own + free)

    design, y = model.in_place_of(background, marks, (first, last), columns)
    inverse = np.linalg.pinv(design.T)[0]
    size = float(inverse @ y)
    residual = model.residual(background, marks)
    margin = math.sqrt(SMOOTH_LIMIT * _variance(residual) * float(inverse @ inverse))
    return _Estimate(size, size - margin, size + margin, *(found.span or 2 * (found.position,)))


def _variance(residual: Residual) -> float:
    """Widened from the normal law to Student's, to first order."""
    return residual.variance * (1 + 3 / residual.dof)
