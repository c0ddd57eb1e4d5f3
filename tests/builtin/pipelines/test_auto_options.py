"""The default pipeline's options, for users who know more."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import cpframework as cp

X = np.arange(400.0)
NOISE = 0.3 * np.random.default_rng(0).normal(size=400)
STEPS = 5 * (X >= 100) - 1 * (X >= 130) + 3 * (X >= 300) + NOISE
MIXED = 4 * (X >= 100) + 0.08 * np.maximum(X - 250, 0) + NOISE


def test_kinds():
    assert [c.kind for c in cp.detect(MIXED).changepoints] == ["jump", "kink"]
    jumps = cp.detect(MIXED, kinds="jump")
    assert jumps.indices == [100]
    assert any("only jumps were sought" in note for note in jumps.notes)
    result = cp.detect(MIXED, kinds=["kink"])
    kinks = result.changepoints
    assert any("jump near 100" in note for note in result.notes)
    assert {c.kind for c in kinks} == {"kink"}
    assert kinks[-1].location == pytest.approx(250, abs=3)


def test_a_constant_trend_gives_the_best_partition_and_its_means():
    y = np.repeat([0.0, 2, -1], 20) + 2 * NOISE[:60]
    result = cp.detect(y, trend="constant", n_changes=2)
    cuts = min(
        combinations(range(3, 58), 2),
        key=lambda cuts: sum(part.var() * len(part) for part in np.split(y, cuts)),
    )
    assert result.indices == list(cuts)
    means = [np.full(len(part), part.mean()) for part in np.split(y, cuts)]
    assert result.fitted == pytest.approx(np.concatenate(means), abs=1e-6)


def test_a_linear_trend_gives_the_least_squares_broken_stick():
    from scipy.optimize import minimize

    y = 0.03 * np.maximum(X - 120.4, 0) - 0.05 * np.maximum(X - 260.7, 0) + NOISE

    def rss(knots):
        design = np.column_stack([X**0, X, *(np.maximum(X - knot, 0) for knot in knots)])
        return np.linalg.lstsq(design, y, rcond=None)[1][0]

    result = cp.detect(y, trend="linear")
    best = minimize(rss, [120, 260], method="Nelder-Mead").fun
    assert [c.kind for c in result.changepoints] == ["kink", "kink"]
    assert np.sum(result.residuals**2) <= 1.001 * best


@pytest.mark.parametrize("count", [0, 1, 2, 3, 6])
def test_n_changes_is_exact_and_takes_the_plainest_first(count):
    found = cp.detect(STEPS, n_changes=count).indices
    assert len(found) == count
    assert set([100, 300, 130][:count]) <= set(found)


def test_a_forced_break_has_no_small_p_value():
    (change,) = cp.detect(NOISE, n_changes=1).changepoints
    assert change.p_value > 0.05


def test_max_changes_only_limits():
    assert cp.detect(STEPS, max_changes=2).indices == [100, 300]
    assert "left out 3" in cp.detect(STEPS, max_changes=0).notes[0]
    assert cp.detect(STEPS, max_changes=9).indices == [100, 130, 300]


def test_min_size_says_what_it_left_out():
    result = cp.detect(STEPS, min_size=2)
    assert result.indices == [100, 300]
    assert any("Left out 1 break" in note and "130" in note for note in result.notes)


def test_a_break_too_small_to_see_is_left_out_unless_min_size_is_zero():
    y = 100 * (X >= 100) + 0.5 * (X >= 300) + NOISE / 30
    result = cp.detect(y)
    assert result.indices == [100]
    assert any("2% of the range" in note and "300" in note for note in result.notes)
    assert cp.detect(y, min_size=0).indices == [100, 300]


def test_min_distance_in_points_and_in_days():
    daily = pd.Series(STEPS, pd.date_range("2020-01-01", periods=400))
    for result in (cp.detect(STEPS, min_distance=50), cp.detect(daily, min_distance="50D")):
        assert {100, 300} <= set(result.indices)
        assert np.diff(result.indices).min() >= 50
    assert cp.detect(STEPS, min_distance=30).indices == [100, 130, 300]


def test_alpha_is_the_line_that_a_p_value_must_cross():
    y = 0.13 * (X >= 200) + NOISE
    (change,) = cp.detect(y, trend="constant", n_changes=1).changepoints
    assert 1e-6 < change.p_value < 0.3
    (found,) = cp.detect(y, trend="constant", alpha=change.p_value * 1.5).changepoints
    assert (found.p_value, found.location_ci) == (change.p_value, change.location_ci)
    assert cp.detect(y, trend="constant", alpha=change.p_value / 1.5).indices == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kinds": []}, "kinds"),
        ({"kinds": "curvature"}, "kinds"),
        ({"trend": "flat"}, "trend"),
        ({"alpha": 1.5}, "alpha"),
        ({"n_changes": 3, "max_changes": 2}, "more than max_changes"),
        ({"n_changes": 1, "min_size": 1}, "n_changes or min_size"),
        ({"n_changes": 30, "min_distance": 100}, "room for only"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(cp.InputError, match=cause):
        cp.detect(STEPS, **options)
