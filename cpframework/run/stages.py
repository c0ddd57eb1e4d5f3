"""Run a pipeline's stages on a series, holding each part to its contract."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from cpframework import registry
from cpframework.errors import InputError, PluginError
from cpframework.numerics.pieces import through_breaks
from cpframework.roles.detector import Detector, Scan
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.part import Part
from cpframework.roles.segmenter import Segmentation, Segmenter
from cpframework.roles.smoother import Curve, Smoother
from cpframework.roles.thresholder import Decision, Thresholder
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.regressors import Effects
from cpframework.series.report import Report
from cpframework.trend.effects import regressed
from cpframework.trend.intervals import with_intervals

T = TypeVar("T")
_MOST_SEARCHES = 4


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the stages returned, still in scaled units."""

    series: Series
    scan: Scan | None
    decision: Decision | None
    segmentation: Segmentation
    curve: Curve | None = None
    first_pass: bool = False
    """Whether the scan only gave a start to a segmenter that searches by itself."""
    breaks: tuple[Break, ...] = ()
    """Those in the curve: the segmenter's, less any that a reported change replaces."""
    changes: tuple[Break, ...] = ()
    """The accepted changes of other kinds."""
    further: tuple[tuple[str, Report], ...] = ()
    """The scan of each further detector, under its name."""
    effects: Effects | None = None
    """Those of the series' regressors."""


def run_stages(
    series: Series,
    noise: Noise | None,
    detector: Detector | None,
    thresholder: Thresholder | None,
    segmenter: Segmenter | None,
    smoother: Smoother | None,
    further: Sequence[Detector],
    reported: Container[str],
) -> Outcome:
    """Estimate the noise, detect, decide, locate and refit; then look for further changes."""

    def search(series: Series) -> Outcome:
        return _located(estimated(series, noise), detector, thresholder, segmenter)

    plain = series.regressors is None
    outcome = search(series) if plain else _beside_regressors(series, noise, smoother, search)
    outcome = refitted(outcome, smoother, reported)
    settled = _settled(outcome) if further else series
    for part in further:
        scan, _, accepted = _judged(settled, part, thresholder, lazy=True)
        changes = tuple(found for found in accepted if not found.in_curve)
        scans = (*outcome.further, (registry.name_of(part), scan))
        outcome = replace(outcome, changes=outcome.changes + changes, further=scans)
        if changes and scan.noise is not None:
            outcome = replace(outcome, series=replace(outcome.series, noise=scan.noise))
        if changes:
            outcome = whole = refitted(outcome, smoother, reported)
            # Later detectors get the best curve, even if breaks stand for a change in the result.
            if any(c.replaces and c.kind not in reported for c in outcome.changes):
                whole = refitted(outcome, smoother, [change.kind for change in outcome.changes])
            settled = _settled(whole)
    return outcome


def _beside_regressors(
    series: Series,
    noise: Noise | None,
    smoother: Smoother | None,
    search: Callable[[Series], Outcome],
) -> Outcome:
    """Fit the regressors and search for breaks in turn, until the search would see no difference.

    The first fit comes before the noise part, which would take a rare category for outliers.
    """
    series = replace(series, noise=NoiseModel(correlated=True))
    series = estimated(series.regressed(regressed(series, ()).sizes), noise)
    series = series.regressed(regressed(series, ()).sizes)
    for _ in range(_MOST_SEARCHES):
        outcome = search(replace(series, noise=NoiseModel()))
        before, breaks = outcome.series, outcome.segmentation.breaks
        if smoother is None:
            effects = regressed(before, breaks)
        else:
            effects = _call(smoother, Effects, partial(smoother.effects, before, breaks))
        series = before.regressed(effects.sizes)
        moved = series.observed - before.observed
        if moved**2 @ before.weights < before.sigma**2:
            break
    return replace(outcome, series=series, effects=effects)


