import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp
from cpframework.results.curve import interpolate
from tests.core.planted import JUMP, KINK, N, X, planted, truth


def test_changes_and_segments_are_in_the_users_units():
    result = planted()
    jump, kink = result.changepoints
    assert (jump.location, jump.index, jump.location_ci) == (JUMP, 40, (86, 92))
    assert (jump.size, *jump.size_ci) == pytest.approx((3, 2, 4))
    assert (kink.location, kink.index, kink.size) == pytest.approx((KINK, 71, -0.1))
    assert kink.location_ci == pytest.approx((140.5, 161.5))
    assert [segment.n for segment in result.segments] == [40, 31, 30]
    shapes = [
        (s.start, s.end, s.start_level, s.end_level, s.start_slope, s.end_slope, s.slope)
        for s in result.segments
    ]
    expected = [(10, 90, 5, 5, 0, 0, 0), (90, 151, 8, 8, 0, 0, 0), (151, 210, 8, 2.1, *[-0.1] * 3)]
    np.testing.assert_allclose(shapes, expected, atol=1e-9)


def test_a_jumps_interval_reaches_back_to_the_observation_before():
    at = np.linspace(0, 1, N)[40]
    (change,) = planted(breaks=(cp.Break(at, position_ci=(at, at)),)).changepoints
    assert change.location_ci == (88, 90)


def test_predict_keeps_the_breaks_sharp_and_goes_straight_on():
    x = np.array([-100, 10, 89.999, JUMP, 150.5, KINK, 151.5, 210, 400])
    result = planted()
    np.testing.assert_allclose(result.predict(x), truth(x))
    assert result.predict(JUMP) == pytest.approx(8)
    assert np.isnan(result.predict([np.nan])).all()
    assert len(result.predict([])) == 0
    assert result.predict(pd.Series([20.0], index=["a"])).to_dict() == {"a": pytest.approx(5)}
    with pytest.raises(cp.InputError, match="must hold numbers"):
        result.predict("2020-01-01")


def test_the_band_is_each_sides_own_up_to_the_jump():
    result = planted()
    low, high = result.band
    np.testing.assert_allclose(high - low, 2 * 1.96 * np.where(X < JUMP, 0.1, 0.2), rtol=1e-4)
    assert result.fit.margin_at(np.array([0.3999])) == pytest.approx(0.196, rel=1e-4)
    np.testing.assert_allclose(result.bandwidths, 10 + 0.1 * (X - 10))


def test_a_season_is_in_the_fit_and_repeats_beyond_the_ends():
    def wave(x):
        return np.sin(np.pi * x / 10)

    y = truth(X) + wave(X)
    result = planted(y, season=wave(X) / y.std(), period=0.1)
    np.testing.assert_allclose(result.trend, truth(X))
    np.testing.assert_allclose(result.residuals, 0, atol=1e-9)
    future = np.arange(-50.0, 300, 2)
    np.testing.assert_allclose(result.predict(future), truth(future) + wave(future), atol=1e-9)


def test_a_season_goes_on_through_a_hole():
    wave = np.sin(np.pi * X / 10)
    y, seen = truth(X) + wave, (X < 20) | (X > 66)
    season = wave[seen] / y[seen].std()
    result = planted(np.where(seen, y, np.nan), breaks=(), season=season, period=0.1)
    np.testing.assert_allclose(result.fitted - result.trend, wave, atol=1e-9)


def test_outliers_are_named_by_their_rows_in_the_input():
    result = planted(truth(X)[::-1], X[::-1], outliers=1.0 * (np.arange(N) == 3))
    assert result.noise.outliers == (N - 4,)


def test_changing_fitted_changes_nothing_else():
    result = planted()
    result.fitted[:] = 0
    np.testing.assert_allclose(result.residuals, 0, atol=1e-9)


def test_a_result_with_no_smoother_says_so():
    result = planted(smooth=False)
    assert result.segments[0].slope is None
    assert "unknown" in result.summary()
    with pytest.raises(cp.InputError, match="no smoother"):
        result.predict([1.0])


def test_a_result_survives_pickling():
    result = planted()
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()


@given(st.lists(st.floats(-0.5, 1.5) | st.just(np.nan), min_size=1, max_size=20))
def test_the_short_cut_for_few_positions_is_plain_interpolation(positions):
    rng = np.random.default_rng(0)
    x, y = np.sort(rng.random(1000)), rng.normal(size=1000)
    at = np.array([*positions, x[0], x[500], x[-1]])
    np.testing.assert_array_equal(interpolate(at, x, y), np.interp(at, x, y))
