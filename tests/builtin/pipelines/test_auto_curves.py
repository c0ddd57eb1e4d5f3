"""Curves that look like breaks, breaks that look like curves, and how sure the answers are."""

import numpy as np
import pytest

import cpframework as cp

X = (np.arange(400) + 0.5) / 400


def draws(curve, runs, sd=1.0):
    return (np.random.default_rng(seed).normal(curve, sd) for seed in range(runs))


@pytest.mark.parametrize(
    "curve", [15 * np.sqrt(X + 0.01), 4 * np.log(1.01 - X), 15 * np.exp(-9 * X)]
)
def test_a_curve_that_is_steep_at_one_end_is_no_chain_of_kinks(curve):
    assert sum(bool(cp.detect(y).changepoints) for y in draws(curve, 12, 0.25)) <= 2


def test_one_far_x_does_not_make_a_smooth_rise_a_jump():
    x = np.append(X, 40)
    results = (cp.detect(y, x) for y in draws(8 * np.tanh(6 * (x - 0.5)), 10, 0.4))
    assert sum(c.kind == "jump" for result in results for c in result.changepoints) <= 1


def test_many_small_steps_on_a_curve_are_found_together():
    curve = 5 * np.cos(5 * X) + 2.2 * (np.arange(400) // 40 % 2)
    assert np.mean([len(cp.detect(y, period=None).changepoints) for y in draws(curve, 6)]) > 7


@pytest.mark.parametrize(
    "options", [{}, {"n_changes": 2}, {"shapes": ["line", "line"]}, {"pipeline": "kink"}]
)
@pytest.mark.parametrize("turn", [0.0, 3.0, 40.0])
def test_an_interval_holds_zero_if_and_only_if_the_p_value_is_high(options, turn):
    for y in draws(turn * np.logaddexp(0, 30 * (X[::8] - 0.5)) / 30, 5, 0.3):
        for change in cp.detect(y, **options).changepoints:
            low, high = change.size_ci
            assert low <= change.size <= high
            assert change.p_value is None or (low <= 0 <= high) == (change.p_value > 0.05)


def test_given_shapes_pay_for_the_search_and_no_more():
    def p_values(curve):
        results = (cp.detect(y, shapes=["line", "line"], kinds="kink") for y in draws(curve, 20))
        return np.array([result.changepoints[0].p_value for result in results])

    assert np.sum(p_values(X[::4]) < 0.05) <= 3
    assert np.sum(p_values(4 * np.abs(X[::4] - 0.5)) < 0.05) >= 15


def test_a_segment_has_the_intervals_of_least_squares():
    (y,) = draws(3 + 5 * X, 1)
    (segment,) = cp.detect(y, X, trend="linear").segments
    (slope, _), covariance = np.polyfit(X, y, 1, cov=True)
    error = np.std(y - slope * X, ddof=2) / 20
    z = np.array([-1, 1]) * 4.6**0.5
    assert segment.level_ci == pytest.approx(y.mean() + z * error, abs=0.003)
    assert segment.slope_ci == pytest.approx(slope + z * covariance[0, 0] ** 0.5, abs=0.01)


def test_the_intervals_of_segments_cover_the_truth():
    curve, hits = np.where(X < 0.4, -10 + 70 * X, 8.0)[::2], []
    for y in draws(curve, 40):
        first, *_, last = cp.detect(y, X[::2]).segments
        ends = first.level_ci, first.slope_ci, last.level_ci, last.slope_ci
        hits.append([low <= v <= high for (low, high), v in zip(ends, (4, 70, 8, 0), strict=True)])
    assert np.sum(hits, axis=0).min() >= 34


def test_a_band_stays_within_reach_of_a_wandering_series():
    for seed in range(8):
        steps = np.random.default_rng(seed).normal(0, 1, 400) - 3 * np.clip((X - 0.4) * 20, 0, 1)
        low, high = cp.detect(y := steps.cumsum()).band
        assert np.max(high - low) < 0.2 * np.ptp(y)


def test_a_sharp_smooth_peak_is_seldom_a_sure_corner():
    results = (cp.detect(y) for y in draws(9 / (1 + 120 * (X - 0.45) ** 2), 20))
    # So sharp a peak is one in 15% of runs; without the flag's further odds, in about half.
    assert sum(bool(result.counted(gradual=False)) for result in results) <= 6
