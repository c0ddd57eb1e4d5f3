import numpy as np
import pytest

import cpframework as cp
from cpframework.numerics.pieces import join_at_kinks, piece_slices, through_breaks
from cpframework.numerics.refine import best_step

X = np.linspace(0, 1, 21)
JUMP, KINK, BEND = cp.Break(X[6]), cp.Break(0.625, "kink"), cp.Break(0.8, "curvature")


def broken_line(x):
    return x + 2 * (x >= JUMP.position) - 5 * np.maximum(x - KINK.position, 0)


def test_only_jumps_and_kinks_cut_the_series():
    assert piece_slices(X, [JUMP, KINK, BEND]) == [slice(0, 6), slice(6, 13), slice(13, 21)]


def test_interpolation_neither_crosses_a_jump_nor_rounds_a_kink():
    nodes = through_breaks(X[1:-1], broken_line(X[1:-1]), [JUMP, KINK, BEND])
    anywhere = np.r_[np.linspace(0, 1, 997), JUMP.position, KINK.position]
    np.testing.assert_allclose(np.interp(anywhere, *nodes), broken_line(anywhere), atol=1e-12)


def test_pieces_of_one_point_or_none_keep_the_nodes_in_order():
    breaks = [cp.Break(X[3]), cp.Break(X[4]), cp.Break(0.51, "kink"), cp.Break(0.52), cp.Break(1.0)]
    y = np.random.default_rng(0).normal(size=21)
    nodes, values = through_breaks(X, y, breaks)
    assert (np.diff(nodes) > 0).all()
    np.testing.assert_allclose(np.interp(X, nodes, values), y)


def test_two_sides_of_a_kink_meet_nearer_the_more_precise_one():
    right = KINK.position < X
    joined = join_at_kinks(X, 1.0 * right, [KINK], 0.2, variance=np.where(right, 3.0, 1.0))
    fade = np.maximum(1 - np.abs(X - KINK.position) / 0.2, 0)
    np.testing.assert_allclose(joined, np.where(right, 1 - 0.75 * fade, 0.25 * fade))


def test_a_short_steep_piece_far_from_a_kink_does_not_drag_the_other_side_along():
    x, y = np.r_[0, 0.001, X[10:]], np.r_[0, 1, np.zeros(11)]
    joined = join_at_kinks(x, y, [cp.Break(0.49, "kink")], 0.2)
    assert np.abs(joined - y).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_the_best_step_is_that_of_a_regression_at_every_gap(seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, 150, 200)
    series = cp.make_series(x / 20 + 0.7 * (x > 70) + rng.normal(size=200), x)
    root, fits = np.sqrt(series.weights), {}
    for index in range(series.index(0.3), series.index(0.6) + 1):
        design = np.column_stack([series.x**0, series.x, series.x >= series.x[index]])
        coefficients, rss = np.linalg.lstsq(design * root[:, None], series.y * root, rcond=None)[:2]
        fits[rss[0]] = (index, coefficients[2])
    assert best_step(series, 0.3, 0.6, reach=1.0) == pytest.approx(fits[min(fits)])
