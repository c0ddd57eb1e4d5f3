"""Checks of what a whole pipeline answers. A part is checked inside a plain one."""

import math
from collections.abc import Callable

import numpy as np

from cpframework.arrays import Floats
from cpframework.errors import InputError
from cpframework.results.result import Result
from cpframework.run.pipeline import Pipeline
from cpframework.series.breaks import Kind
from cpframework.testing import cases, scaling
from cpframework.testing.cases import PLACE, Case
from cpframework.testing.verdict import require

NOISE_RUNS = 20
MOST_ALARMS = 5
"""A true 5% test exceeds this with a chance of 1 in 3,000; a 50% one keeps to it in 1 of 50."""
TOLERANCE = {"jump": 6, "kink": 12, "curvature": 24}
"""How far from the planted break, among 400 points, one may be reported."""
TRIAL_WIDTH = 40.0


def planted_break(pipeline: Pipeline) -> None:
    """A large break of each kind is found once, where it is, with a size of the right sign."""
    for kind in _kinds(pipeline):
        for sign in (1, -1):
            result = pipeline.run(*cases.planted(pipeline.domain, kind, sign=sign))
            _require_found(result, kind, sign, "Compare the statistic with its threshold")


def irregular_x(pipeline: Pipeline) -> None:
    """Uneven and tied x give the right answer, or a clear refusal."""
    kind = _kinds(pipeline)[0]
    result = _unless_refused(pipeline, *cases.planted(pipeline.domain, kind, irregular=True))
    if result is not None:
        advice = "x was uneven, with ties, so take positions from series.x. Check them"
        _require_found(result, kind, 1, advice)


def false_alarms(pipeline: Pipeline) -> None:
    """Pure noise seldom has a significant break."""
    results = [pipeline.run(*cases.noise(pipeline.domain, seed)) for seed in range(NOISE_RUNS)]
    if all(map(_only_ranks, results)):
        return
    alarms = sum(bool(result.changepoints) for result in results)
    scans = [result.scan.statistic for result in results if result.scan is not None]
    spread = np.sqrt(np.mean(np.concatenate(scans) ** 2)) if scans else 1.0
    advice = (
        f"The statistic's spread there was {spread:.2f}, and should be 1: divide it by its "
        "standard error, which is a multiple of series.sigma."
        if spread > 1.2
        else "Ask for more evidence: the threshold must allow for the search over all locations, "
        "whose extent is scan.path_length."
    )
    require(
        alarms <= MOST_ALARMS,
        f"It found a break in {alarms} of {NOISE_RUNS} series of pure noise. {advice}",
    )


def edge_cases(pipeline: Pipeline) -> None:
    """A very short series does not crash, and a constant one has no break."""
    _unless_refused(pipeline, *cases.noise(pipeline.domain, 0, n=10))
    if pipeline.domain == "curve":
        result = pipeline.run(np.full(cases.N, 0.1))
        require(
            not result.changepoints,
            "It found a break in a constant series. Measure evidence against series.sigma, "
            "which is never so small that rounding error counts.",
        )


def reproducibility(pipeline: Pipeline) -> None:
    """The same data give the same answer, whatever ran in between."""
    case = cases.planted(pipeline.domain, _kinds(pipeline)[0])
    first = _numbers(pipeline.run(*case))
    pipeline.run(*cases.noise(pipeline.domain, 0, n=300))
    require(
        np.array_equal(first, _numbers(pipeline.run(*case))),
        "Two runs on the same data differ. Keep no state between runs, and draw random numbers "
        "from np.random.default_rng(self.seed), where seed is a parameter with a default.",
    )


def units(pipeline: Pipeline) -> None:
    """The answer does not depend on the units of x and y, nor on the order of the rows."""
    require(
        _same_in_other_units(pipeline, Pipeline.run),
        "The answer changed with the units of x and y. Work in the scaled series.x and series.y, "
        "and use series.units only for parameters and notes. Annotate a length in x's units as "
        "cpframework.parameters.Width, and scale it with series.units.width. If you set a "
        "parameter in y's units, pass skip=['units'].",
    )


