"""The conformance suite passes sound parts, and fails each faulty one at the right check."""

import math
import random
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pytest

import cpframework as cp
from cpframework.numerics.extremes import critical_level
from cpframework.parameters import Probability, Width
from cpframework.testing import ConformanceError, check_part, check_pipeline


@dataclass(frozen=True)
class Sound(cp.Detector):
    """The mean of the next k points minus that of the k before."""

    name = "sound"
    kinds = ("jump",)
    FEWEST = 2
    share: ClassVar[int] = 10
    bandwidth: Width | None = None

    def statistic(self, series):
        k = max(len(series) // self.share, self.FEWEST)
        if self.bandwidth is not None:
            k = round(series.units.width(self.bandwidth) * len(series))
        sums = np.convolve(series.y, np.repeat([1, -1], k), "valid")
        return np.pad(sums, (k, k - 1)) / (series.sigma * math.sqrt(2 * k)), k / len(series)

    def scan(self, series):
        return self.build_scan(series, *self.statistic(series))


def faulty(check, advice):
    """Record the check that the class must fail, and words that its advice must hold."""

    def record(cls):
        if "name" not in vars(cls):
            cls.name = "faulty"
        cls.__doc__ = "A part with one fault."
        FAULTY.append(pytest.param(cls, check, advice, id=cls.__name__))
        return cls

    return record


FAULTY = []


@faulty("registration", "belongs to cpframework")
class TakesAName(Sound):
    name = "kernel-difference"


@faulty("registration", "@dataclass(frozen=True)")
class ForgetsTheDecorator(Sound):
    k: int = 3


@faulty("immutability", "changed in place")
@dataclass(frozen=True)
class HoldsADict(Sound):
    cache: dict = field(default_factory=dict)


@faulty("pickling", "top level")
@dataclass(frozen=True)
class HoldsALambda(Sound):
    transform: object = field(default_factory=lambda: lambda y: y)


@faulty("config", "config file")
@dataclass(frozen=True)
class HoldsASet(Sound):
    lags: frozenset = frozenset({1})


@faulty("contract", "self.build_scan")
class ReturnsAnArray(Sound):
    def scan(self, series):
        return self.statistic(series)[0]


@faulty("contract", "Pad it with zeros where it is undefined, or pass positions=")
class DropsAPoint(Sound):
    def scan(self, series):
        return self.build_scan(series, np.diff(series.y), 0.1)


@faulty("contract", "increasing order")
class RunsBackwards(Sound):
    def scan(self, series):
        return self.build_scan(series, *self.statistic(series), positions=series.x[::-1])


@faulty("contract", "work on a copy")
class WritesToTheSeries(Sound):
    def scan(self, series):
        series.y[0] = 0
        return super().scan(series)


@faulty("contract", "k / len(series)")
class CountsItsWidthInPoints(Sound):
    def scan(self, series):
        return self.build_scan(series, self.statistic(series)[0], 40)


@faulty("planted_break", "missed a large upward jump")
class IsBlind(Sound):
    def scan(self, series):
        return self.build_scan(series, np.zeros(len(series)), 0.1)


@faulty("planted_break", "missed a large downward jump")
class LooksOnlyUp(Sound):
    def scan(self, series):
        z, half_width = self.statistic(series)
        return self.build_scan(series, np.maximum(z, 0), half_width)


@faulty("planted_break", "right minus left")
class GetsTheSignWrong(Sound):
    def scan(self, series):
        scan = super().scan(series)
        signs = [np.sign(scan.statistic[series.index(c.position)]) for c in scan.candidates]
        flipped = (replace(c, size=-s) for c, s in zip(scan.candidates, signs, strict=True))
        return replace(scan, candidates=tuple(flipped))


@faulty("sign", "take right minus left")
class TurnsTheStatisticRound(Sound):
    def statistic(self, series):
        z, half_width = super().statistic(series)
        return -z, half_width


@faulty("sign", "Keep its sign")
class DropsTheSign(Sound):
    def statistic(self, series):
        z, half_width = super().statistic(series)
        return np.abs(z), half_width


@faulty("widths", "series.units.width(self.reach)")
@dataclass(frozen=True)
class TakesAWidthForAShare(Sound):
    reach: Width | None = None

    def scan(self, series):
        share = self.reach or 0.1
        if share > 0.5:
            raise cp.InputError("The series is too short.")
        return self.build_scan(series, self.statistic(series)[0], share)


@faulty("units", "series.units.width")
@dataclass(frozen=True)
class LeavesItsDefaultWidthUnscaled(Sound):
    reach: Width = 0.08

    def scan(self, series):
        return self.build_scan(series, self.statistic(series)[0], self.reach)


@faulty("parameters", "`reach: <its type> = None`")
@dataclass(frozen=True)
class ForgetsAnAnnotation(Sound):
    reach = None


@faulty("parameters", "`bandwidth = 30` has no annotation")
@dataclass(frozen=True)
class OverridesADefaultInVain(Sound):
    bandwidth = 30


@faulty("alpha", "from self.alpha")
@dataclass(frozen=True)
class IgnoresAlpha(cp.Thresholder):
    alpha: Probability = 0.05

    def decide(self, scan):
        return cp.Decision.above(scan, critical_level(0.05, scan.path_length))


@faulty("p_values", "anywhere in the scan")
class GivesPointwisePValues(cp.Thresholder):
    def decide(self, scan):
        return cp.Decision.above(scan, 4, lambda z: math.erfc(z / math.sqrt(2)))


@faulty("false_alarms", "standard error")
class IsNotStandardised(Sound):
    def scan(self, series):
        z, half_width = self.statistic(series)
        return self.build_scan(series, 2 * z, half_width)


@faulty("edge_cases", "cp.InputError")
class CrashesWhenShort(Sound):
    def scan(self, series):
        assert series.y[50] is not None
        return super().scan(series)


@faulty("reproducibility", "default_rng(self.seed)")
class IsUnseeded(Sound):
    def scan(self, series):
        z, half_width = self.statistic(series)
        return self.build_scan(series, z + 1e-6 * random.random(), half_width)


@faulty("reproducibility", "no state")
class KeepsState(Sound):
    runs: ClassVar[list] = []

    def scan(self, series):
        self.runs.append(None)
        z, half_width = self.statistic(series)
        return self.build_scan(series, z * (1 + 1e-6 * len(self.runs)), half_width)


@faulty("units", "scaled series.x and series.y")
class AssumesUnitNoise(Sound):
    def scan(self, series):
        z, half_width = self.statistic(series)
        return self.build_scan(series, z * series.sigma / series.units.height(1.0), half_width)


@faulty("false_alarms", "search over all locations")
class ForgetsTheSearch(cp.Thresholder):
    def decide(self, scan):
        return cp.Decision.above(scan, 1.96)


@faulty("false_alarms", "20 of 20")
class AcceptsAll(cp.Thresholder):
    def decide(self, scan):
        return cp.Decision(scan.candidates)


@faulty("contract", "members of scan.candidates")
class InventsABreak(cp.Thresholder):
    def decide(self, scan):
        return cp.Decision((cp.Break(0.5),))


@faulty("contract", "large p-value")
class TurnsThePValueRound(cp.Thresholder):
    def decide(self, scan):
        return cp.Decision.above(scan, 4, lambda z: math.erf(z))


@faulty("contract", "first point after it")
class LeavesTheGrid(cp.Segmenter):
    def segment(self, series, candidates):
        return cp.Segmentation(tuple(replace(c, position=c.position - 1e-4) for c in candidates))


@faulty("planted_break", "missed")
class DropsEverything(cp.Segmenter):
    def segment(self, series, candidates):
        return cp.Segmentation(())


@faulty("contract", "free at a jump")
class SmoothsJumpsAway(cp.Smoother):
    def fit(self, series, breaks):
        return cp.create("smoother", "local-linear", bandwidth=30).fit(series, ())


@faulty("contract", "nearer to the truth")
class DoesNotSmooth(cp.Smoother):
    def fit(self, series, breaks):
        return cp.Curve(series.x, series.y)


@faulty("contract", "integral 1")
class LosesMass(cp.Smoother):
    domains = ("sample",)

    def fit(self, series, breaks):
        return cp.Curve(np.array([0.0, 1.0]), np.array([0.5, 0.5]))


@faulty("contract", "from differences")
class TakesBreaksForNoise(cp.Noise):
    def estimate(self, series, trend=None):
        return cp.NoiseModel(float(series.observed.std()))


@faulty("contract", "must be the derivative")
class IgnoresTheDerivative(cp.Kernel):
    def evaluate(self, u, derivative):
        return 1 - u**2


@faulty("contract", "must grow")
class ChargesNothing(cp.Criterion):
    def penalty(self, n, df, sizes):
        return 0.0


@faulty("contract", "math.inf")
class ChangesSign(cp.Criterion):
    def penalty(self, n, df, sizes):
        return n * df / (n - df - 2.5)


@pytest.mark.parametrize(("part", "check", "advice"), FAULTY)
def test_a_faulty_part_fails_with_advice(part, check, advice):
    with pytest.raises(ConformanceError) as caught:
        check_part(part)
    assert advice in caught.value.failures[check]
    assert advice in str(caught.value)


@pytest.mark.parametrize("part", [Sound, Sound(bandwidth=4)])
def test_a_sound_part_passes_and_stays_unregistered(part):
    check_part(part, skip=["edge_cases", "irregular_x"] if part is not Sound else [])
    assert "sound" not in cp.available("detector")


def test_skip_leaves_out_a_check_and_refuses_a_misspelt_one():
    check_part(TakesAName, skip=["registration"])
    with pytest.raises(cp.InputError, match="Did you mean 'units'"):
        check_part(Sound, skip=["unit"])


@pytest.mark.parametrize(("thing", "advice"), [("rice", "cp.create"), (cp.Detector, "abstract")])
def test_what_is_no_part_is_refused(thing, advice):
    with pytest.raises(ConformanceError, match=advice):
        check_part(thing)


def needs_an_option(alpha):
    """A pipeline that cannot run by name."""
    return cp.Pipeline.named("jump", alpha=alpha)


def returns_a_part():
    """No pipeline at all."""
    return Sound()


def is_unregistered_and_lax():
    """A pipeline with two faults."""
    return cp.Pipeline(Sound(), {"name": "fixed", "threshold": 2}, smoother=None)


@pytest.mark.parametrize(
    ("pipeline", "check", "advice"),
    [
        (needs_an_option, "options", "with a default"),
        (returns_a_part, "config", "Return a cp.Pipeline"),
        (is_unregistered_and_lax, "config", "not registered"),
        (is_unregistered_and_lax(), "false_alarms", "pure noise"),
    ],
)
def test_a_faulty_pipeline_fails_with_advice(pipeline, check, advice):
    with pytest.raises(ConformanceError) as caught:
        check_pipeline(pipeline)
    assert advice in caught.value.failures[check]
