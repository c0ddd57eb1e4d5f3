import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.noise.iid import IID

N = 4000


def sd(y, x=None, **options):
    series = cp.make_series(y, x, noise=IID(**options))
    return series.units.size(series.noise.sigma)


@pytest.mark.parametrize("method", ["trimmed", "mad"])
@pytest.mark.parametrize("design", ["even", "random", "tied"])
def test_trend_and_jumps_do_not_count_as_noise(method, design):
    rng = np.random.default_rng(0)
    x = {"even": np.arange(N) / N, "random": rng.random(N), "tied": rng.random(N).round(3)}[design]
    y = 20 * np.sin(6 * x) + 100 * np.floor(5 * x) + 2 * rng.normal(size=N)
    assert sd(y, x, method=method) == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("method", ["trimmed", "mad"])
def test_rare_counts_have_noise_and_a_clean_staircase_has_none(method):
    counts = np.random.default_rng(0).poisson(0.1, N)
    assert sd(counts, method=method) == pytest.approx(counts.std(), rel=0.15)
    assert sd(np.arange(N) // 500, method=method) < 1e-9


def test_a_known_sigma_is_in_the_units_of_y():
    assert sd(1e6 * np.arange(50.0), sigma=3) == pytest.approx(3)
