"""Each feature of the noise is found where it was planted, and nowhere else."""

import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from tests.benchmarks.rows import ar, sine, square

N = 600
ROWS = np.arange(N)
X = ROWS / N
CURVE = sine(X) + 5 * (X > 0.3)


def white(seed=0):
    return np.random.default_rng(seed).normal(size=N)


@pytest.mark.parametrize("seed", range(3))
def test_plain_noise_has_no_features_despite_a_trend_and_a_jump(seed):
    noise = cp.detect(CURVE + 0.5 * white(seed)).noise
    assert noise == type(noise)(noise.sd)
    assert noise.sd == pytest.approx(0.5, rel=0.08)


@pytest.mark.parametrize("phi", [0.4, 0.7])
def test_correlation(phi):
    result = cp.detect(CURVE + ar(phi)(np.random.default_rng(0), X))
    assert result.noise.autocorrelation == pytest.approx(phi, abs=0.1)
    assert result.noise.sd == pytest.approx(np.sqrt(1 - phi**2), rel=0.1)
    assert "correlat" in result.summary()


def test_a_changing_spread():
    low, high = cp.detect(CURVE + white() * (0.3 + 1.5 * X)).noise.sd_range
    assert low == pytest.approx(0.3, abs=0.2)
    assert high == pytest.approx(1.8, abs=0.4)


def test_outliers_are_named_by_their_rows_and_are_no_breaks():
    y, rows = CURVE + white(), (0, 77, 300, 301, 599)
    y[list(rows)] += [15, -12, 20, 18, -14]
    result = cp.detect(y)
    assert set(rows) <= set(result.noise.outliers)
    assert result.indices == [181]


def test_heavy_tails():
    assert cp.detect(CURVE + np.random.default_rng(0).standard_t(2, N)).noise.heavy_tails


def test_a_point_beyond_a_hole_in_x_is_no_outlier():
    x = np.r_[np.arange(100.0), 400]
    result = cp.detect(0.2 * x + white()[:101], x)
    assert (result.noise.outliers, result.indices) == ((), [])


@pytest.mark.parametrize(
    ("period", "shape"), [(7, square), (12, np.sin), (23.4, np.sin), (40, square)]
)
def test_a_season_is_found_and_fitted_and_only_the_jump_is_a_break(period, shape):
    season = 3 * shape(2 * np.pi * (ROWS + 0.25) / period)
    result = cp.detect(CURVE + season + 0.7 * white())
    assert result.noise.period == pytest.approx(period, rel=0.002)
    assert result.indices == [181]
    assert np.mean((result.fitted - CURVE - season) ** 2) < 0.08


@pytest.mark.parametrize(
    ("n", "step", "points", "days"),
    [
        (26, "MS", 12, 365),
        (36, "MS", 12, 365),
        (60, "MS", 12, 365),
        (24, "QS", 4, 365),
        (28, "D", 7, 7),
        (160, "W", 52.18, 365),
    ],
)
def test_on_dates_a_few_cycles_are_a_season(n, step, points, days):
    dates = pd.date_range("2020-01", periods=n, freq=step)
    season = np.interp(ROWS[:n] / points % 1, [0, 0.4, 0.8, 0.9, 1], [9, 0, 5, 15, 9])
    result = cp.detect(pd.Series(season + white(1)[:n], dates))
    assert result.noise.period / pd.Timedelta("1D") == pytest.approx(days, rel=0.005)
    assert result.indices == []
    assert cp.detect(pd.Series(white(1)[:n] + 8 * (ROWS[:n] > n / 3), dates)).noise.period is None


def test_without_dates_three_cycles_need_the_period():
    y = np.tile([9, 9, 9, 0, 0, 0, 0, 0, 0, 0, 9, 9.0], 3) + 0.3 * white(1)[:36]
    assert cp.detect(y).noise.period is None
    assert cp.detect(y, period=12).indices == []


