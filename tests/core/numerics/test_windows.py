"""Cells and sliding windows, against sums taken one window at a time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp
from cpframework.numerics.cells import Cells
from cpframework.numerics.windows import correlate, scan_cells, slide


def make_cells(design, n=400):
    rng = np.random.default_rng(2)
    x = {"even": np.arange(n), "random": rng.random(n), "tied": rng.integers(0, n // 2, n)}[design]
    return Cells.of(cp.make_series(rng.normal(size=n), x))


def weigh(u, precision):
    return (1 + u) * (1 - u**2) * precision


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("half_width", [0.011, 0.1, 0.7])
@pytest.mark.parametrize("design", ["even", "random", "tied"])
def test_sliding_sums_equal_the_weight_matrix(design, half_width, gaps):
    cells = make_cells(design)
    centres = (cells.x[1:] + cells.x[:-1]) / 2 if gaps else cells.x
    u = (cells.x - centres[:, None]) / half_width
    matrix = weigh(u, cells.weights) * (np.abs(u) <= 1)
    sums = slide(cells, half_width, weigh, gaps=gaps)
    np.testing.assert_allclose(sums.value, matrix @ cells.y, atol=1e-9)
    np.testing.assert_allclose(sums.variance, matrix**2 @ (1 / cells.weights), atol=1e-9)
    np.testing.assert_allclose(sums.leverage, 0 if gaps else np.diag(matrix), atol=1e-9)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("flaw", ["none", "cuts", "hole", "heavier half"])
@given(walls=st.lists(st.integers(0, 300), max_size=3).map(sorted))
def test_even_stretches_between_walls_and_flaws_equal_the_weight_matrix(flaw, gaps, walls):
    cells = make_cells("even", 1201).coarsened(3 / 1200, [0.301, 0.7] if flaw == "cuts" else [])
    later = cells.x > 0.5
    if flaw == "hole":
        cells = replace(cells, x=cells.x + 0.01 * later, even=False)
    if flaw == "heavier half":
        cells = replace(cells, weights=cells.weights * (1 + later), even=False)
    centres = (cells.x[1:] + cells.x[:-1]) / 2 if gaps else cells.x
    piece = np.searchsorted(walls, np.arange(len(cells)), side="right")
    u = (cells.x - centres[:, None]) / 0.031
    matrix = weigh(u, cells.weights) * (np.abs(u) <= 1) * (piece == piece[: len(centres), None])
    sums = slide(cells, 0.031, weigh, gaps=gaps, walls=walls)
    np.testing.assert_allclose(sums.value, matrix @ cells.y, atol=1e-9)
    np.testing.assert_allclose(sums.variance, matrix**2 @ (1 / cells.weights), atol=1e-9)
    np.testing.assert_allclose(sums.leverage, 0 if gaps else np.diag(matrix), atol=1e-9)


@given(st.integers(1, 40), st.integers(0, 9000))
def test_correlation_by_blocks_equals_numpys(size, extra):
    rng = np.random.default_rng(extra)
    values, weights = rng.normal(size=size + extra), rng.normal(size=size)
    lead = extra % size
    expected = np.correlate(values, weights, "full")[size - 1 - lead :][: len(values)]
    np.testing.assert_allclose(correlate(values, weights, lead), expected, atol=1e-12)


@pytest.mark.parametrize("design", ["even", "random", "tied"])
@given(width=st.floats(0.002, 0.4), cuts=st.lists(st.floats(0.01, 1), max_size=3))
def test_cells_are_narrow_weighted_means_that_respect_cuts(design, width, cuts):
    points = make_cells(design)
    cells = points.coarsened(width, cuts)
    owner = np.searchsorted(cells.first, points.x, side="right") - 1
    np.testing.assert_allclose(cells.weights, np.bincount(owner, points.weights))
    for means, values in ((cells.x, points.x), (cells.y, points.y)):
        sums = np.bincount(owner, values * points.weights)
        np.testing.assert_allclose(means * cells.weights, sums, atol=1e-10)
    assert (points.x - cells.first[owner]).max() <= width + 1e-9
    assert set(points.x[points.index(cuts)]) <= set(cells.first)
    if cells.even and len(cells) > 2:
        assert np.ptp(cells.weights[:-1]) == 0


def test_a_scan_merges_points_only_where_windows_hold_many():
    points = make_cells("even", 10_000)
    assert scan_cells(points, 0.005) is points
    assert len(scan_cells(points, 0.1)) == pytest.approx(48 / 0.1, rel=0.05)
