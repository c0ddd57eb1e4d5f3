import math

import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from cpframework_builtin.detectors.zero_crossing import ZeroCrossing
from cpframework_builtin.kernels.legendre import Legendre


def make_x(design, n, rng):
    if design == "stamps":
        return pd.Timestamp("2024-03-01") + pd.to_timedelta(np.cumsum(rng.integers(1, 9, n)), "s")
    even = np.linspace(0, 1, n)
    return {"even": even, "random": np.sort(rng.random(n)), "tied": even.round(2)}[design]


def direct(series, centre, half_width, alpha=1):
    """The kernel's weights less their regression on what they must not see, standardised."""
    u = (series.x - centre) / half_width
    inside = np.abs(u) <= 1 + 1e-9
    u, y, root = u[inside], series.y[inside], np.sqrt(series.weights[inside])
    blind = np.column_stack([np.vander(u, alpha + 2), u**alpha * (u > 0)]) * root[:, None]
    weights = Legendre(derivative=alpha)(u, alpha + 2) * root
    weights -= blind @ np.linalg.lstsq(blind, weights, rcond=None)[0]
    return weights @ (y * root) / (series.sigma * np.linalg.norm(weights))


def scan_of(y, x, share, **options):
    series = cp.make_series(y, x)
    return ZeroCrossing(series.units.length(share), **options).scan(series)


@pytest.mark.parametrize("alpha", [0, 1, 2])
@pytest.mark.parametrize("design", ["even", "random", "tied", "stamps"])
def test_the_statistic_is_that_of_a_direct_projection(design, alpha):
    rng = np.random.default_rng(0)
    scan = scan_of(rng.normal(size=150), make_x(design, 150, rng), 0.153, derivative=alpha)
    assert 0.153 <= scan.positions[0] < scan.positions[-1] <= 0.847
    slow = [direct(scan.series, at, scan.half_width, alpha) for at in scan.positions]
    np.testing.assert_allclose(scan.statistic, slow, atol=1e-5)


def test_on_an_even_design_it_is_equation_20():
    n, b = 801, 0.1
    scan = scan_of(np.random.default_rng(0).normal(size=n), None, b)
    u = (scan.series.x - scan.positions[:, None]) / b
    third = 945 / 32 * (7 * u**5 - 10 * u**3 + 3 * u) * (np.abs(u) <= 1)
    paper = third @ scan.series.y / (scan.series.sigma * np.sqrt((n - 1) * b * 14175 / 44))
    np.testing.assert_allclose(scan.statistic, paper, atol=0.01)
    assert scan.path_length == pytest.approx((1 - 2 * b) / b * math.sqrt(77 / 2))


@pytest.mark.parametrize("design", ["even", "random", "stamps"])
def test_a_long_scan_on_cells_follows_the_direct_projection(design):
    rng, n = np.random.default_rng(1), 100_003
    scan = scan_of(rng.normal(size=n), make_x(design, n, rng), 0.01)
    slow = [direct(scan.series, at, 0.01) for at in scan.positions[::150]]
    np.testing.assert_allclose(scan.statistic[::150], slow, atol=0.2)


@pytest.mark.parametrize("n", [60, 5003])
@pytest.mark.parametrize("design", ["even", "random"])
def test_a_parabola_leaks_nothing(design, n):
    x = make_x(design, n, np.random.default_rng(0))
    assert np.abs(scan_of(1e3 - 7 * x + 40 * x**2, x, 0.17).statistic).max() < 0.1


@pytest.mark.parametrize("order", [3, 5])
@pytest.mark.parametrize("design", ["even", "random"])
@pytest.mark.parametrize(("alpha", "kind"), [(0, "jump"), (1, "kink"), (2, "curvature")])
def test_each_break_is_counted_once_with_its_place_sign_and_size(alpha, kind, design, order):
    rng = np.random.default_rng(0)
    x = make_x(design, 600, rng)
    truth = {0.31: 5.0, 0.68: -8.0}
    y = x + sum(a * (x > t) * (x - t) ** alpha / math.factorial(alpha) for t, a in truth.items())
    options = {"derivative": alpha, "order": order, "sigma": 0.02 ** (alpha + 1)}
    y += options["sigma"] * rng.normal(size=600)
    found = cp.detect(y, x, pipeline="kink", bandwidth=0.12, **options)
    assert [change.kind for change in found.changepoints] == [kind] * 2
    assert found.locations == pytest.approx(list(truth), abs=0.006)
    assert [c.size for c in found.changepoints] == pytest.approx(list(truth.values()), rel=0.05)


@pytest.mark.parametrize("second", [1, -1])
def test_two_near_kinks_are_two_whatever_their_signs(second):
    x = np.linspace(0, 1, 400)
    y = np.maximum(x - 0.43, 0) + second * np.maximum(x - 0.57, 0)
    found = cp.detect(y, x, pipeline="kink", bandwidth=0.1, sigma=1e-3)
    assert found.locations == pytest.approx([0.43, 0.57], abs=0.005)


def test_a_strong_kink_survives_among_very_many_faint_crossings():
    x = np.arange(60_000.0)
    y = np.abs(x - 41_000.5) + np.random.default_rng(0).normal(size=len(x))
    assert cp.detect(y, pipeline="kink", bandwidth=25).locations == pytest.approx([41_000.5], abs=2)


@pytest.mark.parametrize("bandwidth", [None, 50])
def test_a_jump_is_noted_and_not_taken_for_kinks(bandwidth):
    x = np.arange(500.0)
    y = 8 * (x >= 150) + 0.3 * np.maximum(x - 330, 0) + np.random.default_rng(0).normal(size=500)
    result = cp.detect(y, pipeline="kink", bandwidth=bandwidth)
    assert result.locations == pytest.approx([330], abs=8)
    assert any("jump near 150" in note for note in result.notes)


def test_what_cannot_work_is_refused():
    with pytest.raises(cp.InputError, match="vanish"):
        ZeroCrossing(kernel="epanechnikov")
    with pytest.raises(cp.InputError, match="too short"):
        cp.detect(np.arange(12.0), pipeline="kink")
    with pytest.raises(cp.InputError, match="too large"):
        cp.detect(np.arange(100.0), pipeline="kink", bandwidth=50)


@pytest.mark.parametrize("size", [1000, 16_000])
def test_a_change_of_curvature_is_found_with_no_bandwidth_given(size):
    x = np.linspace(0, 1, 400)
    y = size / 2 * np.maximum(x - 0.59, 0) ** 2 + np.random.default_rng(0).normal(size=400)
    (change,) = cp.detect(y, x, pipeline="kink", derivative=2).changepoints
    assert change.kind == "curvature"
    assert change.location == pytest.approx(0.59, abs=0.03)
    assert change.size == pytest.approx(size, rel=0.3)
