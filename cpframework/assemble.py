"""Map what the stages returned back to the user's rows and units."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from cpframework.arrays import Floats, read_only
from cpframework.fit import Fit
from cpframework.inputs import Input
from cpframework.numerics.pieces import through_breaks
from cpframework.result import ChangePoint, NoiseResult, Observations, Result, ScanResult, Segment
from cpframework.roles.breaks import Break
from cpframework.roles.report import Report
from cpframework.series import Series
from cpframework.stages import Outcome


def assemble(config: Mapping[str, Any], data: Input, outcome: Outcome) -> Result:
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
    fit = _fit(outcome)
    changepoints = tuple(_changepoint(found, data, fit) for found in breaks)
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
        data=Observations(data.x.values, data.y, data.positions, series.units, data.index),
        kinds=tuple(outcome.scan.detector.kinds) if outcome.scan else (),
    )


def _location(position: float, data: Input) -> Any:
    """A position in the user's x: exactly the observed value, if it falls on one."""
    series = data.series
    point = min(series.index(position), len(series) - 1)
    if abs(series.x[point] - position) <= 1e-12:
        return data.x.item(int(data.rows[point]))
    return series.units.location(position)


def _changepoint(found: Break, data: Input, fit: Fit | None) -> ChangePoint:
    series, units = data.series, data.series.units
    if found.size is not None:
        size = units.size(found.size, found.order)
    elif fit is not None:
        before, after = fit.trend_at(np.array([np.nextafter(found.position, 0), found.position]))
        size = float(after - before)
    else:
        size = float("nan")
    location_ci = size_ci = None
    if found.position_ci is not None:
        low, high = np.clip(found.position_ci, 0, 1)
        location_ci = (_location(low, data), _location(high, data))
    if found.size_ci is not None:
        size_ci = tuple(units.size(end, found.order) for end in found.size_ci)
    return ChangePoint(
        _location(found.position, data),
        int(data.rows[series.index(found.position)]),
        found.kind,
        size,
        None if found.p_value is None else float(found.p_value),
        location_ci,
        size_ci,  # type: ignore[arg-type]
    )


def _fit(outcome: Outcome) -> Fit | None:
    curve, series = outcome.curve, outcome.series
    if curve is None:
        return None
    units, noise = series.units, series.noise
    nodes, values = through_breaks(curve.x, curve.y, outcome.segmentation.breaks)

    def at_nodes(array: Floats | None, scale: float) -> Floats | None:
        return None if array is None else read_only(np.interp(nodes, curve.x, array) * scale)

    density = series.domain == "sample"
    values = units.y_origin + values * units.y_scale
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
        read_only([found.position for found in outcome.segmentation.breaks]),
        read_only([b.position for b in outcome.segmentation.breaks if b.kind == "jump"]),
    )


def _segments(
    data: Input, breaks: tuple[Break, ...], changes: tuple[ChangePoint, ...], fit: Fit | None
) -> tuple[Segment, ...]:
    series = data.series
    edges = [0.0, *(found.position for found in breaks), 1.0]
    places = [_location(0.0, data), *(c.location for c in changes), _location(1.0, data)]
    points = [0, *(series.index(found.position) for found in breaks), len(series)]
    return tuple(
        Segment(
            start,
            end,
            round(series.counts[first:last].sum()),
            *(() if fit is None else _shape(fit, low, high, last == len(series))),
        )
        for (start, end), (first, last), (low, high) in zip(
            pairwise(places), pairwise(points), pairwise(edges), strict=True
        )
    )


def _shape(fit: Fit, low: float, high: float, final: bool) -> tuple[float, ...]:
    """The level and slope at both ends of a segment, and its mean slope."""
    high = high if final else float(np.nextafter(high, 0))
    step = (high - low) / 1000
    levels = fit.trend_at(np.array([low, low + step, high - step, high]))
    if step <= 1e-15:
        return float(levels[0]), float(levels[-1]), 0.0, 0.0, 0.0
    start, inner, end = np.diff(levels) / (step * fit.units.x_span)
    return (
        *map(float, (levels[0], levels[-1], start, end)),
        float(start + inner + end) / 1000,
    )


def _noise(series: Series, data: Input) -> NoiseResult:
    noise, units = series.noise, series.units
    sd = units.size(noise.sigma)
    scale, outliers = noise.scale, noise.outliers
    return NoiseResult(
        sd,
        float(noise.phi),
        None if scale is None else (sd * float(scale.min()), sd * float(scale.max())),
        bool(noise.heavy_tails),
        () if outliers is None else tuple(np.sort(data.rows[outliers != 0]).tolist()),
        None if noise.period is None else units.length(noise.period),
    )


def _scan(outcome: Outcome) -> ScanResult | None:
    scan, units = outcome.scan, outcome.series.units
    if scan is None:
        return None
    return ScanResult(
        units.locations(scan.positions),
        scan.statistic,
        outcome.decision.threshold if outcome.decision else None,
        units.length(scan.half_width),
        units.locations(np.array([candidate.position for candidate in scan.candidates])),
        read_only([candidate.strength for candidate in scan.candidates]),
        scan.noise_sample,
    )
