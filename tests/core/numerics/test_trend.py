"""The trend model and its gains, against dense generalised least squares."""

import numpy as np
import pytest

import cpframework as cp
from cpframework.numerics.gains import Gains
from cpframework.numerics.grid import Grid
from cpframework.numerics.terms import Term
from cpframework.numerics.trend import POWER_PRICE, TrendBasis, TrendModel

TERMS = [Term(0.3, 0), Term(0.62, 1)]


def model_of(n, phi, trend="auto", even=False, cuts=()):
    rng = np.random.default_rng(n)
    x = np.linspace(0, 1, n) if even else np.sort(rng.random(n))
    y = np.sin(5 * x) + (x > 0.3) - 4 * np.maximum(x - 0.62, 0) + 0.3 * rng.normal(size=n)
    series = cp.make_series(y, x)
    return series, TrendModel(TrendBasis(Grid.of(series, 0, n, cuts, graded=True), trend), phi)


def whitening(n, phi):
    matrix = np.eye(n) - phi * np.eye(n, k=-1)
    matrix[0, 0] = np.sqrt(1 - phi**2)
    return matrix


def ridge(series, model, terms, level):
    """Design, penalty and data of the penalised fit at a level above the polynomials."""
    x, k = series.x, np.arange(1, model.basis.cosines + 1)
    white = whitening(len(x), model.phi)
    fixed = np.column_stack([*(term(x) for term in terms), x**0, x, x**2])
    cosines = np.cos(np.pi * np.outer(x, k)) / k**3
    powers, waves = white @ fixed[:, -3:], white @ cosines
    rest = waves - powers @ np.linalg.lstsq(powers, waves, rcond=None)[0]
    weight = np.linalg.norm(rest, 2) ** 2 / 3.0 ** (level - 3)
    penalty = np.diag(np.r_[np.zeros(fixed.shape[1]), np.full(len(k), weight)])
    return np.column_stack([fixed, cosines]), penalty, white, rest, weight


@pytest.mark.parametrize("phi", [0, 0.6])
@pytest.mark.parametrize("level", [3, 8, 13])
def test_a_fit_is_the_penalised_least_squares_fit(phi, level):
    series, model = model_of(90, phi)
    design, penalty, white, rest, weight = ridge(series, model, TERMS, level)
    design, y = white @ design, white @ series.y
    inverse = np.linalg.inv(design.T @ design + penalty)
    beta = inverse @ design.T @ y
    fits = model.fit(TERMS)
    assert fits.coefficients[level] == pytest.approx(beta[:2], rel=1e-6)
    assert fits.covariance[level] == pytest.approx(inverse[:2, :2], rel=1e-6)
    assert fits.rss[level] == pytest.approx(y @ (y - design @ beta), rel=1e-6)
    volume = np.linalg.slogdet(np.eye(90) + rest @ rest.T / weight)[1]
    assert model.cost[level] - model.cost[0] == pytest.approx(volume + 2 * POWER_PRICE)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_the_first_levels_are_polynomials(degree):
    series, model = model_of(60, 0)
    _, (rss,), *_ = np.polyfit(series.x, series.y, degree, full=True)
    assert model.fit([]).rss[degree] == pytest.approx(rss, rel=1e-6)
    assert model.df[degree] == degree + 1


def test_the_cost_of_correlation_is_that_of_the_restricted_likelihood():
    n, phi = 50, 0.7
    covariance = phi ** np.abs(np.arange(n) - np.arange(n)[:, None]) / (1 - phi**2)
    volume = np.linalg.slogdet(covariance)[1] + np.log(np.linalg.inv(covariance).sum())
    extra = model_of(n, phi)[1].cost[0] - model_of(n, 0)[1].cost[0]
    assert extra == pytest.approx(volume - np.log(n))


def test_a_straight_trend_has_the_band_of_ordinary_regression():
    import statsmodels.api as sm

    series, model = model_of(80, 0, "linear")
    x = series.x
    direct = sm.OLS(series.y, np.column_stack([x**0, x, *(term(x) for term in TERMS)])).fit()
    mean, variance = model.curve(TERMS, x)
    assert mean == pytest.approx(direct.fittedvalues, abs=1e-7)
    assert np.sqrt(variance) == pytest.approx(direct.get_prediction().se_mean, rel=0.01)


