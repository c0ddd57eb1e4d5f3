import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpframework as cp

X = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).normal(0, 0.1, 200)
TWO_JUMPS = np.sin(5 * X) + (X[60] <= X) - 1.5 * (X[140] <= X) + NOISE


def detect(y, x=None, **options):
    return cp.detect(y, x, pipeline="spline", **options)


def test_fifty_candidates_are_pruned_and_the_true_ones_moved_into_place():
    x = np.linspace(0, 1, 1000)
    y = (
        np.sin(5 * x)
        + (x >= x[305])
        - (x >= x[712])
        + np.random.default_rng(1).normal(0, 0.1, 1000)
    )
    candidates = tuple(cp.Break(x[i], p_value=i / 1000) for i in range(10, 1000, 20))
    found = cp.create("segmenter", "spline").segment(cp.make_series(y, x), candidates).breaks
    assert [b.position for b in found] == pytest.approx(x[[305, 712]])
    assert [b.p_value for b in found] == [0.31, 0.71]


def test_a_break_that_moved_far_does_not_keep_the_candidates_p_value():
    series = cp.make_series((X[60] <= X) + NOISE, X)
    (found,) = (
        cp.create("segmenter", "spline").segment(series, (cp.Break(0.6, p_value=0.01),)).breaks
    )
    assert (series.index(found.position), found.p_value) == (60, None)


def test_without_candidates_only_exploring_finds_a_jump():
    series = cp.make_series(TWO_JUMPS, X)
    assert not cp.create("segmenter", "spline").segment(series, ()).breaks
    assert len(cp.create("segmenter", "spline", explore=True).segment(series, ()).breaks) == 2


@pytest.mark.parametrize(("sign", "index", "factor"), [("positive", 60, 1), ("negative", 140, -1)])
def test_jumps_can_be_restricted_to_one_sign(sign, index, factor):
    result = detect(TWO_JUMPS, sign=sign, kinks=False)
    assert index in result.indices
    assert all(factor * change.size > 0 for change in result.changepoints)
    assert any(sign in note for note in result.notes)


def test_a_kink_is_not_called_a_jump():
    x = np.sort(np.random.default_rng(2).random(80))
    (change,) = detect(np.abs(x - 0.41), x).changepoints
    assert (change.kind, change.location) == ("kink", pytest.approx(0.41, abs=1e-4))
    assert [c.kind for c in detect(np.abs(x - 0.41), x, kinks=False).changepoints] == ["jump"]


@pytest.mark.parametrize(
    "curve", [0 * X + 3, X, X**2, np.sin(7 * X), np.exp(-300 * (X - 0.5) ** 2)]
)
def test_a_clean_smooth_curve_has_no_break(curve):
    result = detect(curve)
    assert not result.changepoints
    assert result.fitted == pytest.approx(curve, abs=2e-3)


@pytest.mark.parametrize("n", [8, 13, 200])
def test_a_clean_step_is_exact(n):
    (change,) = detect(2.0 * (np.arange(n) >= n // 2)).changepoints
    assert (change.index, change.size) == (n // 2, pytest.approx(2))


def test_a_dozen_points_of_noise_have_no_jump():
    rng = np.random.default_rng(0)
    assert sum(bool(detect(rng.normal(size=12)).indices) for _ in range(20)) <= 1


def test_ties():
    x = np.repeat(np.arange(40), 5)
    assert detect(np.sin(x / 8) + (x >= 25) + NOISE, x).locations == [25]


def test_a_long_series_is_cut_at_the_very_points():
    i = np.arange(30_011)
    y = 4 * np.sin(i / 5000) + (i >= 7001) - (i >= 20_003) + (i >= 20_503)
    y += np.random.default_rng(0).normal(0, 0.1, len(i))
    assert detect(y).indices == [7001, 20_003, 20_503]


def test_knots_may_be_dates():
    days = pd.date_range("2020-01-01", periods=200)
    result = detect(TWO_JUMPS, days, knots=["2020-02-01", days[100], days[170]])
    assert (result.indices, result.details["smoother.knots"]) == ([60, 140], 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"knots": [50, 300]}, "knot 300 lies outside x"),
        ({"knots": 201}, "too many"),
        ({"smoothing": -1}, "positive"),
        ({"min_points": 1}, "from 2 up"),
        ({"sign": "up"}, "'positive'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cp.InputError, match=message):
        detect(TWO_JUMPS, **options)


@settings(max_examples=6)
@given(st.sampled_from([-1e6, -1.0, 1e-6]), st.floats(-1e3, 1e3), st.integers(0, 99))
def test_units_sign_and_row_order_do_not_matter(scale, shift, seed):
    order = np.random.default_rng(seed).permutation(200)
    result = detect(scale * (TWO_JUMPS[order] + shift), 7 * X[order] + shift)
    assert order[result.indices].tolist() == [60, 140]
    assert [c.size / scale for c in result.changepoints] == pytest.approx([1, -1.5], abs=0.2)
