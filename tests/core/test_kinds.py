"""A kind of change that a third party defines."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import cpframework as cp
from cpframework.testing import ConformanceError, check_part

VARIANCE = cp.ChangeKind(
    "variance",
    "the noise's variance",
    y_power=2,
    example=lambda u, noise, sign: noise * 4.0 ** (sign * (u >= 0)),
)
NOISE = np.random.default_rng(0).normal(size=400)
Y = 10 * NOISE * np.repeat([1, 4], 200)


@dataclass(frozen=True)
class Variance(cp.Detector):
    """The likelihood ratio for one change in the variance of successive differences."""

    name = "variance"
    kinds = (VARIANCE,)

    def scan(self, series):
        n, squares = len(series), np.diff(series.y) ** 2 / 2 + 1e-12
        k = np.arange(1, n - 1)
        left = np.cumsum(squares)[:-1] / k
        right = np.cumsum(squares[::-1])[-2::-1] / k[::-1]
        gain = (n - 1) * np.log(squares.mean()) - k * np.log(left) - k[::-1] * np.log(right)
        z = np.sign(right - left) * np.sqrt(np.abs(gain) / 1.5) * (np.minimum(k, k[::-1]) > n / 10)
        best = int(np.abs(z).argmax())
        found = cp.Break(series.x[best + 2], VARIANCE, (right - left)[best], abs(z[best]))
        return self.build_scan(series, z, 0.1, positions=series.x[2:], candidates=[found])


def test_it_is_reported_in_its_own_words_and_units():
    result = cp.Pipeline(detector=Variance()).run(Y)
    (change,) = result.changepoints
    assert (change.kind, change.index) == ("variance", pytest.approx(200, abs=5))
    assert change.size == pytest.approx(1600 - 100, rel=0.25)
    back = cp.Result.from_json(result.to_json())
    assert "variance up" in str(back.summary())
    assert "the noise's variance" in " ".join(str(back.summary()).split())


def test_beside_the_default_it_is_an_other_change_until_it_is_asked_for():
    pipeline = cp.Pipeline.named("auto").replace(further=[Variance()])
    y = Y + 200 * (np.arange(400) >= 300)
    result = pipeline.run(y)
    assert (result.indices, [c.kind for c in result.other_changes]) == ([300], ["variance"])
    both = pipeline.replace(report="all").run(y)
    assert [c.kind for c in both.changepoints] == ["variance", "jump"]
    assert len(both.segments) == 3


def test_the_suite_plants_its_example():
    check_part(Variance())


def test_the_suite_fails_a_detector_that_is_blind_to_it():
    class Blind(Variance):
        def scan(self, series):
            return replace(super().scan(series), candidates=())

    with pytest.raises(ConformanceError, match="missed a large upward variance"):
        check_part(Blind())


def test_a_kind_survives_pickling():
    kind = pickle.loads(pickle.dumps(cp.ChangeKind("tilt", "the tilt", 2, 1)))
    assert (kind, kind.changes, kind.y_power, kind.x_power) == ("tilt", "the tilt", 2, 1)


def test_a_breaks_name_is_not_free_and_a_break_is_no_further_change():
    with pytest.raises(ValueError, match="cannot be called 'jump'"):
        cp.ChangeKind("jump", "anything")
    with pytest.raises(cp.InputError, match="not a further one"):
        cp.Pipeline(detector="multiscale", further=["kernel-difference"])


def test_a_config_keeps_the_further_detectors():
    pipeline = cp.Pipeline.named("auto", kinds=["jump", "spread"])
    assert cp.Pipeline.from_config(pipeline.to_config()) == pipeline
