import math

import pytest

from cpframework_builtin.criteria.aicc import AICc


def test_it_is_aic_plus_the_small_sample_correction():
    n, rss, k = 40, 12.0, 5 + 2 + 1  # coefficients, locations and the variance
    textbook = n * math.log(rss / n) + 2 * k + 2 * k * (k + 1) / (n - k - 1)
    assert AICc().score(rss, n, 5, [10, 20, 10]) == pytest.approx(textbook + n)


def test_a_saturated_model_is_ruled_out_and_a_perfect_fit_is_finite():
    assert AICc().score(1.0, 10, 8) == math.inf
    assert math.isfinite(AICc().score(0.0, 10, 2))
