"""What each role promises, checked by calling the part directly."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from cpframework.roles.criterion import Criterion
from cpframework.roles.detector import Detector, Scan
from cpframework.roles.kernel import Kernel
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.ranker import Ranker, Ranking
from cpframework.roles.segmenter import Segmentation, Segmenter
from cpframework.roles.smoother import Curve, Smoother
from cpframework.roles.thresholder import Decision, Thresholder
from cpframework.series import Series
from cpframework.series.breaks import KINDS, Break
from cpframework.series.kinds import ChangeKind
from cpframework.testing import cases
from cpframework.testing.costs import cost
from cpframework.testing.verdict import require

T = TypeVar("T")


def detector(part: Detector) -> None:
    """A scan of the series that was given, with candidates of the declared kinds."""
    require(
        isinstance(part.kinds, tuple)
        and part.kinds
        and all(kind in KINDS or isinstance(kind, ChangeKind) for kind in part.kinds),
        f"kinds must be a tuple of one or more of {KINDS} or cp.ChangeKind, not {part.kinds!r}.",
    )
    series = cases.planted(part.domains[0], part.kinds[0]).series()
    scan = _returned(part.scan(series), Scan, "scan", "self.build_scan(series, z, half_width)")
    require(
        scan.detector == part and np.array_equal(scan.series.x, series.x),
        "The scan must name this detector and its series, so that a thresholder can scan "
        "resampled data. End with self.build_scan(series, ...).",
    )
    require(
        len(scan.positions) and scan.positions[0] >= 0 and scan.positions[-1] <= 1,
        "Scan.positions must lie between 0 and 1, like series.x.",
    )
    require(
        scan.half_width <= 1,
        f"half_width is {scan.half_width:g}, but is a share of x's range, which is 1. "
        "For k points, give k / len(series).",
    )
    require(len(scan.noise_sample) >= 10, "noise_sample is too small to show the noise's tail.")
    for candidate in scan.candidates:
        require(
            candidate.kind in part.kinds,
            f"It proposed a {candidate.kind}, so add that to the detector's `kinds`.",
        )
        require(candidate.strength >= 0, "A candidate's strength is the absolute statistic.")
        require(
            candidate.in_curve or candidate.size is not None,
            f"Give each {candidate.kind} its size: the core can only measure breaks in the curve.",
        )
    _require_on_points(series, scan.candidates)


def thresholder(part: Thresholder) -> None:
    """A choice among the candidates, with p-values that fall as the evidence grows."""
    steps = cases.planted("curve")
    steps = steps._replace(y=steps.y + 1.5 * (np.arange(cases.N) >= 100))
    scan = cases.MeanShift().scan(steps.series())
    decision = _returned(part.decide(scan), Decision, "decide", "cp.Decision.above(scan, level)")
    offered = {(candidate.position, candidate.kind) for candidate in scan.candidates}
    chosen = [(found.position, found.kind) for found in decision.accepted]
    require(
        offered >= set(chosen) and len(set(chosen)) == len(chosen),
        "Accept only members of scan.candidates, each once. To move breaks, write a segmenter.",
    )
    p_values = [found.p_value for found in decision.accepted if found.p_value is not None]
    require(
        all(p <= 0.5 for p in p_values[:1]),
        "An obvious jump got a large p-value. It is the chance that noise gives such evidence.",
    )
    empty = part.decide(dataclasses.replace(scan, candidates=()))
    require(not empty.accepted, "With no candidates, return cp.Decision(()).")


def segmenter(part: Segmenter) -> None:
    """Breaks from a true candidate, and no crash without any."""
    require(
        isinstance(part.accepts, tuple) and part.accepts and set(part.accepts) <= set(KINDS),
        f"accepts must be a tuple of one or more of {KINDS}, not {part.accepts!r}.",
    )
    for domain in part.domains:
        series = cases.planted(domain, part.accepts[0]).series()
        for candidates in ((cases.true_break(series, part.accepts[0]),), ()):
            answer = part.segment(series, candidates)
            found = _returned(answer, Segmentation, "segment", "cp.Segmentation(breaks)")
            _require_on_points(series, found.breaks)


def smoother(part: Smoother) -> None:
    """A curve over all of x that follows the truth, right up to a break."""
    for domain in part.domains:
        (_density_smoother if domain == "sample" else _curve_smoother)(part)


def _curve_smoother(part: Smoother) -> None:
    for kind in ("jump", "kink"):
        series = cases.planted("curve", kind).series()
        curve, units = _fit(part, series, (cases.true_break(series, kind),)), series.units
        x = units.locations(curve.x)
        miss = units.y_origin + curve.y * units.y_scale - cases.shape(kind, x + 1e-9)
        require(
            np.sqrt(np.mean(miss**2)) < 0.6,
            "The curve is hardly nearer to the truth than the data are. Smooth series.y, and "
            "leave the answer in its scaled units.",
        )
        require(
            np.abs(miss[np.abs(x - cases.PLACE) < 10]).max(initial=0) < 2,
            f"The curve is far from the truth beside a {kind}. It must be free at a jump and "
            "continuous at a kink; the point at a jump's position belongs to the right of it.",
        )
    # Segmenters may leave a single point between two jumps, or beyond the last.
    crowded = (Break(float(series.x[i])) for i in (1, 200, 201, 203, cases.N - 1))
    _fit(part, series, tuple(crowded))
    _fit(part, series, ())


def _density_smoother(part: Smoother) -> None:
    series = cases.planted("sample").series()
    found = cases.true_break(series)
    curve = _fit(part, series, (found,))
    mass = float(np.diff(curve.x) @ (curve.y[1:] + curve.y[:-1])) / 2
    require(
        curve.y.min() >= 0 and abs(mass - 1) < 0.02,
        f"A density is nowhere negative, and has integral 1 over the scaled x, not {mass:.3g}.",
    )
    before, after = np.interp(found.position + np.array([-0.01, 0.01]), curve.x, curve.y)
    require(after > 3 * before, "It smoothed a fivefold jump away. Estimate each piece alone.")


def _fit(part: Smoother, series: Series, breaks: tuple[Break, ...]) -> Curve:
    curve = _returned(part.fit(series, breaks), Curve, "fit", "cp.Curve(series.x, fitted)")
    require(
        -1 < curve.x[0] < 0.1 and 0.9 < curve.x[-1] < 2,  # the core extends it to the ends
        "Curve.x must cover series.x, which runs from 0 to 1.",
    )
    require(curve.error is None or curve.error.min() >= 0, "Curve.error cannot be negative.")
    return curve


def noise(part: Noise) -> None:
    """The size of Gaussian noise, with or without a known trend, whatever the breaks."""
    series = cases.planted("curve").series()
    units = series.units
    truth = (cases.shape("jump", np.arange(float(cases.N))) - units.y_origin) / units.y_scale
    for trend in (None, truth):
        model = _returned(part.estimate(series, trend), NoiseModel, "estimate", "cp.NoiseModel(sd)")
        for name in ("scale", "season", "outliers"):
            values = getattr(model, name)
            require(
                values is None or len(values) == len(series),
                f"NoiseModel.{name} needs one entry for each point of the series.",
            )
        sd = units.size(model.sigma)
        require(
            0.75 < sd < 1.3 and abs(model.phi) < 0.4,
            f"Independent noise of sd 1 about one jump was given sd {sd:.3g} and phi "
            f"{model.phi:.2g}. Estimate from differences, which a break hardly affects, and stay "
            "in the scaled units of series.observed.",
        )


def kernel(part: Kernel) -> None:
    """Finite values on a support within [−1, 1], with derivatives that agree with them."""
    low, high = part.support
    require(-1 <= low < high <= 1, "The support must lie within [-1, 1]: rescale the kernel.")
    u = low + (high - low) * (np.arange(40) + 0.37) / 40  # off the places where corners lie
    for order in range(3):
        values = np.asarray(part.evaluate(u, order))
        require(
            values.shape == u.shape and np.isfinite(values).all(),
            f"evaluate(u, {order}) must return a finite array of the shape of u.",
        )
        if order:
            slope = (part(u + 1e-6, order - 1) - part(u - 1e-6, order - 1)) / 2e-6
            require(
                np.allclose(values, slope, atol=1e-4 * max(np.abs(slope).max(), 1)),
                f"evaluate(u, {order}) must be the derivative of evaluate(u, {order - 1}).",
            )
    require(part.roughness() > 0, "The kernel is zero everywhere on its support.")


def criterion(part: Criterion) -> None:
    """A score that rewards fit and charges for complexity, and is never NaN."""
    plain = part.score(100.0, 100, 2.0)
    require(math.isfinite(plain), "Two coefficients for 100 points must have a finite score.")
    require(part.score(50.0, 100, 2.0) < plain, "Lower is better: a smaller RSS must score lower.")
    require(
        part.score(100.0, 100, 6.0) > plain and part.score(100.0, 100, 4.0, (50, 50)) > plain,
        "At the same RSS, the penalty must grow with df and with the number of segments.",
    )
    require(
        all(part.score(100.0, 100, df) > plain for df in (97.0, 98.0, 99.0, 100.0, 150.0)),
        "The penalty turns negative or NaN as df nears n. Return math.inf there.",
    )


def ranker(part: Ranker) -> None:
    """A large change is major, and outranks a slight one. Noise has no major change."""
    series = cases.planted("curve").series()
    large = dataclasses.replace(cases.true_break(series), size=series.units.height(6.0))
    slight = Break(float(series.x[100]), size=series.units.height(0.01), strength=3.0)
    level = np.where(
        series.x < large.position, series.y[: cases.PLACE].mean(), series.y[-100:].mean()
    )
    settled = dataclasses.replace(series, breaks=(slight, large), trend=level)
    example = "cp.Ranking(importances, major)"
    ranking = _returned(part.rank(settled, settled.breaks), Ranking, "rank", example)
    require(len(ranking.major) == 2, "Give an importance for each change, in the order given.")
    require(
        ranking.major[1] and ranking.importances[1] > ranking.importances[0],
        "A jump of 6 standard deviations must be major, and outrank one of 0.01.",
    )
    calm = cases.noise("curve", 0).series()
    for trend in (None, np.zeros(len(calm))):
        ranking = part.rank(dataclasses.replace(calm, trend=trend), ())
        require(not ranking.added, "It added a major change to pure noise.")


CONTRACTS: dict[str, Callable[[Any], None]] = {
    check.__name__: check
    for check in (
        detector,
        thresholder,
        segmenter,
        smoother,
        ranker,
        noise,
        kernel,
        criterion,
        cost,
    )
}


def _returned(answer: object, expected: type[T], method: str, example: str) -> T:
    require(
        isinstance(answer, expected),
        f"{method} must return a {expected.__name__}, not {type(answer).__name__}. "
        f"End it with: return {example}",
    )
    assert isinstance(answer, expected)
    return answer


def _require_on_points(series: Series, breaks: tuple[Break, ...]) -> None:
    jumps = [b.position for b in breaks if b.kind == "jump" and series.domain == "curve"]
    require(
        all(abs(series.x[series.index(position)] - position) < 1e-9 for position in jumps),
        "A jump's position is the x of the first point after it. Take it from series.x.",
    )
