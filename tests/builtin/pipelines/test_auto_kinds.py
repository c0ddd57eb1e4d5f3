"""The default pipeline on ramps, bends, and changes of spread and of season."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import cpframework as cp
from tests.benchmarks.kinds import ROWS, measure

I = np.arange(360)  # noqa: E741
NOISE = np.random.default_rng(3).normal(size=360)
WAVE = np.cos(2 * np.pi * I / 12)
SERIES = {
    "ramp": (15 * np.clip((I - 180) / 40, -0.5, 0.5) + NOISE, 15),
    "bend": (0.6 * 12 * np.logaddexp(0, (I - 180) / 12) + NOISE, 0.6),
    "spread": (NOISE * np.where(I < 180, 1, 3), 2),
    "season": (np.where(I < 180, 2, 6) * WAVE + NOISE, 8),
}


def kinds_of(changes):
    return [change.kind for change in changes]


@pytest.mark.parametrize("kind", SERIES)
def test_one_change_is_found_with_its_place_and_size(kind):
    y, size = SERIES[kind]
    (change,) = cp.detect(y, kinds="all").changepoints
    assert (change.kind, change.size) == (kind, pytest.approx(size, rel=0.15))
    assert change.location == pytest.approx(180, abs=4)
    assert change.p_value < 1e-3
    assert (change.span is not None) == (kind in ("ramp", "bend"))


@pytest.mark.parametrize("kind", SERIES)
def test_by_default_it_is_told_but_is_no_change_point(kind):
    result = cp.detect(SERIES[kind][0])
    assert kinds_of(result.other_changes) == [kind]
    assert set(kinds_of(result.changepoints)) <= {"jump", "kink"}
    assert kind in str(result.summary()).splitlines()[0]
    assert result.to_frame(other=True)["kind"].tolist() == [kind]
    assert kind in result.plot().axes[0].get_legend_handles_labels()[1]
    back = cp.Result.from_json(result.to_json())
    assert back.other_changes == result.other_changes
    assert str(back.summary()) == str(result.summary())


@pytest.mark.parametrize("kind", SERIES)
@settings(max_examples=3)
@given(scale=st.sampled_from([-1e-6, 7.0, -1e9]), step=st.sampled_from([0.01, 500.0]))
def test_units_sign_and_row_order_change_nothing(kind, scale, step):
    y, order = SERIES[kind][0], np.random.default_rng(0).permutation(360)
    (plain,) = cp.detect(y, kinds=kind).changepoints
    (other,) = cp.detect(scale * (y[order] + 3), 9 + step * order, kinds=kind).changepoints
    factor = {"ramp": scale, "bend": scale / step}.get(kind, abs(scale))
    assert other.size == pytest.approx(plain.size * factor, rel=1e-3)
    assert (other.location - 9) / step == pytest.approx(plain.location, abs=0.01)


@pytest.mark.parametrize("name", [name for name in ROWS if name != "season_wanders"])
def test_planted_changes_are_mostly_found_and_covered(name):
    runs = pd.DataFrame([measure(name, seed) for seed in range(8)]).astype(float).mean()
    assert runs.get("alarm", 0) <= 1 / 8
    assert (runs.filter(["found", "location cover", "size cover"]) >= 0.7).all(), runs


def test_a_straight_ramp_spans_its_two_corners_and_replaces_them():
    y = SERIES["ramp"][0]
    assert cp.detect(y).locations == pytest.approx([160, 200], abs=3)
    (ramp,) = cp.detect(y, kinds=["kink", "ramp"]).changepoints
    assert ramp.span == pytest.approx((160, 200), abs=3)


def test_a_ramp_on_dates_has_a_span_of_dates():
    days = pd.date_range("2020-01-01", periods=360)
    result = cp.detect(SERIES["ramp"][0], days, kinds="all")
    start, end = result.changepoints[0].span
    assert days[155] < start < days[165] < days[195] < end < days[205]
    assert cp.Result.from_json(result.to_json()).changepoints == result.changepoints


def test_told_straight_a_rounded_corner_is_one_kink():
    y = 4 * np.logaddexp(0, (I - 180) / 4) + NOISE / 10
    (kink,) = cp.detect(y, trend="linear").changepoints
    assert (kink.kind, kink.location) == ("kink", pytest.approx(180, abs=2))
    assert kink.size == pytest.approx(1, rel=0.03)


def test_a_quick_fall_does_not_hide_the_season_nor_the_season_the_fall():
    y = 2 * np.sin(2 * np.pi * I[:210] / 21) - 22 * np.clip((I[:210] - 90) / 9, 0, 1) + NOISE[:210]
    result = cp.detect(y, kinds="all")
    assert kinds_of(result.changepoints) == ["ramp"]
    assert result.noise.period == pytest.approx(21, abs=0.3)


def test_the_band_is_as_wide_as_the_noise_of_its_stretch():
    y = 30.0 * (I >= 180) + NOISE * np.where(I < 180, 1, 5)
    result = cp.detect(y)
    assert (result.indices, kinds_of(result.other_changes)) == ([180], ["spread"])
    table = result.fitted_frame()
    widths = (table["band_high"] - table["band_low"]).to_numpy()
    assert widths[[90, 270]] == pytest.approx(np.array([1, 5]) * 3.92 / 180**0.5, rel=0.25)


@pytest.mark.parametrize(
    "y",
    [
        np.random.default_rng(0).standard_t(3, 900),
        np.random.default_rng(0).normal(size=900) * np.geomspace(1, 5, 900),
        NOISE + np.repeat([0, 9, 3], 120),
    ],
    ids=["heavy tails", "fanning", "steps"],
)
def test_these_are_no_change_of_spread(y):
    assert cp.detect(y, kinds="spread").changepoints == ()


def test_jumps_that_were_left_out_do_not_come_back_as_other_changes():
    y = NOISE + np.repeat([0, 9, 4, 7], 90)
    result = cp.detect(y, trend="constant", max_changes=1)
    assert (result.indices, result.other_changes) == ([90], ())


def test_the_fit_follows_a_season_that_changes():
    result = cp.detect(SERIES["season"][0])
    assert np.std(result.fitted - (SERIES["season"][0] - NOISE)) < 0.3


def test_a_season_that_shifts_in_phase_keeps_its_period():
    result = cp.detect(4 * np.where(I < 200, WAVE, np.roll(WAVE, 4)) + NOISE, kinds="all")
    assert (kinds_of(result.changepoints), result.noise.period) == (["season"], pytest.approx(12))
    assert result.locations == pytest.approx([200], abs=4)


WEEK = np.array([3, 3, 3, 3, 3, -7.5, -7.5])[I % 7]


def rise(start, end):
    return np.clip((I - start) / (end - start), 0, 1)


@pytest.mark.parametrize(
    ("y", "options", "expected"),
    [
        (np.where(I < 180, WEEK, np.roll(WEEK, 3)) + NOISE, {}, ["season"]),
        (np.where(I < 180, WEEK, -WEEK) + NOISE, {}, ["season"]),
        (np.round(100 + NOISE * np.where(I < 180, 10, 30)), {}, ["spread"]),
        (np.round(30 + NOISE * np.where(I < 180, 2, 7)), {}, ["spread"]),
        (
            np.logaddexp(0, (I - 110) / 9) - np.logaddexp(0, (I - 250) / 9) + NOISE / 10,
            {},
            ["bend"] * 2,
        ),
        (10 * (rise(60, 75) - rise(170, 185) + rise(280, 295)) + NOISE, {}, ["ramp"] * 3),
        (rise(180, 210), {}, ["ramp"]),
        (np.tanh((I - 180) / 10), {}, ["ramp"]),
        (10 * rise(180, 210) + NOISE, {"trend": "linear"}, ["ramp"]),
        (10 * rise(180, 210) + NOISE, {"trend": "constant"}, ["ramp"]),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else str(value),
)
def test_each_change_is_told_once(y, options, expected):
    assert kinds_of(cp.detect(y, kinds="all", **options).changepoints) == expected


@pytest.mark.parametrize("kind", SERIES)
def test_min_size_leaves_out_every_kind(kind):
    assert cp.detect(SERIES[kind][0], kinds="all", min_size=500).changepoints == ()


def test_in_correlated_noise_the_size_is_that_of_the_noise_not_of_its_innovations():
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(0).normal(size=2000))
    (change,) = cp.detect(noise * np.repeat([1, 4], 1000), kinds="spread").changepoints
    assert change.size == pytest.approx(3, rel=0.15)


def test_a_spread_that_grows_smoothly_is_told_in_the_first_line():
    y = np.random.default_rng(0).normal(size=1500) * np.geomspace(1, 6, 1500)
    assert str(cp.detect(y).summary()).startswith("No break; the noise's standard deviation varies")


def test_a_step_that_min_size_left_out_is_no_smooth_rise():
    assert cp.detect(5 * (I >= 180) + NOISE, min_size=50).drift is None


def test_a_smooth_rise_is_told_in_the_first_line():
    summary = str(cp.detect(I / 30 + NOISE).summary())
    assert summary.startswith("No break; the level rises smoothly by about 12 ")
    assert str(cp.detect(NOISE).summary()).startswith("No change found")


def test_the_turns_of_a_smooth_curve_are_told():
    days = pd.date_range("2020-01-01", periods=360, tz="UTC")
    result = cp.detect(3 * np.sin(2 * np.pi * I / 360) + NOISE, days)
    assert days.get_indexer(result.drift.turns) == pytest.approx([90, 270], abs=30)
    assert "turns near 2020-" in str(result.summary())
    assert cp.Result.from_json(result.to_json()).drift == result.drift


def test_a_batch_shows_other_changes_and_drifts():
    results = cp.detect_many({"a": SERIES["spread"][0], "b": I / 30 + NOISE, "c": NOISE})
    assert results.overview()["other_changes"].tolist() == [1, 0, 0]
    assert results.changed == []
    summary = str(results.summary())
    assert "spread up†" in summary
    assert "rises smoothly by about 12" in summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kinds": "sprad"}, "spread"),
        ({"kinds": "bend", "trend": "linear"}, "reported as breaks"),
        ({"kinds": "all", "max_changes": 1}, "max_changes counts jumps and kinks"),
        ({"kinds": "all", "n_changes": 1}, "n_changes counts jumps and kinks"),
    ],
)
def test_kinds_that_cannot_be_sought_are_refused(options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.detect(NOISE, **options)


@pytest.mark.parametrize("thresholder", ["universal", {"name": "bootstrap", "resamples": 39}])
def test_the_further_detectors_answer_to_the_pipelines_thresholder(thresholder):
    jump, y = cp.Pipeline.named("jump").replace(further=["spread"]), SERIES["spread"][0]
    assert kinds_of(jump.replace(thresholder=thresholder).run(y).other_changes) == ["spread"]
    strict = cp.create("thresholder", "fixed", threshold=99)
    assert jump.replace(thresholder=strict).run(y).other_changes == ()
