import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.detectors.wavelet import WaveletDetector
from cpframework_builtin.thresholders.ust import UST, mean_squared_differences

NOISE = np.random.default_rng(0).normal(size=512)
INDEX = np.arange(512)


def test_gof_is_equation_13_in_absolute_value():
    y = NOISE + 2 * (INDEX >= 448)  # a late jump makes the printed sum negative
    result = cp.Pipeline(WaveletDetector(4, transform="block", detrend=False), "gof").run(y)
    squares = result.scan.statistic**2
    sums = [squares[:k].sum() - k / 15 * squares.sum() for k in range(1, 16)]
    expected = -min(sums) / (np.std(result.scan.noise_sample**2) * np.sqrt(15))
    assert result.details["thresholder.statistic"] == pytest.approx(expected)
    assert result.indices == [pytest.approx(448, abs=3)]


@pytest.mark.parametrize(("n", "span"), [(8, 2), (64, 32), (301, 75)])
def test_squared_differences_match_the_direct_sum(n, span):
    y, count = NOISE[:n] + 1000, n - span
    direct = [np.mean((y[k : k + count] - y[:count]) ** 2) for k in range(1, span + 1)]
    assert mean_squared_differences(y, span) == pytest.approx(direct)


@pytest.mark.parametrize("test", ["gof", "ust"])
@pytest.mark.parametrize("detector", ["wavelet", "kernel-difference"])
def test_a_rejection_accepts_only_the_strongest_candidate(test, detector):
    pipeline = cp.Pipeline(detector, test, smoother=None)
    assert pipeline.run(NOISE + 5 * (INDEX >= 150) + 9 * (INDEX >= 350)).indices == [350]
    assert pipeline.run(NOISE).indices == []
    assert pipeline.run(np.ones(50)).indices == []


def test_gof_judges_a_scan_no_longer_than_its_window():
    detector = cp.create("detector", "zero-crossing", bandwidth=150)
    result = cp.Pipeline(detector, "gof").run(NOISE + 0.3 * np.maximum(INDEX - 200, 0))
    assert result.locations == [pytest.approx(200, abs=10)]


def test_ust_says_that_a_trend_can_mislead_it():
    assert "flat background" in " ".join(cp.Pipeline("wavelet", "ust").run(NOISE + INDEX).notes)


def test_ust_refuses_an_impossible_span():
    with pytest.raises(cp.InputError, match="2 or more"):
        UST(span=1)
    with pytest.raises(cp.InputError, match="at most half"):
        cp.Pipeline("wavelet", UST(span=300)).run(NOISE)
