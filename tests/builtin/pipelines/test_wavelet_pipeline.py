import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp

CURVES = {
    "constant": lambda x: 0 * x + 3,
    "line": lambda x: 3 * x,
    "parabola": lambda x: x**2,
    "sine": lambda x: np.sin(2 * np.pi * x),
    "growth": lambda x: np.exp(3 * x),
    "kink": lambda x: np.abs(x - 0.3),
}


def indices(y, x=None, **options):
    return cp.Pipeline.named("wavelet", **options).replace(smoother=None).run(y, x).indices


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("regular", [True, False])
@pytest.mark.parametrize("n", [100, 1000])
def test_noise_free_curves(curve, regular, n):
    x = np.linspace(0, 1, n) if regular else np.sort(np.random.default_rng(0).random(n))
    assert indices(CURVES[curve](x), x) == []
    assert indices(CURVES[curve](x) + 2 * (x >= x[n // 2]), x) == [n // 2]


@pytest.mark.parametrize("n", [8, 9, 15, 33])
def test_a_clean_step_anywhere_in_a_short_series(n):
    assert [indices(1.0 * (np.arange(n) >= at)) for at in range(1, n)] == [
        [at] for at in range(1, n)
    ]


def test_a_steep_slope_hides_a_drop_only_from_the_published_statistic():
    y = np.random.default_rng(0).normal(size=500) + np.arange(500) - 6 * (np.arange(500) >= 300)
    assert indices(y) == [300]
    assert 300 not in indices(y, detrend=False)


def test_a_narrow_bump_is_not_two_jumps():
    x, rng = np.linspace(0, 1, 500), np.random.default_rng(0)
    bump = 6 * np.exp(-(((x - 0.5) / 0.1) ** 2))
    assert sum(bool(indices(bump + rng.normal(size=500))) for _ in range(30)) <= 4


@pytest.mark.parametrize(("steps", "size"), [(10, 2), (200, 3)])
def test_many_steps_in_a_long_series_on_a_sine(steps, size):
    n = 100_000
    x, piece = np.arange(n) / n, np.arange(n) * (steps + 1) // n
    y = np.random.default_rng(0).normal(size=n) + 4 * np.sin(2 * np.pi * x) + size * (piece % 2)
    assert indices(y) == pytest.approx(np.flatnonzero(np.diff(piece)) + 1, abs=12)


def test_the_nile():
    from statsmodels.datasets import nile

    data = nile.load_pandas().data
    assert cp.detect(data["volume"], data["year"], pipeline="wavelet").locations == [1899]


@given(st.integers(0, 1000), st.sampled_from([-1e6, -1.0, 1e-6, 30.0]), st.floats(-100, 100))
def test_units_sign_and_row_order_do_not_matter(seed, scale, shift):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.random(300))
    y = rng.standard_t(5, 300) + 3 * x + 8 * (x > 0.4)
    order = rng.permutation(300)
    moved = indices(scale * (y[order] + shift), 7 * x[order] + shift)
    assert order[moved].tolist() == indices(y, x)
