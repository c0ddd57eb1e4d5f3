"""Run a pipeline's stages on a series, holding each part to its contract."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from cpframework import registry
from cpframework.errors import InputError, PluginError
from cpframework.numerics.intervals import with_intervals
from cpframework.roles.detector import Detector, Scan
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.part import Part
from cpframework.roles.segmenter import Segmentation, Segmenter
from cpframework.roles.smoother import Curve, Smoother
from cpframework.roles.thresholder import Decision, Thresholder
from cpframework.series import Series
from cpframework.values.breaks import Break

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the stages returned, still in scaled units."""

    series: Series
    scan: Scan | None
    decision: Decision | None
    segmentation: Segmentation
    curve: Curve | None
    first_pass: bool = False
    """Whether the scan only gave a start to a segmenter that searches by itself."""


def run_stages(
    series: Series,
    noise: Noise | None,
    detector: Detector | None,
    thresholder: Thresholder | None,
    segmenter: Segmenter | None,
    smoother: Smoother | None,
) -> Outcome:
    """Estimate the noise, detect, decide, locate, give intervals, and refit."""
    scan = decision = curve = None
    candidates: tuple[Break, ...] = ()
    if noise:
        model = _call(noise, NoiseModel, lambda: _fitting(noise.estimate(series), series))
        series = replace(series, noise=model, estimator=noise)
    if detector:
        found = scan = _call(detector, Scan, lambda: detector.scan(series))
        candidates = scan.candidates
        if scan.noise is not None:
            series = replace(series, noise=scan.noise)
        if thresholder:
            decision = _call(thresholder, Decision, lambda: thresholder.decide(found))
            candidates = decision.accepted
    if segmenter:
        segmentation = _call(segmenter, Segmentation, lambda: segmenter.segment(series, candidates))
        if segmentation.noise is not None:
            series = replace(series, noise=segmentation.noise)
    else:
        segmentation = Segmentation(candidates)
    if series.domain == "curve":
        segmentation = replace(segmentation, breaks=with_intervals(series, segmentation.breaks))
    if smoother:
        curve = _call(smoother, Curve, lambda: smoother.fit(series, segmentation.breaks))
    first_pass = scan is not None and segmenter is not None and not segmenter.needs_candidates
    return Outcome(series, scan, decision, segmentation, curve, first_pass)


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
