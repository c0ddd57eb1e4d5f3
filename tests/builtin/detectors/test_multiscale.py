import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.detectors.multiscale import Multiscale, contrasts


def direct(series, point, block):
    """The contrast before a point and its variance, from the four blocks' own means."""
    parts = [slice(point + k * block, point + (k + 1) * block) for k in (-2, -1, 0, 1)]
    x = np.array([np.mean(series.x[part] - series.x[point]) for part in parts])
    half = (x[2] - x[1]) / 2
    left, right = half / (x[1] - x[0]), half / (x[3] - x[2])
    weights = np.array([left, -1 - left, 1 + right, -right])
    return weights @ [series.y[part].mean() for part in parts], weights @ weights / block


@pytest.mark.parametrize("even", [True, False])
def test_contrasts_equal_the_direct_formula(even):
    rng = np.random.default_rng(0)
    series = cp.make_series(rng.normal(size=300), None if even else rng.random(300))
    scales = list(contrasts(series))
    assert [scale.block for scale in scales] == [2, 4, 8, 16, 32, 64]
    for scale in scales:
        sizes, variances = np.transpose(
            [direct(series, scale.point(entry), scale.block) for entry in range(len(scale.z))]
        )
        assert scale.size == pytest.approx(sizes)
        if scale.block >= 16:  # finer scales may be divided by their observed spread
            assert scale.z == pytest.approx(sizes / series.sigma / np.sqrt(variances))


def test_ten_million_uneven_timestamps_lose_no_precision():
    n, rng = 10**7, np.random.default_rng(0)
    x = 1.7e9 + np.cumsum(rng.integers(1, 4, n))
    series = cp.make_series(1e6 + 50 * (np.arange(n) > n / 3) + rng.standard_normal(n), x)
    for scale in contrasts(series):
        entry = len(scale.z) - 2
        size, variance = direct(series, scale.point(entry), scale.block)
        assert scale.size[entry] == pytest.approx(size, abs=0.02 * series.sigma * variance**0.5)


def test_a_parabola_does_not_move_the_contrast():
    series = cp.make_series((np.arange(200) - 60.0) ** 2)
    assert all(np.abs(scale.size).max() < 1e-10 for scale in contrasts(series))


def test_a_brief_large_step_and_a_long_faint_one_are_both_candidates():
    i = np.arange(20_000)
    y = 12.0 * ((i >= 3000) & (i < 3012)) + 0.6 * (i >= 12_000)
    series = cp.make_series(y + np.random.default_rng(0).normal(size=len(i)))
    strongest = Multiscale().scan(series).candidates[:3]
    found = sorted(series.index(candidate.position) for candidate in strongest)
    assert found[:2] == [3000, 3012]
    assert found[2] == pytest.approx(12_000, abs=30)


def test_the_statistic_peaks_at_a_jump_and_not_where_the_trend_bends():
    i = np.arange(600)
    y = 8 * np.sin(i / 70) + 3 * (i >= 100) + np.random.default_rng(0).normal(size=600)
    scan = Multiscale().scan(cp.make_series(y))
    assert np.abs(scan.statistic).argmax() == pytest.approx(100, abs=8)
    assert np.abs(scan.statistic[250:]).max() < 4.5
