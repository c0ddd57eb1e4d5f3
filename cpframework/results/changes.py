"""Breaks and other changes, in the user's rows and units."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpframework.inputs.prepare import Input
from cpframework.numerics.scale import Z_95
from cpframework.results.curve import FittedCurve
from cpframework.results.records import ChangePoint
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.kinds import ChangeKind

_CLEAR = 3.0  # standard errors from zero, below which a level is no base for a percentage


def slack(series: Series) -> float:
    """A curve's points lie well apart, but beside a far outlier a sample's can be very close."""
    return 0.0 if series.domain == "sample" else 1e-12


def point_at(position: float, series: Series) -> int:
    """The first point at or after a position."""
    return int(series.x.searchsorted(position - slack(series)))


def location(position: float, data: Input) -> Any:
    """A position in the user's x: exactly the observed value, if it falls on one."""
    return _located(position, point_at(position, data.series), data)


def _located(position: float, point: int, data: Input) -> Any:
    if abs(data.series.x.item(point) - position) <= slack(data.series):
        return data.x.item(int(data.layout.first_row(point)))
    return data.series.units.location(position)


def changepoints(
    breaks: list[Break], data: Input, fit: FittedCurve | None
) -> tuple[ChangePoint, ...]:
    """The records of some changes. The fit gives a rate's ratio, and a size that a jump lacks."""
    if not breaks:
        return ()
    ends = np.array([_ends(found) for found in breaks])
    levels = np.full(ends.shape, np.nan) if fit is None else fit.trend_at(ends)
    counted = fit is not None and fit.limits is not None
    records = []
    bases = levels_before(breaks, data.series, fit)
    for found, (before, after), base in zip(breaks, levels.tolist(), bases, strict=True):
        ratio = _ratio(found, before, after) if counted else None
        record = _changepoint(found, data, after - before, ratio, base)
        records.append(record if data.series.units.labels is None else _named(record, found, data))
    return tuple(records)


def levels_before(
    breaks: Sequence[Break], series: Series, fit: FittedCurve | None
) -> list[float | None]:
    """The curve just before each change; None where it is within the noise of zero."""
    if fit is None or not breaks:
        return [None] * len(breaks)
    starts = np.array([_ends(found)[0] for found in breaks])
    levels, margins = fit.trend_at(starts), fit.margin_at(starts)
    least = np.full(len(breaks), 1e-5 * series.units.y_scale)
    if margins is not None:
        least = np.maximum(least, _CLEAR * margins / Z_95)
    if fit.limits is None and not fit.density:
        scale = series.noise.scale
        local = 1.0 if scale is None else scale[np.maximum(series.x.searchsorted(starts) - 1, 0)]
        least = np.maximum(least, series.units.size(series.noise.sigma) * local)
    return [v if abs(v) > low else None for v, low in zip(levels.tolist(), least, strict=True)]


def _named(record: ChangePoint, found: Break, data: Input) -> ChangePoint:
    """With the labels of the rows on both sides, and of the first and last that may follow it."""
    series, labels = data.series, data.series.units.labels
    assert labels is not None
    point, ends = point_at(found.position, series), None
    if found.position_ci is not None:
        low, high = (point_at(end, series) for end in np.clip(found.position_ci, 0, 1))
        low += found.kind == "jump" and low < point
        ends = labels.at(series.x[low]), labels.at(series.x[high])
    x = float(series.x[point])
    return replace(record, label=labels.at(x), label_before=labels.at(x, True), label_ci=ends)


def _moves_level(found: Break) -> bool:
    return found.kind == "jump" or (found.effect is not None and not found.order)


def _ends(found: Break) -> tuple[float, float]:
    """Just before a change, and just after it."""
    if found.in_curve or found.span is None:
        return math.nextafter(found.position, 0), found.position
    return found.span


def _ratio(found: Break, before: float, after: float) -> float | None:
    return after / before if _moves_level(found) and before > 1e-9 * after else None


def _changepoint(
    found: Break, data: Input, step: float, ratio: float | None, base: float | None
) -> ChangePoint:
    series, units = data.series, data.series.units
    power = found.kind.y_power if isinstance(found.kind, ChangeKind) else 1

    def size(value: float) -> float:
        return units.size(value, found.order) * units.y_scale ** (power - 1)

    def places(ends: Any) -> tuple[Any, Any]:
        low, high = (min(max(end, 0.0), 1.0) for end in ends)
        return location(low, data), location(high, data)

    interval, point = found.position_ci, point_at(found.position, series)
    if interval is not None and found.kind == "jump" and series.domain != "sample":
        # No data can tell where in the gap before its first observation a jump lies.
        interval = min(interval[0], series.x.item(max(point - 1, 0))), interval[1]
    own = (step if found.kind == "jump" else math.nan) if found.size is None else size(found.size)
    return ChangePoint(
        _located(found.position, point, data),
        int(data.layout.first_row(point)),
        str(found.kind),
        own,
        None if found.p_value is None else float(found.p_value),
        None if interval is None else places(interval),
        None if found.size_ci is None else (size(found.size_ci[0]), size(found.size_ci[1])),
        found.could_be_gradual,
        None if found.in_curve or found.span is None else places(found.span),
        ratio,
        percent=100 * own / abs(base) if base is not None and _moves_level(found) else None,
        known=found.known,
    )
