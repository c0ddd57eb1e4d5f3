"""Checks of what the evidence means: a statistic's sign, and a thresholder's level and p-values."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from cpframework.errors import InputError
from cpframework.roles.detector import Detector, Scan
from cpframework.roles.part import parameter_types
from cpframework.roles.thresholder import Decision, Thresholder
from cpframework.series.kinds import KINDS
from cpframework.testing import cases
from cpframework.testing.verdict import require

_LAX, _STRICT = 0.2, 0.02
_UNDERFLOW = 7.0
"""Beyond this strength a sound formula may round its p-value to zero."""
_FEWEST_TESTS = 2
"""The scans have room for some eight independent tests, and many more that overlap."""


def sign(part: Detector) -> None:
    """The statistic turns over with the break, and is positive at an upward jump."""
    kind = part.kinds[0]
    up, down = (part.scan(cases.planted(part.domains[0], kind, sign=s).series()) for s in (1, -1))
    near = np.abs(up.positions - cases.true_break(up.series, kind).position) <= 2 * up.half_width
    peak = np.argmax(np.abs(up.statistic) * near)
    rise, fall = up.statistic[peak], np.interp(up.positions[peak], down.positions, down.statistic)
    if kind not in KINDS:  # such a change need not be a mirror image of itself
        close = np.abs(down.positions - up.positions[peak]) <= 2 * down.half_width
        fall = down.statistic[np.argmax(np.abs(down.statistic) * close)]
    require(
        rise * fall < 0,
        f"The statistic was {rise:.3g} at an upward {kind} and {fall:.3g} at a downward one. Keep "
        "its sign, so that it is standard normal in noise: build_scan takes the absolute value "
        "itself. If the test has no direction, pass skip=['sign'].",
    )
    require(
        rise > 0 or kind in ("kink", "curvature"),
        f"The statistic was {rise:.3g} at an upward {kind}. Turn it round: take right minus left.",
    )


def alpha(part: Thresholder) -> None:
    """A smaller `alpha`, if there is such a parameter, asks for more evidence."""
    if "alpha" not in parameter_types(type(part)):
        return
    try:
        lax, strict = (dataclasses.replace(part, alpha=level) for level in (_LAX, _STRICT))  # type: ignore[call-arg]
    except InputError:
        return
    require(
        any(_stricter(strict.decide(scan), lax.decide(scan)) for scan in _graded_scans()),
        f"It asked for no more evidence at alpha = {_STRICT} than at {_LAX}. Work out the "
        "threshold from self.alpha, the chance of any false break.",
    )


def p_values(part: Thresholder) -> None:
    """The p-values are well above those of a single test at a place known beforehand."""
    ratios = [
        found.p_value / math.erfc(found.strength / math.sqrt(2))
        for scan in _graded_scans()
        for found in part.decide(scan).accepted
        if found.p_value is not None and found.strength < _UNDERFLOW
    ]
    require(
        not ratios or max(ratios) > _FEWEST_TESTS,
        "Its p-values are those of one test at a known place, or smaller. Give the chance of such "
        "a peak anywhere in the scan: allow for the len(scan.statistic) tests, or use "
        "cpframework.numerics.extremes.exceedance(z, scan.path_length).",
    )


def _graded_scans() -> Iterator[Scan]:
    """Scans of one jump that grows from invisible to plain."""
    y, x = cases.noise("curve", 0)
    for size in np.linspace(0.2, 1.6, 15):
        step = size * (np.arange(cases.N) >= cases.PLACE)
        yield cases.MeanShift().scan(cases.Case(y + step, x).series())


def _stricter(one: Decision, other: Decision) -> bool:
    if one.threshold is None or other.threshold is None or one.threshold == other.threshold:
        return len(one.accepted) < len(other.accepted)
    return one.threshold > other.threshold
