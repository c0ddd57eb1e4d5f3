"""Map what the stages returned back to the user's rows and units."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from cpframework.arrays import Floats, read_only
from cpframework.findings.fit import Fit, interpolate
from cpframework.inputs import Input
from cpframework.numerics.pieces import through_breaks
from cpframework.results.result import (
    ChangePoint,
    NoiseResult,
    Observations,
    Result,
    ScanResult,
    Segment,
)
from cpframework.series import Series
from cpframework.stages import Outcome
from cpframework.values.breaks import Break, Kind
from cpframework.values.report import Report


def assemble(
    config: Mapping[str, Any], kinds: tuple[Kind, ...], data: Input, outcome: Outcome
) -> Result:
    """The `Result` of a run."""
    series, breaks = outcome.series, outcome.segmentation.breaks
    reports: dict[str, Report | None] = {
        "noise": series.noise,
        "detector": outcome.scan,
        "thresholder": outcome.decision,
        "segmenter": outcome.segmentation,
        "smoother": outcome.curve,
    }
    present = {stage: report for stage, report in reports.items() if report is not None}
    fit = _fit(outcome, data.layout.rounding + _slack(series))
    steps = [math.nan] * len(breaks) if fit is None else _steps(fit)
    changepoints = tuple(_changepoint(b, data, step) for b, step in zip(breaks, steps, strict=True))
    return Result(
        changepoints=changepoints,
        segments=_segments(data, breaks, changepoints, fit),
        notes=(*data.notes, *(note for report in present.values() for note in report.notes)),
        config=config,
        details={
            f"{stage}.{key}": value.item() if isinstance(value, np.generic) else value
            for stage, report in present.items()
            for key, value in report.details.items()
        },
        n=series.n,
        domain=series.domain,
        x_name=data.x_name,
        y_name=data.y_name,
        noise=_noise(series, data) if series.domain == "curve" else None,
        scan=_scan(outcome),
        fit=fit,
        data=Observations(data.x.values, data.y, data.layout.positions, series.units, data.index),
        kinds=kinds,
        first_pass=outcome.first_pass,
    )


def _slack(series: Series) -> float:
    """A curve's points lie well apart, but beside a far outlier a sample's can be very close."""
    return 1e-12 if series.domain == "curve" else 0.0


def _point(position: float, series: Series) -> int:
    """The first point at or after a position."""
    return int(np.searchsorted(series.x, position - _slack(series)))


def _location(position: float, data: Input) -> Any:
    """A position in the user's x: exactly the observed value, if it falls on one."""
    series = data.series
    point = _point(position, series)
    if abs(series.x[point] - position) <= _slack(series):
        return data.x.item(int(data.layout.first_row(point)))
    return series.units.location(position)


def _steps(fit: Fit) -> list[float]:
    """How far the curve steps at each break."""
    before, after = fit.trend_at(np.array([np.nextafter(fit.breaks, 0), fit.breaks]))
    return list((after - before).tolist())


def _changepoint(found: Break, data: Input, step: float) -> ChangePoint:
    series, units = data.series, data.series.units
    size = step if found.kind == "jump" else math.nan
    if found.size is not None:
        size = units.size(found.size, found.order)
    location_ci = size_ci = None
    if found.position_ci is not None:
        low, high = np.clip(found.position_ci, 0, 1)
        if found.kind == "jump" and series.domain == "curve":
            # No data can tell where in the gap before its first observation a jump lies.
            low = min(low, series.x[max(_point(found.position, series) - 1, 0)])
        location_ci = (_location(low, data), _location(high, data))
    if found.size_ci is not None:
        size_ci = tuple(units.size(end, found.order) for end in found.size_ci)
    return ChangePoint(
        _location(found.position, data),
        int(data.layout.first_row(_point(found.position, series))),
        found.kind,
        size,
        None if found.p_value is None else float(found.p_value),
        location_ci,
        size_ci,  # type: ignore[arg-type]
        found.could_be_gradual,
    )


