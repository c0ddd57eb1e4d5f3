"""Map what the stages returned back to the user's rows and units."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from cpframework.arrays import Floats, read_only
from cpframework.inputs.prepare import Input
from cpframework.numerics.pieces import through_breaks
from cpframework.results.changes import changepoints, point_at, slack
from cpframework.results.curve import FittedCurve, interpolate
from cpframework.results.drift import drift
from cpframework.results.findings import Findings
from cpframework.results.newest import newest
from cpframework.results.outcome import Outcome
from cpframework.results.records import (
    Coefficient,
    Drift,
    Meaning,
    NoiseResult,
    Observations,
    ScanResult,
)
from cpframework.results.segments import segments
from cpframework.results.selection import Selection
from cpframework.series import Series
from cpframework.series.breaks import Break, Kind
from cpframework.series.fit import Explanation
from cpframework.series.kinds import ChangeKind
from cpframework.series.report import Report

R = TypeVar("R", bound=Findings)
_LIMITS = {"poisson": (0.0, math.inf), "binomial": (0.0, 1.0)}


def assemble(
    make: type[R],
    config: Mapping[str, Any],
    reported: tuple[Kind, ...],
    searched: tuple[Kind, ...],
    data: Input,
    outcome: Outcome,
    selection: Selection | None = None,
) -> R:
    """The `Result` of a run. Changes of the kinds that are not `reported` go to `other_changes`."""
    series = outcome.series
    present = reports_of(outcome)
    moves = [replace(move, major=True) for move in outcome.ranking.added] if outcome.ranking else []
    found = sorted((*outcome.breaks, *outcome.changes, *moves), key=lambda c: c.position)
    selection = selection or Selection()

    def is_aside(change: Break) -> bool:
        unasked = change.kind in searched and change.kind not in reported and not change.known
        return unasked or any(change is move for move in moves)

    cuts = sorted({change.position for change in found if not is_aside(change)})
    fit = _fit(outcome, cuts, data.layout.rounding + slack(series))
    shown, hidden, remarks = selection.split(found, series, fit)
    aside, counted = [c for c in shown if is_aside(c)], [c for c in shown if not is_aside(c)]
    if selection.top:
        aside, counted = [], shown
    coefficients, explained = _coefficients(data, outcome)
    rows = data.x.shown(), data.y, data.layout.positions, series.units, data.index, data.labels
    kinds = (*searched, *(change.kind for change in found))
    notes = [*data.notes, *(note for report in present.values() for note in report.notes)]
    notes += [*newest(series, (*outcome.breaks, *outcome.changes)), *remarks]
    for kind in sorted({change.kind for change in aside if change.in_curve}):
        points = (series.x[point_at(c.position, series)] for c in aside if c.kind == kind)
        notes.append(
            f"A {kind} near {', '.join(map(series.units.describe, islice(points, 5)))} is among "
            f"the other changes: only {' and '.join(f'{k}s' for k in reported)} were sought."
        )
    return make(
        changepoints=changepoints(counted, data, fit),
        segments=segments(data, cuts, fit),
        notes=tuple(notes),
        config=config,
        details=details_of(present),
        n=series.n,
        domain=series.domain,
        x_name=data.x_name,
        y_name=data.y_name,
        noise=_noise(outcome, data) if series.domain == "curve" else None,
        scan=scan_of(outcome),
        fit=fit,
        data=Observations(*rows, explained),
        kinds=tuple(map(str, reported)),
        first_pass=outcome.first_pass,
        other_changes=changepoints(aside, data, fit),
        meanings={
            str(k): Meaning(k.changes, k.x_power) for k in kinds if isinstance(k, ChangeKind)
        },
        drift=_drift(outcome, fit, data),
        coefficients=coefficients,
        left_out=changepoints(hidden, data, fit),
        explanation=_explanation(outcome),
        remarks=tuple(remark for report in present.values() for remark in report.remarks),
        scale="linear" if series.units.y_shift is None else "log",
    )


def _drift(outcome: Outcome, fit: FittedCurve | None, data: Input) -> Drift | None:
    """Jumps that were accepted, and then left out as too small, are no smooth drift either."""
    series, curve = outcome.series, outcome.curve
    if outcome.breaks or curve is None:
        return None
    accepted = outcome.decision.accepted if outcome.decision and not outcome.first_pass else ()
    points = (series.index(found.position) for found in accepted if found.kind == "jump")
    hidden = sum(
        abs(series.y[i : i + 3].mean() - series.y[max(i - 3, 0) : i].mean()) for i in points
    )
    if 2 * hidden > np.ptp(curve.y):
        return None
    return drift(fit, data, series.units.size(series.noise.sigma))


def _explanation(outcome: Outcome) -> Explanation | None:
    """That of the curve's own fit, and what the curve holds besides."""
    if outcome.curve is None or outcome.curve.fit is None:
        return None
    own = outcome.curve.fit.explanation
    kinds = Counter("known " * change.known + change.kind for change in outcome.added)
    added = " and ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in kinds.items())
    return replace(own, name=f"{own.name}, plus {added}") if added else own