def estimated(series: Series, noise: Noise | None) -> Series:
    """The series with its noise model."""
    if noise is None:
        return series
    model = _call(noise, NoiseModel, lambda: _fitting(noise.estimate(series), series))
    return replace(series, noise=model, estimator=noise)


def _judged(
    series: Series, detector: Detector, thresholder: Thresholder | None, lazy: bool = False
) -> tuple[Scan, Decision | None, tuple[Break, ...]]:
    """A scan, the decision, and the candidates that pass. `lazy` asks only if there are any."""
    scan = _call(detector, Scan, lambda: detector.scan(series))
    if thresholder is None or (lazy and not scan.candidates):
        return scan, None, scan.candidates
    decision = _call(thresholder, Decision, lambda: thresholder.decide(scan))
    return scan, decision, decision.accepted


def _located(
    series: Series,
    detector: Detector | None,
    thresholder: Thresholder | None,
    segmenter: Segmenter | None,
) -> Outcome:
    scan, decision, accepted = (
        _judged(series, detector, thresholder) if detector else (None, None, ())
    )
    if scan is not None and scan.noise is not None:
        series = replace(series, noise=scan.noise)
    candidates = tuple(b for b in accepted if b.in_curve)
    if segmenter is None:
        found = Segmentation(candidates)
    else:
        found = _call(segmenter, Segmentation, lambda: segmenter.segment(series, candidates))
    if found.noise is not None:
        series = replace(series, noise=found.noise)
    changes = tuple(b for b in (*accepted, *found.breaks) if not b.in_curve)
    breaks = tuple(b for b in found.breaks if b.in_curve)
    found = replace(
        found, breaks=with_intervals(series, breaks) if series.domain == "curve" else breaks
    )
    first_pass = scan is not None and segmenter is not None and not segmenter.needs_candidates
    return Outcome(series, scan, decision, found, first_pass=first_pass, changes=changes)


def refitted(outcome: Outcome, smoother: Smoother | None, reported: Container[str]) -> Outcome:
    """With the curve. A change's effect is part of it, unless breaks still stand for it."""
    standing = [c for c in outcome.changes if c.kind in reported or not c.replaces]
    gone = {position for change in standing for position in change.replaces}
    breaks = tuple(b for b in outcome.segmentation.breaks if b.position not in gone)
    if smoother is None:
        return replace(outcome, breaks=breaks)
    series = outcome.series
    series = series if series.regressors is None else replace(series, regressors=None)
    effects = [change.effect for change in standing if change.effect is not None]
    for effect in effects:
        series = replace(series, observed=series.observed - effect(series.x)[0])
    curve = _call(smoother, Curve, lambda: smoother.fit(series, breaks))
    for effect in effects:
        values, errors = effect(curve.x)
        error = None if curve.error is None else np.hypot(curve.error, errors)
        curve = replace(curve, y=curve.y + values, error=error)
    return replace(outcome, breaks=breaks, curve=curve)


def _settled(outcome: Outcome) -> Series:
    """The series, with what the stages have found in it so far."""
    series, curve, breaks = outcome.series, outcome.curve, outcome.breaks
    trend = (
        None if curve is None else np.interp(series.x, *through_breaks(curve.x, curve.y, breaks))
    )
    return replace(series, breaks=breaks, trend=trend)


def _fitting(model: NoiseModel, series: Series) -> NoiseModel:
    for name in ("scale", "season", "outliers", "shocks"):
        values = getattr(model, name, None)
        if values is not None and len(values) != len(series):
            raise ValueError(f"NoiseModel.{name} must have one entry for each point of the series")
    return model


def _call(part: Part, expected: type[T], method: Callable[[], object]) -> T:
    """The method's answer. Anything but that or an `InputError` is the part's fault."""
    try:
        answer = method()
    except (InputError, PluginError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(
            f"The {registry.origin(part)} failed: {type(error).__name__}: {error}"
        ) from error
    if not isinstance(answer, expected):
        raise PluginError(
            f"The {registry.origin(part)} must return a {expected.__name__}, "
            f"but returned {type(answer).__name__}."
        )
    return answer
