"""Breaks and other changes, in the user's rows and units."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpframework.inputs.prepare import Input
from cpframework.results.curve import FittedCurve
from cpframework.results.records import ChangePoint
from cpframework.results.sizes import Size, sizes
from cpframework.series import Series
from cpframework.series.breaks import Break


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
    """The records of some changes."""
    records = []
    for found, size in zip(breaks, sizes(breaks, data.series, fit), strict=True):
        record = _changepoint(found, data, size)
        records.append(record if data.series.units.labels is None else _named(record, found, data))
    return tuple(records)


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


def _changepoint(found: Break, data: Input, size: Size) -> ChangePoint:
    series = data.series

    def places(ends: Any) -> tuple[Any, Any]:
        low, high = (min(max(end, 0.0), 1.0) for end in ends)
        return location(low, data), location(high, data)

    interval, point = found.position_ci, point_at(found.position, series)
    if interval is not None and found.kind == "jump" and series.domain != "sample":
        # No data can tell where in the gap before its first observation a jump lies.
        interval = min(interval[0], series.x.item(max(point - 1, 0))), interval[1]
    return ChangePoint(
        location=_located(found.position, point, data),
        index=int(data.layout.first_row(point)),
        kind=str(found.kind),
        p_value=None if found.p_value is None else float(found.p_value),
        location_ci=None if interval is None else places(interval),
        could_be_gradual=found.could_be_gradual,
        span=None if found.in_curve or found.span is None else places(found.span),
        known=found.known,
        importance=None if found.importance is None else float(found.importance),
        major=bool(found.major or found.importance is None),
        **size._asdict(),
    )
