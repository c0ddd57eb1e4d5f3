import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import cpframework as cp
from cpframework.testing import check_part, check_pipeline
from cpframework_rank import RankDetector
from cpframework_rank.detector import rank_statistic


def cauchy_steps(seed):
    level = np.repeat([0.0, 4.0, 0.0], 200)
    return level + np.random.default_rng(seed).standard_cauchy(600)


def test_the_detector_conforms():
    check_part(RankDetector)


def test_the_pipeline_conforms():
    check_pipeline("rank")


@pytest.mark.parametrize("k", [2, 7, 40])
def test_the_statistic_is_mann_whitneys(k):
    y = np.random.default_rng(0).normal(size=30)
    z = rank_statistic(y, k)
    for i in range(1, len(y)):
        left, right = y[max(i - k, 0) : i], y[i : i + k]
        pairs = len(left) * len(right)
        sd = np.sqrt(pairs * (len(left) + len(right) + 1) / 12)
        assert z[i] == pytest.approx((mannwhitneyu(right, left).statistic - pairs / 2) / sd)


@pytest.mark.parametrize("thresholder", ["rice", "gpd", "bootstrap"])
def test_it_finds_steps_in_cauchy_noise(thresholder):
    result = cp.Pipeline.named("rank").replace(thresholder=thresholder).run(cauchy_steps(0))
    assert result.indices == pytest.approx([200, 400], abs=5)
    assert [change.size for change in result.changepoints] == pytest.approx([4, -4], abs=1)


def test_cauchy_noise_alone_seldom_alarms():
    pipeline = cp.Pipeline.named("rank").replace(smoother=None)
    noise = np.random.default_rng(1).standard_cauchy((200, 300))
    assert np.mean([bool(pipeline.run(y).changepoints) for y in noise]) <= 0.08


def test_a_monotone_transform_leaves_the_evidence_alone():
    y = cauchy_steps(2)
    raw, tamed = (RankDetector().scan(cp.make_series(values)) for values in (y, np.arcsinh(y)))
    assert raw.statistic == pytest.approx(tamed.statistic)


@pytest.mark.parametrize("bandwidth", [0.5, 600])
def test_an_impossible_bandwidth_is_refused(bandwidth):
    with pytest.raises(cp.InputError, match="bandwidth spans"):
        cp.detect(cauchy_steps(0), pipeline="rank", bandwidth=bandwidth)