def _coefficients(data: Input, outcome: Outcome) -> tuple[dict[str, Coefficient], Floats | None]:
    """The covariates' effects, and what they add to each row."""
    if data.covariates is None or outcome.effects is None:
        return {}, None
    (terms, values, means, spreads), effects = data.covariates, outcome.effects
    units = data.series.units.y_scale / spreads
    sizes = effects.sizes[: len(terms)] * units
    coefficients = {}
    for k, term in enumerate(terms):
        low, high = (effects.intervals[k] * units[k]).tolist()
        own = float(sizes[k]), (low, high), float(effects.p_values[k]), float(means[k])
        coefficients[term.name] = Coefficient(term.covariate, *own, term.category, term.baseline)
    return coefficients, read_only(sizes @ (values - means[:, None]))


def reports_of(outcome: Outcome) -> dict[str, Report]:
    """What each stage returned, with its notes and details."""
    reports: dict[str, Report | None] = {
        "noise": outcome.series.noise,
        "detector": outcome.scan,
        "thresholder": outcome.decision,
        "segmenter": outcome.segmentation,
        "smoother": outcome.curve,
        "ranker": outcome.ranking,
        "effects": outcome.effects,
        **{f"further.{name}": scan for name, scan in outcome.further},
    }
    return {stage: report for stage, report in reports.items() if report is not None}


def details_of(reports: Mapping[str, Report]) -> dict[str, float | str]:
    """All their details, under keys such as "thresholder.gamma"."""
    return {
        f"{stage}.{key}": value.item() if isinstance(value, np.generic) else value
        for stage, report in reports.items()
        for key, value in report.details.items()
    }


def _fit(outcome: Outcome, cuts: list[float], rounding: float) -> FittedCurve | None:
    curve, series, breaks = outcome.curve, outcome.series, outcome.breaks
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
    values = units.levels(values)
    return FittedCurve(
        units,
        read_only(nodes),
        read_only(np.maximum(values, 0) if density else values),
        at_nodes(curve.error, units.y_scale),
        at_nodes(curve.half_width, 1.0),
        density,
        None if noise.season is None else series.x,
        None if noise.season is None else read_only(noise.season * units.y_scale),
        noise.period,
        read_only(cuts),
        jumps,
        rounding,
        _LIMITS.get(noise.family if units.y_shift is None else "poisson"),
    )


def _noise(outcome: Outcome, data: Input) -> NoiseResult:
    series = outcome.series
    noise, units = series.noise, series.units
    sd, scale, relative = units.size(noise.sigma), noise.scale, None
    if noise.ancillary is not None:
        sd = math.hypot(sd, units.size(float(noise.ancillary.std())))
    if units.y_shift is not None:
        levels = units.levels(series.y if outcome.curve is None else outcome.curve.y)
        levels += units.y_shift
        relative, sd = sd, sd * (usual := float(np.median(levels)))
        own = 1.0 if scale is None else scale
        if outcome.curve is not None:
            levels = np.interp(series.x, outcome.curve.x, levels)
        scale = own * levels / usual
    points = np.flatnonzero(() if noise.outliers is None else noise.outliers)
    return NoiseResult(
        sd,
        float(noise.phi),
        None if scale is None else (sd * float(scale.min()), sd * float(scale.max())),
        bool(noise.heavy_tails),
        tuple(sorted([*np.asarray(data.layout.first_row(points)).tolist(), *data.wild])),
        None if noise.period is None else units.length(noise.period),
        noise.family,
        float(noise.dispersion),
        None if data.unit_error is None else sd / data.unit_error,
        relative,
    )


def scan_of(outcome: Outcome) -> ScanResult | None:
    """The detector's scan, in the user's units."""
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
    return {(point_at(b.position, series), b.kind) for b in breaks if b.in_curve}
