"""The spline, polynomial, LOWESS and local linear smoothers."""

import numpy as np
import pytest
from statsmodels.nonparametric.smoothers_lowess import lowess

import cpframework as cp
from cpframework.numerics.cells import Cells
from cpframework.numerics.local_linear import local_linear
from cpframework.numerics.pieces import through_breaks

X = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).normal(size=200)
BREAKS = (cp.Break(0.3, "kink"), cp.Break(X[140]))
SMOOTHERS = [
    ("spline", {}),
    ("polynomial", {}),
    ("lowess", {}),
    ("local-linear", {"per_segment": True}),
]
every_smoother = pytest.mark.parametrize(("name", "options"), SMOOTHERS)


def fit(name, y, x=X, breaks=(), **options):
    """The `Curve`, and a function that evaluates it in y's units."""
    series = cp.make_series(y, x)
    curve, units = cp.create("smoother", name, **options).fit(series, breaks), series.units
    nodes = through_breaks(curve.x, curve.y, breaks)
    return curve, lambda at: units.y_origin + units.y_scale * np.interp(at, *nodes)


@every_smoother
@pytest.mark.parametrize("n", [200, 20_000])
def test_free_at_a_jump_and_continuous_at_a_kink(name, options, n):
    x = np.r_[0, np.sort(np.random.default_rng(n).random(n - 2)), 1]
    jump = x[np.searchsorted(x, 0.7)]
    truth = np.sin(6 * x) + 10 * np.abs(x - 0.3) + 2 * (x >= jump)
    y = truth + np.random.default_rng(1).normal(0, 0.1, n)
    curve, at = fit(name, y, x, (BREAKS[0], cp.Break(jump)), **options)
    assert np.sqrt(np.mean((at(x) - truth) ** 2)) < 0.6 / np.sqrt(n) * 1.2
    assert at(jump) - at(jump - 1e-9) == pytest.approx(2, abs=0.25)
    assert (at(0.31) - 2 * at(0.3) + at(0.29)) / 0.01 == pytest.approx(20, abs=5)
    # Told of a kink where the data jump, a smoother must still not leave a step.
    curve, at = fit(name, y, x, (cp.Break(jump, "kink"),), **options)
    side = np.searchsorted(curve.x, jump - 1e-12)
    near = [slice(side - 2, side), slice(side, side + 2)]
    left, right = (np.polyfit(curve.x[s] - jump, curve.y[s], 1)[1] for s in near)
    assert left == pytest.approx(right, abs=0.05)


@every_smoother
def test_clean_straight_pieces_are_reproduced(name, options):
    y = 4 * np.abs(X - 0.3) + 2 * (X[140] <= X)
    assert fit(name, y, X, BREAKS, **options)[1](X) == pytest.approx(y, abs=1e-5)
    assert fit(name, 0 * X + 3, X, BREAKS, **options)[1](X) == pytest.approx(3)


@every_smoother
def test_pieces_of_one_two_and_no_points(name, options):
    places = [X[1], X[3], X[50], X[50] + 1e-3, X[50] + 2e-3, X[199]]
    kinds = ["jump", "jump", "jump", "kink", "kink", "jump"]
    y = 5.0 * (np.searchsorted([1, 3, 50, 199], np.arange(200), side="right") % 2) + 0.05 * NOISE
    _, at = fit(name, y, X, tuple(map(cp.Break, places, kinds)), **options)
    assert np.abs(at(X) - y).max() < 0.3


@pytest.mark.parametrize("name", ["spline", "polynomial"])
def test_the_standard_error_is_the_spread_of_refits(name):
    options = {"smoothing": 1e-3} if name == "spline" else {"degree": 3}
    smoother, series = cp.create("smoother", name, **options), cp.make_series(NOISE, X)
    curve, rng = smoother.fit(series, BREAKS), np.random.default_rng(1)
    fits = [fit(name, rng.normal(size=200), X, BREAKS, **options)[1](curve.x) for _ in range(100)]
    assert np.median(np.std(fits, axis=0) / (curve.error / series.sigma)) == pytest.approx(
        1, abs=0.1
    )


