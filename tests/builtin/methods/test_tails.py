import numpy as np
import pytest
from scipy.stats import genpareto

from cpframework_builtin.methods.wavelet.tails import Tail, mean_residual_life


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3, 1.2])
@pytest.mark.parametrize("size", [60, 2000])
def test_the_fit_is_scipys(shape, size):
    sample = genpareto.rvs(shape, scale=2, size=size, random_state=1)
    tail = Tail.of(sample, threshold=0.0)
    expected, _, scale = genpareto.fit(sample, floc=0)
    assert (-tail.gamma, tail.sigma) == pytest.approx((expected, scale), abs=2e-3)


@pytest.mark.parametrize("gamma", [-0.7, -0.2, 0.0, 0.3])
def test_a_light_tail_is_bounded_by_an_exponential(gamma):
    tail, excess = Tail(1.0, gamma, 0.5, 100), np.array([0.1, 1.0, 7.0])
    expected = genpareto.sf(excess, max(-gamma, 0), scale=0.5)
    assert tail.survival(excess) == pytest.approx(expected)
    assert tail.excess(expected) == pytest.approx(excess)


def test_ties_with_the_threshold_are_not_excesses():
    rng = np.random.default_rng(0)
    rounded = np.round(rng.normal(size=5000))
    fuzzy = Tail.of(rounded + 1e-14 * rng.normal(size=5000))
    assert fuzzy.count == np.count_nonzero(np.abs(rounded) > 2)


def test_mean_residual_life_is_the_mean_excess():
    sample = np.round(np.random.default_rng(0).standard_t(3, 500), 1)
    thresholds, means, errors = mean_residual_life(sample)
    assert len(thresholds) > 20
    for u, mean, error in zip(thresholds, means, errors, strict=True):
        excesses = np.abs(sample)[np.abs(sample) > u] - u
        assert mean == pytest.approx(excesses.mean())
        assert error == pytest.approx(excesses.std(ddof=1) / np.sqrt(len(excesses)))