def _fit(outcome: Outcome, rounding: float) -> Fit | None:
    curve, series, breaks = outcome.curve, outcome.series, outcome.segmentation.breaks
    if curve is None:
        return None
    units, noise = series.units, series.noise
    nodes, values = through_breaks(curve.x, curve.y, breaks)
    jumps = read_only([found.position for found in breaks if found.kind == "jump"])

    def at_nodes(array: Floats | None, scale: float) -> Floats | None:
        if array is None:
            return None
        spread = interpolate(nodes, curve.x, array)
        # The node just before a jump belongs to the piece on its left.
        before = np.maximum(np.searchsorted(curve.x, jumps - 1e-12) - 1, 0)
        spread[np.searchsorted(nodes, jumps) - 1] = array[before]
        spread *= scale
        return read_only(spread)

    density = series.domain == "sample"
    values = values * units.y_scale
    values += units.y_origin
    return Fit(
        units,
        read_only(nodes),
        read_only(np.maximum(values, 0) if density else values),
        at_nodes(curve.error, units.y_scale),
        at_nodes(curve.half_width, 1.0),
        density,
        None if noise.season is None else series.x,
        None if noise.season is None else read_only(noise.season * units.y_scale),
        noise.period,
        read_only([found.position for found in breaks]),
        jumps,
        rounding,
    )


def _segments(
    data: Input, breaks: tuple[Break, ...], changes: tuple[ChangePoint, ...], fit: Fit | None
) -> tuple[Segment, ...]:
    series = data.series
    places = [_location(0.0, data), *(c.location for c in changes), _location(1.0, data)]
    points = [0, *(_point(found.position, series) for found in breaks), len(series)]
    shapes = [[]] * (len(breaks) + 1) if fit is None else _shapes(fit)
    return tuple(
        Segment(start, end, round(series.counts[first:last].sum()), *shape)
        for (start, end), (first, last), shape in zip(
            pairwise(places), pairwise(points), shapes, strict=True
        )
    )


def _shapes(fit: Fit) -> list[list[float]]:
    """For each segment: the level and the slope at both of its ends, and its mean slope."""
    low, high = np.append(0.0, fit.breaks), np.append(np.nextafter(fit.breaks, 0), 1.0)
    step = (high - low) / 1000
    levels = fit.trend_at(np.array([low, low + step, high - step, high]))
    rises = np.array([levels[1] - levels[0], levels[3] - levels[2], (levels[3] - levels[0]) / 1000])
    with np.errstate(over="ignore"):
        slopes = rises / np.where(step > 1e-15, step, np.inf) / fit.units.x_span
    return list(np.vstack([levels[[0, 3]], slopes]).T.tolist())


def _noise(series: Series, data: Input) -> NoiseResult:
    noise, units = series.noise, series.units
    sd = units.size(noise.sigma)
    scale = noise.scale
    points = np.flatnonzero(() if noise.outliers is None else noise.outliers)
    return NoiseResult(
        sd,
        float(noise.phi),
        None if scale is None else (sd * float(scale.min()), sd * float(scale.max())),
        bool(noise.heavy_tails),
        tuple(sorted([*np.asarray(data.layout.first_row(points)).tolist(), *data.wild])),
        None if noise.period is None else units.length(noise.period),
    )


def _scan(outcome: Outcome) -> ScanResult | None:
    scan, series, units = outcome.scan, outcome.series, outcome.series.units
    if scan is None:
        return None
    accepted = outcome.decision.accepted if outcome.decision else scan.candidates
    settled = (*outcome.segmentation.breaks, *outcome.segmentation.left_out)
    unchanged = _places(accepted, series) == _places(settled, series)
    return ScanResult(
        units.locations(scan.positions),
        scan.statistic,
        outcome.decision.threshold if outcome.decision else None,
        units.length(scan.half_width),
        units.locations(np.array([candidate.position for candidate in scan.candidates])),
        read_only([candidate.strength for candidate in scan.candidates]),
        scan.noise_sample,
        decisive=unchanged and not outcome.first_pass,
    )


def _places(breaks: tuple[Break, ...], series: Series) -> set[tuple[int, Kind]]:
    return {(_point(found.position, series), found.kind) for found in breaks}
