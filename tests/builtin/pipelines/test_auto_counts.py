"""Counts, and yes and no."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import cpframework as cp
from cpframework.io.cli import main

RNG = np.random.default_rng(5)
HOURS = RNG.integers(5, 60, 200) * np.repeat([1, 4], [60, 140])
EVENTS = RNG.poisson(HOURS * np.repeat([0.2, 0.1], [120, 80]))
WINS = RNG.binomial(HOURS, np.repeat([0.9, 0.98], [120, 80]))
WEEK = np.tile([1.1] * 5 + [0.7] * 2, 50)
TABLE = pd.DataFrame({"day": np.arange(200), "events": EVENTS, "wins": WINS, "hours": HOURS})


@pytest.mark.parametrize(
    ("counts", "option", "family"), [(EVENTS, "exposure", "poisson"), (WINS, "trials", "binomial")]
)
def test_the_fit_is_the_pooled_rate_and_a_change_of_exposure_is_no_change(counts, option, family):
    result = cp.detect(counts, **{option: HOURS})
    (change,) = result.changepoints
    assert (change.index, result.noise.family) == (pytest.approx(120, abs=2), family)
    sides = slice(change.index), slice(change.index, None)
    before, after = (counts[side].sum() / HOURS[side].sum() for side in sides)
    assert result.fitted[[0, -1]] == pytest.approx([before, after], rel=0.01)
    assert change.ratio == pytest.approx(after / before, rel=0.01)
    assert f"×{change.ratio:.3g}" in str(result.summary())
    assert cp.Result.from_json(result.to_json()).changepoints == result.changepoints


def test_the_interval_of_a_change_in_rate_is_about_walds():
    (change,) = cp.detect(EVENTS, exposure=HOURS).changepoints
    variance = sum(EVENTS[s].sum() / HOURS[s].sum() ** 2 for s in (slice(120), slice(120, None)))
    assert np.ptp(change.size_ci) == pytest.approx(3.92 * variance**0.5, rel=0.25)


def test_the_unit_of_exposure_only_scales_the_rate():
    (hourly,), (daily,) = (cp.detect(EVENTS, exposure=HOURS / k).changepoints for k in (1, 24))
    assert (daily.index, daily.size) == (hourly.index, pytest.approx(24 * hourly.size))


def test_rows_that_share_an_x_are_pooled_by_their_exposure():
    result = cp.detect(EVENTS, np.arange(200) // 4, exposure=HOURS)
    assert result.locations == [30]
    assert result.fitted[0] == pytest.approx(EVENTS[:120].sum() / HOURS[:120].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("draw", "family"),
    [
        (lambda rng: rng.poisson(3, 300), "poisson"),
        (lambda rng: rng.negative_binomial(2, 0.2, 300), "poisson"),
        (lambda rng: rng.negative_binomial(0.3, 0.015, 400), "poisson"),
        (lambda rng: rng.poisson(np.geomspace(5e3, 2e4, 350) * WEEK), "poisson"),
        (lambda rng: rng.random(300) < 0.3, "binomial"),
        (lambda rng: rng.normal(500, 3, 300).round(), "gaussian"),
        (lambda rng: rng.poisson(3, 300) + 0.5, "gaussian"),
    ],
)
def test_the_family_is_recognised_and_steady_data_have_no_change(draw, family):
    result = cp.detect(draw(np.random.default_rng(0)), kinds="all")
    assert (result.noise.family, result.changepoints) == (family, ())


@pytest.mark.parametrize("seed", range(4))
def test_exposures_of_very_different_sizes_hide_nothing_and_make_no_outliers(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(3, 1.5, 400)
    result = cp.detect(rng.poisson(sizes * np.repeat([0.1, 0.15], 200)), exposure=sizes)
    assert (result.indices, result.noise.outliers) == (pytest.approx([200], abs=25), ())


def test_overdispersion_is_measured():
    y = np.random.default_rng(0).negative_binomial(2, 0.2, 2000)
    assert cp.detect(y).noise.dispersion == pytest.approx(1 / 0.2, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_fit_and_band_stay_in_range(seed):
    rng, u = np.random.default_rng(seed), np.linspace(-9, 9, 300)
    shares = cp.detect(rng.random(300) < 1 / (1 + np.exp(-u)))
    rates = cp.detect(rng.poisson(np.exp(u / 2)), family="poisson")
    for result, most in ((shares, 1), (rates, np.inf)):
        values = result.fitted_frame()[["fit", "band_low", "band_high"]].to_numpy()
        assert 0 <= values.min() <= values.max() <= most


@pytest.mark.parametrize("y", [np.zeros(50), np.ones(50), np.eye(50)[7]])
@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_data_with_no_events_or_one_have_no_change(y, family):
    assert cp.detect(y, family=family).changepoints == ()


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (-1, {"family": "poisson"}, "whole numbers from 0 up, but y is -1"),
        (1.5, {"family": "poisson"}, "whole numbers from 0 up, but y is 1.5"),
        (2, {"family": "binomial"}, "0s and 1s"),
        (-1, {"exposure": 2}, "cannot be negative"),
        (0.5, {"trials": 2}, "whole number"),
        (3, {"trials": 2}, "more successes than trials"),
        (1, {"exposure": 0}, "no exposure"),
        (1, {"exposure": [1, 2]}, "exposure has 2 values"),
        (1, {"exposure": 2, "trials": 2}, "not both"),
        (1, {"exposure": 2, "family": "binomial"}, "does not go with exposure"),
    ],
)
def test_what_is_no_count_is_refused(value, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.detect([0, 1] * 10 + [value], **options)


def test_a_row_without_exposure_is_left_out_with_a_note():
    hours = np.where(np.arange(200) == 9, np.nan, HOURS)
    assert "1 of 200 rows was left out" in " ".join(cp.detect(EVENTS, exposure=hours).notes)


def test_every_way_to_give_the_exposure_agrees():
    expected = cp.detect(EVENTS, exposure=HOURS).changepoints
    table = TABLE[["day", "events", "hours"]]
    assert cp.detect(table, "day", exposure="hours").changepoints == expected
    long = pd.concat([table.assign(site="a"), table.assign(site="b")], ignore_index=True)
    for results in (
        cp.detect_many(table, x="day", exposure="hours"),
        cp.detect_many(long, x="day", y="events", by="site", exposure="hours"),
        cp.detect_many({"a": EVENTS}, exposure={"a": HOURS}),
        cp.detect_many([EVENTS], exposure=HOURS),
    ):
        assert {result.changepoints for result in results.values()} == {expected}


@pytest.mark.parametrize(("column", "flag"), [("events", "exposure"), ("wins", "trials")])
def test_the_command_line_takes_their_columns(tmp_path, column, flag):
    TABLE.to_csv(path := tmp_path / "counts.csv", index=False)
    arguments = [str(path), "--x", "day", "--y", column, f"--{flag}", "hours", "--format", "json"]
    (found,) = json.loads(CliRunner().invoke(main, ["detect", *arguments]).stdout)["changepoints"]
    (expected,) = cp.detect(TABLE[column], **{flag: HOURS}).changepoints
    assert (found["index"], found["ratio"]) == (expected.index, pytest.approx(expected.ratio))
