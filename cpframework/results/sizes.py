"""How large each change is in y's units, and what lies on each side of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpframework.numerics.scale import Z_95
from cpframework.results.curve import FittedCurve
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.kinds import ChangeKind

_CLEAR = 3.0  # standard errors from zero, below which a level is no base for a percentage
_KNEE, _LEAST = 0.25, -6.0  # the share of a size where that log scale starts, and its last exponent


class Size(NamedTuple):
    """The fields of a `ChangePoint` that have y's units."""

    size: float
    size_ci: tuple[float, float] | None = None
    before: float | None = None
    after: float | None = None
    growth: tuple[float, float] | None = None
    ratio: float | None = None
    percent: float | None = None


class Reading(NamedTuple):
    """What the curve shows about one change, on the scale of the fit."""

    left: float = math.nan
    right: float = math.nan
    slope: float = math.nan
    """The mean of those on its two sides, per unit of x."""
    floor: float = math.inf
    """A level within this of zero, in y's units, is no base for a percentage."""


def sizes(breaks: Sequence[Break], series: Series, fit: FittedCurve | None) -> list[Size]:
    """Those of some changes. The curve gives what a change does not say itself."""
    pairs = zip(breaks, _readings(breaks, series, fit), strict=True)
    return [_size(found, reading, series, fit) for found, reading in pairs]


def bases(breaks: Sequence[Break], series: Series, fit: FittedCurve | None) -> list[float | None]:
    """The curve just before each change; None where it is within the noise of zero."""
    readings = _readings(breaks, series, fit)
    levels = series.units.unlogged(np.array([own.left for own in readings])).tolist()
    return [v if abs(v) > own.floor else None for v, own in zip(levels, readings, strict=True)]


def _readings(breaks: Sequence[Break], series: Series, fit: FittedCurve | None) -> list[Reading]:
    if fit is None or not breaks:
        return [Reading()] * len(breaks)
    starts, ends = np.array([_ends(found) for found in breaks]).T
    step = 0.01 / len(series)
    earlier, left, right, later = fit.linear_at(
        np.array([starts - step, starts, ends, ends + step])
    )
    with np.errstate(over="ignore"):
        slopes = (left - earlier + later - right) / (2 * step) / series.units.x_span
    floors = np.full(len(breaks), 1e-5 * series.units.y_scale)
    if (margins := fit.margin_at(starts)) is not None:
        floors = np.maximum(floors, _CLEAR * margins / Z_95)
    if series.units.y_shift is not None:
        floors[:] = series.units.y_shift
    elif fit.limits is None and not fit.density:
        scale = series.noise.scale
        local = 1.0 if scale is None else scale[np.maximum(series.x.searchsorted(starts) - 1, 0)]
        floors = np.maximum(floors, series.units.size(series.noise.sigma) * local)
    else:
        left, right = fit.in_range(left), fit.in_range(right)
    return [Reading(*own) for own in np.array([left, right, slopes, floors]).T.tolist()]


def _ends(found: Break) -> tuple[float, float]:
    """Just before a change, and just after it."""
    if found.in_curve or found.span is None:
        return math.nextafter(found.position, 0), found.position
    return found.span


def _size(found: Break, reading: Reading, series: Series, fit: FittedCurve | None) -> Size:
    units, of_level = series.units, found.moves_curve and not found.order
    power = found.kind.y_power if isinstance(found.kind, ChangeKind) else 1

    def unscaled(value: float) -> float:
        return units.size(value, found.order) * units.y_scale ** (power - 1)

    step = reading.right - reading.left if found.kind == "jump" else math.nan
    size = step if found.size is None else unscaled(found.size)
    ends = _agreeing(found)
    interval = ends and (unscaled(ends[0]), unscaled(ends[1]))
    middle, before = (reading.left + reading.right) / 2, math.nan
    if found.before is not None:
        before = unscaled(found.before) + units.y_origin * of_level
    elif found.kind == "jump":
        before = reading.left
    elif found.moves_curve and found.order < 2:  # its span holds only most of its way
        before = (reading.slope if found.order else middle) - size / 2
    own = Size(size, interval, before, before + size)
    if units.y_shift is not None:
        level = np.float64(units.y_origin if math.isnan(middle) else middle)
        with np.errstate(over="ignore"):
            own = _unlogged(own, found, np.exp(level) ** power, units.y_shift)
    if math.isnan(before + size):
        return own._replace(before=None, after=None, growth=None)
    if not of_level or fit is None:
        return own
    before, after = fit.in_range(np.array([own.before, own.after])).tolist()
    rate = fit.limits is not None and before > max(1e-9 * after, units.y_shift or 0.0)
    percent = 100 * own.size / abs(before) if abs(before) > reading.floor else None
    return Size(*own[:2], before, after, None, after / before if rate else None, percent)


def _agreeing(found: Break) -> tuple[float, float] | None:
    """The size's interval, which holds 0 if and only if the p-value is above 5%.

    The test pays for the search over places, and so may allow 0 where the interval does not. The
    interval allows for other trends, which may shrink a change but cannot reverse it: its near end
    goes on towards 0 on a log scale.
    """
    size, interval = found.size, found.size_ci
    if not size or interval is None or found.p_value is None or found.known:
        return interval
    near, far = interval if size > 0 else interval[::-1]
    if found.p_value > 0.05:
        near = near if near / size < 0 else 0.0
    elif found.moves_curve and near / size < _KNEE:
        near = size * _KNEE * math.exp(max(near / size / _KNEE - 1, _LEAST))
    return (near, far) if size > 0 else (far, near)


def _unlogged(own: Size, found: Break, level: float, shift: float) -> Size:
    """A move of log y is a factor of y. Any other size is in proportion to the level."""
    assert own.before is not None and own.after is not None
    moves, sides = np.array([own.size, *(own.size_ci or ())]), np.array([own.before, own.after])
    growth = (own.before, own.after) if found.moves_curve and found.order == 1 else None
    if found.moves_curve and not found.order:
        moves = np.expm1(moves) * (level if math.isnan(own.before) else np.exp(own.before))
        sides = np.exp(sides) - shift
    else:
        moves, sides = moves * level, sides * level
    (size, *interval), (before, after) = moves.tolist(), sides.tolist()
    return Size(size, (interval[0], interval[1]) if interval else None, before, after, growth)