@pytest.mark.parametrize(
    ("curve", "count"), [(4 * (ROWS // 30), 19), (4 * (ROWS // 60 % 2), 9)], ids=["stairs", "teeth"]
)
def test_evenly_spaced_steps_are_breaks_and_no_season(curve, count):
    result = cp.detect(curve + 0.5 * white())
    assert (result.noise.period, len(result.indices)) == (None, count)


@pytest.mark.parametrize("curve", [0.1 * ROWS, np.sqrt(ROWS + 50), np.exp(X)])
def test_rounding_error_is_no_season(curve):
    assert cp.detect(curve).noise.period is None


def test_period_none_leaves_a_season_alone():
    y = 4 * square(2 * np.pi * (ROWS + 0.25) / 60) + 0.5 * white()
    assert cp.detect(y, period=None).indices == list(range(30, N, 30))


@pytest.mark.parametrize("period", [1, 400])
def test_an_impossible_period_is_refused(period):
    with pytest.raises(cp.InputError, match="fit twice"):
        cp.detect(white(), period=period)


SPARSE = {
    "rare counts": lambda rng: rng.poisson(0.05, N),
    "small counts": lambda rng: rng.poisson(0.3, N),
    "yes and no": lambda rng: rng.random(N) < 0.2,
    "rainfall": lambda rng: (rng.random(N) < 0.3) * rng.gamma(0.8, 5, N),
}


@pytest.mark.parametrize("draw", SPARSE.values(), ids=SPARSE)
def test_noise_that_is_mostly_zero_gives_neither_breaks_nor_outliers(draw):
    draws = [draw(np.random.default_rng(seed)) for seed in range(20)]
    results = [cp.detect(y) for y in draws]
    assert sum(bool(result.indices) for result in results) <= 2
    assert np.mean([r.noise.sd for r in results]) == pytest.approx(np.std(draws), rel=0.1)
    assert np.mean([r.fitted for r in results]) == pytest.approx(np.mean(draws), rel=0.05)


def test_a_change_in_the_rate_of_rare_events():
    rng = np.random.default_rng(0)
    (change,) = cp.detect(np.r_[rng.poisson(0.05, 1000), rng.poisson(0.4, 1000)]).changepoints
    assert change.index == pytest.approx(1000, abs=30)
    assert change.size == pytest.approx(0.35, abs=0.07)


def test_a_spike_on_clean_steps_is_an_outlier():
    y = 1.0 * (ROWS >= 200) + 10 * np.isin(ROWS, [50, 400, 500])
    result = cp.detect(y)
    assert (result.indices, result.noise.outliers) == ([200], (50, 400, 500))


def test_the_treads_of_a_coarsely_rounded_curve_are_no_breaks():
    assert cp.detect(np.round(CURVE + 0.15 * white())).indices == [181]


def monthly(n, factor=1):
    shape = np.array([0.8, 0.8, 0.9, 1, 1, 1, 1.05, 1, 1, 1, 1.15, 1.5])
    y = 1000 * factor * shape[ROWS[:n] % 12] + 25 * white(1)[:n]
    return pd.Series(y, pd.date_range("2015", periods=n, freq="MS"))


@pytest.mark.parametrize("period", ["auto", 12, "365D"])
@pytest.mark.parametrize("n", [48, 60, 84])
def test_a_spiky_year_that_grows_with_the_level_leaves_only_the_jump(n, period):
    result = cp.detect(monthly(n, np.where(ROWS[:n] >= 29, 1.3, 1)), period=period)
    assert (result.indices, result.noise.period.days) == ([29], 365)


def test_a_total_that_is_reset_each_year_jumps_at_each_reset():
    days = pd.date_range("2023", periods=1095)
    totals = pd.Series(np.random.default_rng(0).poisson(20, 1095), days).groupby(days.year).cumsum()
    assert cp.detect(totals).indices == [365, 731]


def test_each_of_several_seasons_is_named():
    y = 3 * np.sin(2 * np.pi * ROWS / 7) + 2 * np.sin(2 * np.pi * ROWS / 30) + 0.5 * white()
    assert any("every 7 and every 30" in note for note in cp.detect(y).notes)


def test_a_fall_in_the_last_two_points_gets_a_note():
    result = cp.detect(white() - 30 * (ROWS >= N - 2))
    (note,) = result.notes
    assert result.indices == []
    assert "last two points" in note and "below" in note


def test_a_stuck_sensor_gets_a_note_and_rounded_noise_does_not():
    y = np.round(white(), 1)
    assert cp.detect(y).notes == ()
    y[200:260] = 0.25
    assert any("All 60 values from 200 to 259" in note for note in cp.detect(y).notes)


def test_a_wave_too_slow_to_be_a_season_does_not_hide_its_multiple():
    y = 3 * np.sin(2 * np.pi * ROWS / 15) + 2 * np.sin(2 * np.pi * ROWS / 105) + 0.5 * white()
    assert cp.detect(y).noise.period == pytest.approx(15)