@pytest.mark.parametrize("phi", [0, 0.8])
@pytest.mark.parametrize("even", [True, False])
def test_merged_cells_hold_the_means_of_the_whitened_points(phi, even):
    series, model = model_of(6000, phi, even=even, cuts=[1800])
    edges = model.grid.edges
    white = np.r_[np.sqrt(1 - phi**2) * series.y[0], series.y[1:] - phi * series.y[:-1]]
    assert model.y == pytest.approx(np.add.reduceat(white, edges[:-1]) / np.sqrt(np.diff(edges)))
    assert len(edges) < 500
    assert set(range(1796, 1805)) <= set(edges)


@pytest.mark.parametrize("phi", [0, 0.6])
@pytest.mark.parametrize("n", [70, 5000])
def test_gains_everywhere_equal_refits(n, phi):
    _, model = model_of(n, phi)
    grid, level = model.grid, 7
    gains, offsets = Gains(model).trial(level, TERMS).gains(grid.gaps)

    def gain(*terms):
        return model.fit(TERMS).rss[level] - model.fit([*TERMS, *terms]).rss[level]

    for cell in np.linspace(4, len(grid) - 5, 9).astype(int):
        step, before = Term(grid.first[cell], 0), grid.before[cell]
        assert gains[0, cell] == pytest.approx(gain(step), abs=1e-6)
        assert gains[1, cell] == pytest.approx(gain(Term(before + offsets[cell], 1)), abs=1e-6)
        assert gains[2, cell] == pytest.approx(gain(step, Term(before, 1)), rel=1e-4, abs=1e-6)


def test_terms_that_nearly_coincide_never_fit_better_than_is_possible():
    x = np.linspace(0, 1, 30_000)
    y = 100 * np.abs(x - 0.0883) + 0.1 * np.random.default_rng(0).normal(size=len(x))
    series = cp.make_series(y, x)
    model = TrendModel(TrendBasis(Grid.of(series, 0, len(x), [2656], graded=True), "linear"))
    for shift in np.arange(2650.5, 2656):
        terms = [Term(shift / 29_999, 1), Term(x[2657], 0), Term(x[2657], 1)]
        design = np.vstack([model.functions, model.columns(terms)]).T
        errors = model.y - design @ np.linalg.lstsq(design, model.y, rcond=1e-15)[0]
        assert model.fit(terms).rss[0] > 0.99 * errors @ errors


def test_a_kink_is_placed_exactly_between_two_points():
    x = np.linspace(0, 1, 21)
    series = cp.make_series(np.abs(x - 0.4321), x)
    grid = Grid.of(series, 0, 21)
    gains, offsets = Gains(TrendModel(TrendBasis(grid, "linear"))).trial(0, []).gains(grid.gaps)
    cell = gains[1].argmax()
    assert grid.before[cell] + offsets[cell] == pytest.approx(0.4321)


@pytest.mark.parametrize("left_out", [0, 1])
def test_leaving_a_term_out_equals_fitting_without_it(left_out):
    _, model = model_of(70, 0.4)
    rest = [TERMS[1 - left_out]]
    updated = Gains(model).trial(6, TERMS, [TERMS[left_out]])
    fresh = Gains(model).trial(6, rest)
    for ours, direct in zip(updated, fresh, strict=True):
        assert ours == pytest.approx(direct, abs=1e-7)
    assert model.fit(TERMS).rss_without(left_out) == pytest.approx(model.fit(rest).rss)


@pytest.mark.parametrize("order", [-2, -1, 0, 1])
def test_each_blurred_term_has_the_next_lower_as_its_slope(order):
    x, h = np.linspace(0.2, 0.8, 31), 1e-6
    term = Term(0.5, order, 0.07)
    slope = (term(x + h) - term(x - h)) / (2 * h)
    assert Term(0.5, order - 1, 0.07)(x) == pytest.approx(slope, rel=1e-5, abs=1e-5)
