"""A log scale, and data whose noise grows with their level."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpframework as cp

DAYS = np.arange(300)


def factors(n=300, seed=0, sd=0.1):
    return np.random.default_rng(seed).lognormal(0, sd, n)


GROWING = 50 * np.exp(0.01 * DAYS) * np.where(DAYS < 200, 1, 0.5)


def test_the_answers_are_those_for_log_y_in_the_units_of_y():
    y = GROWING * factors()
    result, logs = cp.detect(y), cp.detect(np.log(y), scale="linear")
    (change,), (own,) = result.changepoints, logs.changepoints
    assert (result.scale, logs.scale, change.index) == ("log", "linear", 200)
    assert result.fitted == pytest.approx(np.exp(logs.fitted))
    assert np.array(result.band) == pytest.approx(np.exp(logs.band))
    assert result.predict([350]) == pytest.approx(np.exp(logs.predict([350])))
    assert (change.before, change.after) == pytest.approx(np.exp([own.before, own.after]))
    assert change.ratio == pytest.approx(np.exp(own.size)) == pytest.approx(0.5, abs=0.04)
    assert change.size == pytest.approx(change.after - change.before)
    assert change.size_ci == pytest.approx(change.before * np.expm1(own.size_ci))
    assert result.noise.relative_sd == pytest.approx(0.1, rel=0.15)
    assert result.noise.sd == pytest.approx(0.1 * np.median(GROWING), rel=0.15)
    again = cp.Result.from_json(result.to_json())
    assert again.scale == "log" and again.predict([350]) == pytest.approx(result.predict([350]))


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.sampled_from([1e-40, 0.3, 1e40]), st.integers(0, 50))
def test_a_factor_changes_neither_the_scale_nor_the_ratio(factor, seed):
    y = GROWING * factors(seed=seed)
    plain, other = cp.detect(y), cp.detect(y * factor)
    assert other.scale == "log"
    assert [c.ratio for c in other.major] == pytest.approx([c.ratio for c in plain.major], rel=1e-5)


def test_a_season_that_grows_with_the_level_is_a_factor():
    curve = GROWING * np.tile([1, 1.1, 1.2, 1, 0.9, 0.5], 50)
    result = cp.detect(curve * factors(sd=0.03))
    assert (result.indices, result.other_changes) == ([200], ())
    assert result.fitted == pytest.approx(curve, rel=0.05)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(GROWING, 5),
        lambda rng: rng.poisson(GROWING),
        lambda rng: rng.lognormal(0, 0.3, 300),
        lambda rng: rng.normal(100, np.where(DAYS < 150, 1, 5)),
        lambda rng: GROWING * rng.lognormal(0, 0.1, 300) - 100,
    ],
)
def test_other_data_keep_their_own_scale(draw):
    assert {cp.detect(draw(np.random.default_rng(seed))).scale for seed in range(3)} == {"linear"}


@pytest.mark.parametrize(
    "options",
    [
        {"min_size": 30},
        {"trend": "linear"},
        {"family": "gaussian"},
        {"known": [200]},
        {"errors": GROWING},
        {"covariates": {"a": np.sin(DAYS)}},
        {"pipeline": cp.Pipeline.named("auto").with_options({"segmenter.min_size": 30})},
        {"pipeline": cp.Pipeline.named("auto").replace(detector="multiscale")},
    ],
)
def test_what_is_given_in_the_units_of_y_keeps_the_scale_linear(options):
    assert cp.detect(GROWING * factors(), **options).scale == "linear"


def test_on_a_log_scale_a_size_is_still_in_the_units_of_y():
    y = np.repeat([10.0, 20, 400, 500], 75) * factors(sd=0.02)
    assert cp.detect(y, scale="log", min_size=50).indices == [150, 225]
    assert cp.detect(y, scale="log", min_size="50%").indices == [75, 150]


def test_on_a_log_scale_a_covariate_is_a_factor():
    sale = np.random.default_rng(5).random(300) < 0.2
    curve = GROWING * 1.5**sale
    result = cp.detect(curve * factors(sd=0.03), scale="log", covariates={"sale": 1.0 * sale})
    assert result.coefficients["sale"].effect == pytest.approx(np.log(1.5), abs=0.02)
    assert result.fitted == pytest.approx(curve, rel=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"y": GROWING - 60}, "from 0 up"), ({"y": DAYS, "exposure": 2}, "exposure")],
)
def test_a_log_scale_is_refused_with_the_cause(options, cause):
    with pytest.raises(cp.InputError, match=cause):
        cp.detect(scale="log", **options)


def test_an_epidemic_that_turns_has_one_change_of_growth():
    rng, day = np.random.default_rng(1), np.arange(100)
    mean = 6 * np.exp(np.log(1.2) * np.minimum(day, 35) + np.log(0.93) * np.maximum(day - 35, 0))
    y = pd.Series(rng.negative_binomial(30, 30 / (30 + mean)), pd.date_range("2020", periods=100))
    (turn,) = (result := cp.detect(y)).major
    assert abs(turn.index - 35) <= 2
    assert np.exp(turn.growth) == pytest.approx([1.2, 0.93], abs=0.015)
    assert "growth went +" in result.summary() and "% a day" in result.summary()


@pytest.mark.parametrize("scale", ["auto", "linear"])
@pytest.mark.parametrize("seed", range(3))
def test_the_fit_follows_a_flare_on_a_tied_floor(scale, seed):
    flare = 200 * np.exp(-np.abs(DAYS - 170) / 6)
    result = cp.detect(np.round((0.4 + flare) * factors(seed=seed)), scale=scale)
    assert result.fitted[168:173].mean() > 0.5 * flare[168:173].mean()
    assert result.major and all(130 < change.location < 210 for change in result.major)


def test_runaway_prices_are_no_outliers():
    rates = np.linspace(0.05, 0.6, 80) * factors(80, sd=0.3)
    result = cp.detect(np.exp(rates.cumsum()))
    assert result.scale == "log" and len(result.noise.outliers) <= 4


def lots(seed, often, sizes=1.0):
    rng = np.random.default_rng(seed)
    return (rng.random(len(often)) < often) * np.ceil(sizes * rng.lognormal(2, 0.8, len(often)))


def test_lots_that_come_more_often_are_one_jump_in_the_mean():
    y = lots(0, np.repeat([0.08, 0.45], 300))
    (change,) = (result := cp.detect(y)).major
    assert abs(change.index - 300) < 20 and "lots" in result.notes[0]
    assert result.fitted.mean() == pytest.approx(y.mean(), rel=0.05)


def test_lots_that_grow_are_not_taken_for_alike():
    (change,) = cp.detect(lots(0, np.full(800, 0.3), np.repeat([1, 6], 400))).changepoints
    assert change.location_ci[0] <= 400 <= change.location_ci[1] and change.ratio > 3


def test_a_cliff_on_a_log_scale_is_told_by_its_levels():
    day = np.arange(900)
    curve = np.exp(np.interp(day, [0, 600, 625, 900], np.log([30_000, 30_000, 3000, 15_000])))
    fall = max(cp.detect(curve * factors(900)).major, key=lambda change: change.importance)
    assert fall.kind == "ramp" and fall.before == pytest.approx(30_000, rel=0.1)
    assert fall.percent < -75
