"""The default pipeline on breaks that are plain to the eye, and on awkward noise."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import cpframework as cp

CASES = []


def case(function):
    """A function of a generator that gives (y, x, options, places, tolerance)."""
    CASES.append(function)
    return function


@case
def faint_step(rng):
    return np.repeat([0, 1.1], 120) + rng.normal(size=240), None, {}, [120], 20


@case
def even_staircase(rng):
    return np.arange(144) // 12 * 4 + rng.normal(size=144), None, {}, range(12, 144, 12), 1


@case
def steps_blurred_by_a_slow_sensor(rng):
    lengths = rng.integers(25, 60, 7)
    level = lfilter([0.5], [1, -0.5], np.repeat([0.0, 9, 2, 11, 1, 8, 0], lengths))
    noise = lfilter([1], [1, -0.7], rng.normal(0, 0.25, len(level)))
    return level + noise, None, {}, lengths.cumsum()[:-1], 3


@case
def a_reading_halfway_up_each_step(rng):
    y = np.repeat([0.0, 14, 5], 45)
    y[[45, 90]] = 6, 10
    return y + rng.normal(0, 0.5, 135), None, {}, [45.5, 90.5], 1


@case
def noise_that_grows_with_the_level(rng):
    level = np.repeat([0.0, 6, 3], [200, 50, 50])
    return level + rng.normal(size=300) * (0.02 + 0.1 * level), None, {}, [200, 250], 1


@case
def a_machine_that_is_switched_off(rng):
    level = np.repeat([30.0, 0, 45, 0], 70)
    return level * rng.gamma(20, 1 / 20, 280), None, {}, [70, 140, 210], 1


@case
def a_rounded_slope_with_one_jump(rng):
    i = np.arange(600)
    return 0.5 * np.round(0.04 * i - 18 * (i >= 350) + rng.normal(0, 0.08, 600)), None, {}, [350], 1


@case
def repeats_that_share_an_offset(rng):
    runs = np.where(rng.random(100) < 0.08, 15, 1)
    y = np.repeat(rng.normal(size=100), runs) + rng.normal(0, 0.8, runs.sum())
    return y, np.repeat(np.arange(100), runs), {}, [], 0


@case
def a_few_doses_with_replicates(rng):
    dose = np.repeat(np.arange(9.0), 5)
    return np.minimum(dose, 4.5) + rng.normal(0, 0.15, 45), dose, {}, [4.5], 0.8


@case
def a_stick_of_ten_points(rng):
    x = np.arange(10.0)
    return np.maximum(x - 4.4, 0) + rng.normal(0, 0.05, 10), x, {}, [4.4], 0.8


@case
def corners_told_straight(rng):
    x = np.arange(150.0)
    y = np.interp(x, [0, 40, 75, 110, 149], [0, 4, 4, 6, 3]) + rng.normal(0, 0.04, 150)
    return y, x, {"trend": "linear"}, [40, 75, 110], 3


@case
def two_strays_before_the_end(rng):
    y = rng.normal(size=120)
    y[-5:-3] += 8
    return y, None, {}, [], 0


@case
def a_fast_and_a_slow_mode(rng):
    return 18 * (rng.random(250) < 0.12) + rng.normal(size=250), None, {}, [], 0


@case
def one_mistyped_x(rng):
    x = np.r_[-9000, np.arange(200.0)]
    return 5 * np.cos(x / 20) + rng.normal(size=201), x, {}, [], 0


@case
def one_late_summer(rng):
    week = np.arange(52 * 7)
    phase = week % 52 - 4 * (week // 52 == 3) * (week % 52 < 30)
    y = np.tanh((phase - 16) / 2.5) - np.tanh((phase - 40) / 3) + rng.normal(0, 0.06, len(week))
    return y, None, {"period": 52}, [], 0


@case
def heavy_shocks_in_correlated_noise(rng):
    return lfilter([1], [1, -0.85], rng.standard_t(3, 300)), None, {}, [], 0


@pytest.mark.parametrize("make", CASES, ids=lambda make: make.__name__)
def test_the_answer_is_mostly_right(make):
    right = 0
    for seed in range(10):
        y, x, options, places, tolerance = make(np.random.default_rng(seed))
        found = cp.detect(y, x, **options).locations
        right += found == pytest.approx(list(places), abs=tolerance)
    assert right >= 8


@pytest.mark.parametrize("pipeline", ["auto", "jump", "spline"])
@pytest.mark.parametrize("value", [40, -900, 1e8, -1e20, 9.97e36, 1e300])
def test_an_outlier_of_any_size_hides_nothing_and_gets_a_note(pipeline, value):
    y = 5.0 * (np.arange(200) >= 120) + np.random.default_rng(1).normal(size=200)
    y[33] = value
    result = cp.detect(y, pipeline=pipeline)
    assert (result.indices, result.noise.outliers) == ([120], (33,))
    assert any("outlier" in note and "33" in note for note in result.notes)
    assert np.ptp(result.plot().axes[0].get_ylim()) < 60


@pytest.mark.parametrize("pipeline", ["kink", "wavelet", "sds", "optimal"])
def test_a_fill_value_is_like_a_missing_one_in_every_pipeline(pipeline):
    i = np.arange(200)
    y = 20.0 * (i >= 120) + 0.3 * np.abs(i - 70) + np.random.default_rng(1).normal(size=200)
    filled, missing = (
        cp.detect(np.where(i == 33, v, y), pipeline=pipeline) for v in (1e12, np.nan)
    )
    assert filled.changepoints == missing.changepoints != ()


def test_a_ledge_of_two_points_is_no_pair_of_kinks():
    y = np.repeat([0.0, 22, 45], [50, 2, 40]) + np.random.default_rng(0).normal(size=92)
    (change,) = cp.detect(y).changepoints
    assert (change.kind, change.size) == ("jump", pytest.approx(45, abs=1))


@pytest.mark.parametrize("n", [4, 5, 7])
def test_a_handful_of_points_is_accepted_with_a_warning_of_how_little_they_show(n):
    result = cp.detect(50.0 * (np.arange(n) >= 2) + np.random.default_rng(n).normal(0, 0.2, n))
    assert result.indices == [2]
    assert f"With only {n} points little can be seen" in result.summary()


@pytest.mark.parametrize("seed", range(4))
def test_a_size_is_the_step_that_the_curve_shows(seed):
    i = np.arange(300)
    noise = lfilter([1], [1, -0.3 * seed], np.random.default_rng(seed).normal(size=300))
    result = cp.detect(3 * np.sin(i / 4) + 0.02 * i + 15 * (i >= 170) + noise)
    (change,), (before, after) = result.changepoints, result.segments
    assert change.size == pytest.approx(after.start_level - before.end_level, abs=0.2)


def test_the_stagnant_band_has_one_kink(data_dir):
    band = pd.read_csv(data_dir / "stagnant.csv")
    (kink,) = cp.detect(band.y, band.x).changepoints
    # Bacon and Watts, "Estimating the transition between two intersecting straight lines".
    assert (kink.kind, kink.could_be_gradual) == ("kink", True)
    assert (kink.location, kink.size) == pytest.approx((0.05, -0.62), abs=0.05)


@pytest.mark.parametrize("levels", ["two", "a walk", "two on a wave"])
@pytest.mark.parametrize(("n", "gap", "size"), [(2500, 12, 6), (5000, 25, 6), (3000, 12, 4)])
def test_crowded_steps_in_a_long_series_are_not_taken_for_correlation(levels, n, gap, size):
    rng = np.random.default_rng(0)
    truth = np.cumsum(rng.integers(gap // 2, gap * 3 // 2 + 1, n // gap - 15))
    signs = rng.choice([-1, 1], len(truth)) if levels == "a walk" else (-1) ** np.arange(len(truth))
    y = size * np.r_[0, np.cumsum(signs)][truth.searchsorted(np.arange(n), "right")]
    wave = 5 * np.sin(np.arange(n) / 300) * ("wave" in levels)
    result = cp.detect(y + wave + rng.normal(size=n))
    assert len(result.indices) == pytest.approx(len(truth), rel=0.03)
    assert np.mean(np.abs(np.subtract.outer(truth, result.indices)).min(axis=1) <= 2) > 0.97
    assert result.noise.autocorrelation < 0.1


@pytest.mark.parametrize(("count", "gap"), [(60, 50), (150, 12), (250, 12)])
def test_the_corners_of_a_zigzag_are_not_taken_for_correlation(count, gap):
    rng = np.random.default_rng(0)
    corners = np.cumsum(rng.integers(gap // 2, gap * 3 // 2 + 1, count))
    y = np.interp(np.arange(corners[-1]), corners, 60 * (np.arange(count) % 2))
    result = cp.detect(y + rng.normal(size=len(y)))
    assert len(result.indices) == pytest.approx(count - 1, rel=0.03)
    assert np.mean(np.abs(np.subtract.outer(corners[:-1], result.indices)).min(axis=1) <= 2) > 0.97


@pytest.mark.parametrize(("phi", "law"), [(0.8, "normal"), (1.0, "normal"), (0.9, "lognormal")])
def test_correlation_in_a_long_series_is_not_taken_for_crowded_steps(phi, law):
    shocks = getattr(np.random.default_rng(0), law)(size=4000)
    result = cp.detect(lfilter([1], [1, -phi], shocks - shocks.mean()))
    assert result.indices == []
    assert result.noise.autocorrelation == pytest.approx(phi, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_heavy_tails_do_not_make_long_correlated_noise_a_walk_that_hides_a_step(seed):
    noise = lfilter([1], [1, -0.8], np.random.default_rng(seed).standard_t(2.5, 6000))
    result = cp.detect(noise + 1.5 * noise.std() * (np.arange(6000) >= 3000))
    assert result.indices == pytest.approx([3000], abs=60)
    assert result.noise.autocorrelation == pytest.approx(0.8, abs=0.05)