def widths(pipeline: Pipeline, stage: str) -> None:
    """Each `Width` of a stage's part is taken in x's units, even if it is unset by default."""
    for name, part in scaling.with_each_width(pipeline.parts[stage], TRIAL_WIDTH):
        require(
            _same_in_other_units(pipeline.replace(**{stage: part}), _unless_refused),
            f"The answer changed when x and {name} were given in another unit. A Width is in the "
            "user's units, but series.x runs from 0 to 1: use "
            f"series.units.width(self.{name}). Annotate a share of the range as a float.",
        )


def _same_in_other_units(pipeline: Pipeline, run: Callable[..., Result | None]) -> bool:
    y, x = case = cases.planted(pipeline.domain, _kinds(pipeline)[0])
    x_scale, x_shift, y_scale = 1 / 1024, 7.0, 4096.0
    if x is None:
        other, y_scale = Case(y[::-1] * x_scale + x_shift), 1 / x_scale
    else:
        other = Case((y[::-1] + 100) * y_scale, x[::-1] * x_scale + x_shift)
    moved = {k: scaling.rescaled(part, x_scale, x_shift) for k, part in pipeline.parts.items()}
    before, after = run(pipeline, *case), run(pipeline.replace(**moved), *other)
    if before is None or after is None:
        return before is after
    places = (np.array(after.locations) - x_shift) / x_scale
    same = len(places) == len(before.locations) and np.allclose(places, before.locations, atol=0.1)
    if same and before.scan is not None and after.scan is not None:
        z, other_z = before.scan.statistic, after.scan.statistic
        same = z.shape == other_z.shape and np.allclose(z, other_z, atol=1e-3)
        same = same and math.isclose(
            after.scan.bandwidth / x_scale, before.scan.bandwidth, rel_tol=1e-3
        )
    if same and before.fit is not None:
        fitted = after.fitted[::-1] / y_scale - (0 if x is None else 100)
        same = np.allclose(fitted, before.fitted, atol=1e-3 * np.ptp(before.fitted))
    return same


def _kinds(pipeline: Pipeline) -> tuple[Kind, ...]:
    """The kinds of break that the pipeline should find."""
    accepts = pipeline.segmenter.accepts if pipeline.segmenter else tuple(TOLERANCE)
    if pipeline.detector is None:
        return accepts[:1]  # type: ignore[return-value]
    return tuple(
        kind for kind in pipeline.detector.kinds if kind in accepts or kind not in TOLERANCE
    )


def _require_found(result: Result, kind: Kind, sign: int, advice: str) -> None:
    what = f"a large {'upward' if sign > 0 else 'downward'} {kind} at x = {PLACE} of {cases.N}"
    near = [c for c in result.changepoints if abs(c.location - PLACE) <= TOLERANCE.get(kind, 12)]
    places = ", ".join(f"{place:g}" for place in result.locations[:8]) or "none"
    require(near, f"It missed {what}; the breaks found were: {places}. {advice} in result.plot().")
    alike = [change for change in near if change.kind == kind]
    require(
        len(alike) <= 1,
        f"It reported {what} {len(alike)} times. Keep candidates apart: half_width must be as "
        "far as the statistic responds to one break.",
    )
    require(
        not any(change.size * sign < 0 for change in alike),
        f"It gave {what} a size of the wrong sign. A size is right minus left.",
    )


def _only_ranks(result: Result) -> bool:
    """Whether some candidates were picked with no claim that they are significant."""
    scan = result.scan
    return (
        scan is not None
        and scan.threshold is None
        and 0 < len(result.changepoints) < len(scan.strengths)
        and all(change.p_value is None for change in result.changepoints)
    )


def _unless_refused(pipeline: Pipeline, y: Floats, x: Floats | None) -> Result | None:
    try:
        return pipeline.run(y, x)
    except InputError:
        return None


def _numbers(result: Result) -> list[float]:
    """All that a result says, in one row."""
    numbers = [v for c in result.changepoints for v in (c.location, c.size, c.p_value or 0)]
    if result.scan is not None:
        numbers += [*result.scan.statistic, result.scan.threshold or 0]
    if result.fit is not None:
        numbers += [*result.fitted]
    return list(np.nan_to_num(numbers))
