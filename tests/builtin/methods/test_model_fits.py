"""The fast fits behind the spline and sds pipelines, against slow direct formulas."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

import cpframework as cp
from cpframework.numerics.cells import Cells
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.piecewise.splines import (
    PenalisedPiece,
    Span,
    basis,
    roughness_matrix,
)
from cpframework_builtin.methods.sds.parabolas import ParabolaFit, Parabolas


def random_cells(n):
    rng = np.random.default_rng(n)
    x = np.cumsum(rng.uniform(0.2, 1.8, n))
    x = (x - x[0]) / np.ptp(x)
    return Cells(x, np.sin(7 * x) + rng.normal(0, 0.2, n), rng.uniform(0.5, 3, n), x)


def least_squares(design, cells, weights=None, penalty=None):
    root = np.sqrt(cells.weights if weights is None else weights)
    rows, target = design * root[:, None], cells.y * root
    if penalty is not None:
        rows, target = np.vstack([rows, penalty]), np.r_[target, np.zeros(len(penalty))]
    return np.sum((target - rows @ np.linalg.lstsq(rows, target, rcond=None)[0]) ** 2)


def test_with_a_knot_at_every_point_the_piece_is_the_smoothing_spline():
    cells, lambdas = random_cells(30), np.array([1e-1, 1e-3, 1e-5])
    piece = PenalisedPiece(cells, Span(0.0, 1.0, ()), cells.x, lambdas)
    for level, lam in enumerate(lambdas):
        hat = np.transpose(
            [make_smoothing_spline(cells.x, e, cells.weights, lam)(cells.x) for e in np.eye(30)]
        )
        values, variance = piece.at(cells.x, level)
        assert values == pytest.approx(hat @ cells.y, abs=1e-6)
        assert variance == pytest.approx(hat**2 @ (1 / cells.weights), rel=1e-5)
        assert piece.df[level] == pytest.approx(np.trace(hat), rel=1e-5)
        assert piece.rss[level] == pytest.approx(cells.weights @ (cells.y - values) ** 2, rel=1e-5)


@pytest.mark.parametrize("order", [0, 1])
def test_spline_gains_equal_refits_with_the_extra_columns(order):
    cells, lam = random_cells(40), 1e-3
    piece = PenalisedPiece(cells, Span(0.0, 1.0, ()), np.array([0.3, 0.6]), np.array([lam]))
    design = basis(piece.vector, 3, cells.x)
    values, vectors = np.linalg.eigh(lam * roughness_matrix(piece.vector))
    root = np.pad((vectors * np.sqrt(np.maximum(values, 0))).T, ((0, 0), (0, 2 - order)))
    gains, _ = piece.gains(order, 0)
    for gap in (3, 17, 36):
        at = cells.x[gap]
        extra = [np.maximum(cells.x - at, 0), cells.x >= at][: 2 - order]
        cost = least_squares(np.column_stack([design, *extra]), cells, penalty=root)
        assert gains[gap] == pytest.approx(piece.cost[0] - cost, rel=1e-4, abs=1e-7)


def parabola_rss(cells, knots, weights=None):
    x = cells.x
    extra = [(x - x[k - 1]) * (x - x[k]) * (x > x[k]) for k in knots]
    return least_squares(np.column_stack([np.vander(x, 3), *extra]), cells, weights)


@pytest.mark.parametrize("precision", [None, np.array([1.0, 4.0, 0.3, 2.0])])
def test_parabola_gains_and_losses_equal_refits(precision):
    cells, knots = random_cells(60), (12, 17, 41)
    fit = ParabolaFit(Parabolas(cells), knots, precision)
    weights = cells.weights * np.repeat(fit.precision, np.diff(fit.limits))
    rss = parabola_rss(cells, knots, weights)
    assert fit.rss @ fit.precision == pytest.approx(rss)
    assert fit.cost == pytest.approx(rss)
    without = [parabola_rss(cells, set(knots) - {k}, weights) - rss for k in knots]
    assert fit.losses() == pytest.approx(without, rel=1e-6)
    for segment, knot in [(0, 4), (1, 14), (2, 30), (3, 55)]:
        gain = fit.gains(segment)[knot - fit.limits[segment] - 1]
        assert gain == pytest.approx(rss - parabola_rss(cells, (*knots, knot), weights), rel=1e-5)


def test_remembered_sides_give_the_same_fits_in_any_order():
    cells, rng = random_cells(60), np.random.default_rng(0)
    data, knots = Parabolas(cells), set()
    for knot in rng.choice(np.arange(3, 58, 6), 60).tolist():
        knots ^= {knot}
        fit = ParabolaFit(data, tuple(sorted(knots)))
        rss = parabola_rss(cells, knots)
        assert fit.cost == pytest.approx(rss)
        segment = rng.integers(len(knots) + 1)
        gain = rss - parabola_rss(cells, {*knots, fit.limits[segment] + 2})
        assert fit.gains(segment)[1] == pytest.approx(gain, rel=1e-4, abs=1e-8)
        assert fit.rss.sum() == pytest.approx(rss)


def test_parabolas_stay_exact_with_close_breaks_in_a_long_random_design():
    x = np.sort(np.random.default_rng(0).random(20_000))
    knots = (9000, 9005, 9010)
    curvature = np.array([3.0, -4e4, 4e4, -2.0])
    y = curvature[0] * x**2 / 2
    for k, change in zip(knots, np.diff(curvature), strict=True):
        y += change / 2 * (x - x[k - 1]) * (x - x[k]) * (x > x[k])
    fit = ParabolaFit(Parabolas(Cells(x, y, np.ones(len(x)), x)), knots)
    assert fit.second_derivatives == pytest.approx(curvature, rel=1e-4)


@pytest.mark.parametrize("width", [1e-3, 1e-5, 1e-9])
@pytest.mark.parametrize("variance", ["constant", "per-segment"])
def test_parabolas_survive_tight_clusters(variance, width):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x = np.sort(rng.integers(0, 4, 60) + width * rng.random(60))
        y = np.sin(np.arange(60) / 7) + rng.normal(0, 0.1, 60)
        result = cp.detect(y, x, pipeline="sds", variance=variance, min_points=3)
        assert np.isfinite(result.details["segmenter.score"])


def test_a_score_on_cells_is_the_score_on_all_observations():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 8000, 20_000) ** 2.0
    series = cp.make_series(x / 1e6 + rng.normal(size=len(x)), x)
    data, bic = Binned.of(series, 500, [0.5]), cp.create("criterion", "bic")
    assert len(data.cells) < 1000
    assert series.index(0.5) in data.edges
    points = least_squares(np.vander(series.x, 2), Cells.of(series)) + series.within_ss
    cells = least_squares(np.vander(data.cells.x, 2), data.cells)
    assert data.score(bic, cells, 2) == pytest.approx(bic.score(points, len(x), 2), rel=1e-3)
    together = data.scores(bic, np.array([cells, 0.0]), np.array([2, 9.5]))
    assert together == pytest.approx([data.score(bic, cells, 2), data.score(bic, 0.0, 9.5)])
