"""Breaks and other changes, in the user's rows and units."""

import math
from typing import Any

import numpy as np

from cpframework.findings.fit import Fit
from cpframework.findings.records import ChangePoint
from cpframework.inputs import Input
from cpframework.series import Series
from cpframework.values.breaks import Break
from cpframework.values.kinds import ChangeKind


def slack(series: Series) -> float:
    """A curve's points lie well apart, but beside a far outlier a sample's can be very close."""
    return 0.0 if series.domain == "sample" else 1e-12


def point_at(position: float, series: Series) -> int:
    """The first point at or after a position."""
    return int(np.searchsorted(series.x, position - slack(series)))


def location(position: float, data: Input) -> Any:
    """A position in the user's x: exactly the observed value, if it falls on one."""
    series = data.series
    point = point_at(position, series)
    if abs(series.x[point] - position) <= slack(series):
        return data.x.item(int(data.layout.first_row(point)))
    return series.units.location(position)


def changepoints(breaks: list[Break], data: Input, fit: Fit | None) -> tuple[ChangePoint, ...]:
    """The records of some changes. The fit gives a rate's ratio, and a size that a jump lacks."""
    ends = np.array([_ends(found) for found in breaks]).reshape(-1, 2)
    levels = np.full(ends.shape, np.nan) if fit is None else fit.trend_at(ends)
    counted = fit is not None and fit.limits is not None
    return tuple(
        _changepoint(found, data, after - before, _ratio(found, before, after) if counted else None)
        for found, (before, after) in zip(breaks, levels.tolist(), strict=True)
    )


def _ends(found: Break) -> tuple[float, float]:
    """Just before a change, and just after it."""
    if found.in_curve or found.span is None:
        return float(np.nextafter(found.position, 0)), found.position
    return found.span


def _ratio(found: Break, before: float, after: float) -> float | None:
    moves_level = found.kind == "jump" or (found.effect is not None and not found.order)
    return after / before if moves_level and before > 1e-9 * after else None


def _changepoint(found: Break, data: Input, step: float, ratio: float | None) -> ChangePoint:
    series, units = data.series, data.series.units
    power = found.kind.y_power if isinstance(found.kind, ChangeKind) else 1

    def size(value: float) -> float:
        return units.size(value, found.order) * units.y_scale ** (power - 1)

    def places(ends: Any) -> tuple[Any, Any]:
        low, high = np.clip(ends, 0, 1)
        return location(low, data), location(high, data)

    interval = found.position_ci
    if interval is not None and found.kind == "jump" and series.domain != "sample":
        # No data can tell where in the gap before its first observation a jump lies.
        before = series.x[max(point_at(found.position, series) - 1, 0)]
        interval = min(interval[0], before), interval[1]
    return ChangePoint(
        location(found.position, data),
        int(data.layout.first_row(point_at(found.position, series))),
        str(found.kind),
        (step if found.kind == "jump" else math.nan) if found.size is None else size(found.size),
        None if found.p_value is None else float(found.p_value),
        None if interval is None else places(interval),
        None if found.size_ci is None else (size(found.size_ci[0]), size(found.size_ci[1])),
        found.could_be_gradual,
        None if found.in_curve or found.span is None else places(found.span),
        ratio,
    )
