"""The large, quick moves of a series, whatever a model has made of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells
from cpframework.numerics.extremes import MAD_TO_SD, exceedance
from cpframework.numerics.running import moving_means
from cpframework.numerics.scale import Z_95, quantile
from cpframework_builtin.kinds import BEND, RAMP
from cpframework_builtin.methods.outline import constants as given
from cpframework_builtin.methods.outline.shares import as_seen
from cpframework_builtin.methods.outline.testing import modelled_t, whitened_t

_KNOTS = 40  # from which a ramp's start and end are chosen
_LONG = 5  # cells, from which a slope shows


class Move(NamedTuple):
    """Between the middles of two runs of `width` cells."""

    start: int
    width: int
    size: float
    glaring: bool = False
    """Whether it is large beside the data's whole extent, noise included."""


def coarse(series: cp.Series, values: Floats, points: slice = slice(None)) -> Cells:
    """Some values, in no more cells than a plot would show."""
    x = series.x[points]
    cells = Cells(x, values[points], series.masses[points], x, series.even)
    return cells.merged(np.arange(0, len(x), -(-len(x) // given.CELLS)))


def large_moves(y: Floats, curve: Floats) -> list[Move]:
    """Those of running medians beyond the usual climb, if the curve shows them; largest first."""
    from scipy.ndimage import median_filter

    extent = float(np.ptp(median_filter(y, 3, mode="nearest")))
    if not np.ptp(curve) > given.SHOWN * given.VISIBLE * extent > 0:
        return []
    width = longest = max(len(y) // given.QUICK, 5)
    found: list[Move] = []
    while 3 <= width < len(y) / 2:
        level = median_filter(y, width | 1, mode="nearest")
        moves, shown = (_beyond_climb(own, width) for own in (level, curve))
        least = given.LARGE * extent
        if width == longest:
            least = min(least, max(given.STEEP * float(np.ptp(level)), given.VISIBLE * extent))
        elif np.abs(moves).max() > least:
            least = max(least, given.RARE * MAD_TO_SD * float(quantile(np.abs(moves))))
        peaks = _peaks(moves, shown, width, least)
        own = [move._replace(glaring=abs(move.size) > given.LARGE * extent) for move in peaks]
        found += own if len(own) <= given.HABIT else own[: width == longest]
        width //= 2
    return sorted(found, key=lambda move: -abs(move.size))


def _beyond_climb(values: Floats, width: int) -> Floats:
    moves = values[width:] - values[:-width]
    return np.asarray(moves - quantile(moves))


def _peaks(moves: Floats, shown: Floats, width: int, least: float) -> Iterator[Move]:
    sizes = np.abs(moves)
    while sizes[start := int(sizes.argmax())] > least:
        near = slice(max(start - width // 2, 0), start + width // 2 + 1)
        if (shown[near] / moves[start]).max() > given.SHOWN:
            yield Move(start, width, float(moves[start]))
        near = slice(max(start - width, 0), start + width + 1)
        sizes[near] *= moves[near] * moves[start] < 0


def as_ramp(series: cp.Series, cells: Cells, move: Move) -> cp.Break | None:
    """The straight ramp between two levels that fits the move best, with its evidence."""
    x, y, sign = cells.x, as_seen(series, cells.y), math.copysign(1, move.size)
    near = _trough_to_peak(sign * y, move)
    knots = np.unique(np.linspace(near.start, near.stop - 1, _KNOTS).astype(int))
    starts, ends = (x[knots[own]] for own in np.triu_indices(len(knots), 1))
    shapes = np.clip((x[near] - starts[:, None]) / (ends - starts)[:, None], 0, 1)
    shapes -= (means := shapes.mean(axis=1))[:, None]
    products, norms = shapes @ y[near], np.sum(shapes**2, axis=1)
    best = int(np.argmax(sign * products / np.sqrt(norms)))
    levels = y[near].mean() + products[best] / norms[best] * (np.arange(2) - means[best])
    order = np.argsort(y[near])  # which takes the levels back to the scale of the fit
    before, after = np.interp(levels, y[near][order], cells.y[near][order]).tolist()
    if (size := after - before) * sign <= 0:
        return None
    span = start, end = float(starts[best]), float(ends[best])
    # Between two neighbours, it belongs to the first point after it, as a jump does.
    middle = max((start + end) / 2, float(series.x[min(series.index(start) + 1, len(series) - 1)]))
    ramp = cp.Break(min(middle, end), RAMP, size, span=span, before=before)
    return _tested(series, cells, ramp, lambda at: np.clip((at - start) / (end - start), 0, 1))


def as_bend(series: cp.Series, cells: Cells, ramp: cp.Break) -> cp.Break | None:
    """A long ramp that an end of the series cuts off has no level there, and so only one corner."""
    x, (first, last) = cells.x, cells.x.searchsorted(ramp.span or (0.0, 0.0)).tolist()
    if last - first < _LONG or (first > 1) == (last < len(x) - 2):
        return None
    corner, way = first if first > 1 else last, last - first
    near, hinge = slice(max(corner - way, 0), corner + way + 1), np.maximum(x - x[corner], 0)
    design = np.array([np.ones(len(x)), x, hinge])[:, near]
    _, before, size = np.linalg.lstsq(design.T, cells.y[near])[0].tolist()
    span = float(x[max(corner - way // 3, 0)]), float(x[min(corner + way // 3, len(x) - 1)])
    bend = cp.Break(float(x[corner]), BEND, size, span=span, before=before)
    return _tested(series, cells, bend, lambda at: np.maximum(at - bend.position, 0))


def _tested(
    series: cp.Series, cells: Cells, found: cp.Break, shape: Callable[[Floats], Floats]
) -> cp.Break:
    """With its evidence. Every place counts as a test of its own, which covers the widths too."""
    size, (start, end) = found.size or 0.0, found.span or (0.0, 1.0)
    if series.noise.phi > given.WANDERS:
        t = whitened_t(cells.x, cells.y, shape(cells.x))
    else:
        way = (end - start) * (1 if found.order else 0.5) + 3 / len(series)
        near = slice(series.index(start - way), series.index(end + way) + 1)
        t = modelled_t(series, near, shape(series.x[near]), bool(found.order))
    strength = max(math.copysign(1, size) * t, 0.0)
    margin = abs(size) * Z_95 / max(strength, Z_95)
    return replace(
        found,
        strength=strength,
        p_value=exceedance(strength, len(cells)),
        position_ci=found.span,
        size_ci=(size - margin, size + margin),
        could_be_gradual=True,
    )


def _trough_to_peak(y: Floats, rise: Move) -> slice:
    """The cells about a rise, but none beyond the turns on either side."""
    start, width, half = rise.start, rise.width, rise.width // 4
    level = moving_means(np.pad(y, half, "edge"), 2 * half + 1)
    low, middle = max(start - width, 0), start + width // 2
    low += int(level[low : middle + 1].argmin())
    high = middle + int(level[middle : start + 2 * width + 1].argmax())
    return slice(min(low, start), max(high, start + width) + 1)