def test_a_heavy_penalty_makes_the_spline_straight():
    y = np.sin(6 * X) + NOISE
    line = np.polyval(np.polyfit(X, y, 1), X)
    assert fit("spline", y, smoothing=1e9)[1](X) == pytest.approx(line, abs=1e-5)


def test_the_spline_takes_more_knots_for_a_busy_curve():
    x = np.linspace(0, 1, 1200)
    curve, at = fit("spline", np.sin(150 * x) + np.random.default_rng(0).normal(0, 0.2, 1200), x)
    assert curve.details["knots"] > 40
    assert np.std(at(x) - np.sin(150 * x)) < 0.1


def test_polynomials_equal_least_squares_with_ties():
    x = np.r_[X, X[:50]]
    y = np.exp(2 * x) + np.r_[NOISE, NOISE[:-51:-1]]
    _, at = fit("polynomial", y, x, BREAKS[1:], degree=2)
    for side in (x < X[140], x >= X[140]):
        expected = np.polyval(np.polyfit(x[side], y[side], 2), x[side])
        assert at(x[side]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_the_polynomials_degree_is_found(degree):
    y = (4 * X - 2) ** degree + (X[140] <= X) + 0.05 * NOISE
    assert fit("polynomial", y, X, BREAKS[1:])[0].details["degree"] == degree


def test_a_degree_too_low_for_a_kink_is_noted():
    assert "kink" in fit("polynomial", NOISE, X, BREAKS, degree=0)[0].notes[0]


def test_lowess_is_that_of_statsmodels_and_resists_outliers():
    y = np.sin(6 * X) + 0.1 * NOISE + 10 * (np.arange(200) % 40 == 20)
    _, at = fit("lowess", y, bandwidth=0.1)
    assert at(X) == pytest.approx(lowess(y, X, 0.2, 2, return_sorted=False), abs=1e-8)
    assert np.abs(at(X) - np.sin(6 * X)).max() < 0.15


@pytest.mark.parametrize(("kernel", "cap"), [("epanechnikov", 0.5), ("gaussian", 4 * 0.226)])
def test_segment_bandwidths_are_capped_and_joined_by_equation_7(kernel, cap):
    breaks = (cp.Break(0.2, "curvature"), cp.Break(0.5, "curvature"))
    curve, _ = fit("local-linear", X, X, breaks, per_segment=True, kernel=kernel)
    expected = np.interp(curve.x, [0.1, 0.35, 0.75], cap * np.array([0.2, 0.3, 0.5]))
    assert curve.half_width == pytest.approx(expected, rel=2e-3)


def test_a_busy_segment_gets_a_narrower_window():
    x = np.linspace(0, 1, 4000)
    truth = np.sin(200 * np.pi * x) * (x > 0.5)
    y = truth + np.random.default_rng(0).normal(0, 0.2, 4000)
    curve, at = fit("local-linear", y, x, (cp.Break(0.5, "kink"),), per_segment=True)
    assert curve.half_width[-1] < 0.003 < 0.1 < curve.half_width[0]
    assert np.std((at(x) - truth)[3000:]) < 0.12


def test_a_varying_bandwidth_on_cells_equals_weighted_line_fits_on_the_points():
    rng, kernel = np.random.default_rng(0), cp.create("kernel", "epanechnikov")
    x = np.sort(rng.random(20_000))
    y = np.sin(9 * x) + rng.normal(0, 0.3, len(x))
    local = local_linear(Cells(x, y, np.ones(len(x)), x), lambda at: 0.01 + 0.2 * at, kernel)
    assert len(local.x) < 300
    for at, value, width in list(zip(local.x, local.y, local.half_width, strict=True))[::20]:
        weights = np.sqrt(kernel((x - at) / width))
        assert value == pytest.approx(np.polyfit(x - at, y, 1, w=weights)[1], abs=3e-3)


def test_a_bandwidth_cannot_be_both_given_and_chosen():
    with pytest.raises(cp.InputError, match="not both"):
        cp.create("smoother", "local-linear", bandwidth=3, per_segment=True)
