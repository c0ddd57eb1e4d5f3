import decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp
from cpframework.inputs import prepare as inputs
from cpframework.inputs.prepare import prepare_curve, prepare_sample

N, AT = 120, 70
Y = 4.0 * (np.arange(N) >= AT) + np.random.default_rng(1).normal(0, 0.3, N)
DAYS = pd.date_range("2020-01-01", periods=N)
BERLIN = pd.date_range("2021-10-28 04:00", periods=N, freq="h", tz="Europe/Berlin")


def detect(y, x=None, **options):
    return cp.detect(y, x, pipeline="jump", **options)


@pytest.fixture(scope="module")
def plain():
    return detect(Y)


@pytest.mark.parametrize(
    "y",
    [
        list(Y),
        tuple(Y),
        iter(Y),
        Y[:, None],
        Y.astype(object),
        Y.astype(">f8"),
        [decimal.Decimal(value) for value in Y],
        np.ma.masked_array(Y),
        pd.Series(Y),
        pd.Series(Y, dtype="Float64"),
        pd.Series(Y, dtype="float64[pyarrow]"),
        pd.DataFrame({"v": Y}),
        pl.Series(Y),
        pl.DataFrame({"v": Y}),
    ],
    ids=lambda y: type(y).__name__,
)
def test_every_container_gives_the_same_answer(y, plain):
    result = detect(y)
    assert result.indices == result.locations == [AT]
    assert result.changepoints == plain.changepoints
    assert result.notes == plain.notes


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, np.uint64, np.float16])
def test_a_drop_in_a_narrow_type_does_not_wrap_round(dtype):
    (change,) = detect((np.arange(N) < AT).astype(dtype)).changepoints
    assert (change.index, change.size) == (AT, pytest.approx(-1))


GAPS = [0, 30, AT, N - 1]
HOLED = np.where(np.isin(np.arange(N), GAPS), np.nan, Y)


@pytest.mark.parametrize(
    "y",
    [
        HOLED,
        [None if np.isnan(value) else value for value in HOLED],
        np.ma.masked_array(np.nan_to_num(HOLED, nan=np.inf), np.isnan(HOLED)),
        pd.Series(HOLED).astype("Float64"),
        pl.Series(HOLED, nan_to_null=True),
    ],
    ids=lambda y: type(y).__name__,
)
def test_missing_values_are_noted_and_rows_stay_aligned(y):
    result, kept = detect(y), np.flatnonzero(~np.isnan(HOLED))
    without = detect(Y[kept], kept)
    assert result.indices == [AT + 1]
    assert result.n == N - 4
    assert "4 of 120 rows were left out" in result.notes[0]
    np.testing.assert_allclose(np.asarray(result.fitted)[kept], without.fitted)
    assert np.isfinite(result.fitted).all()
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == GAPS


@pytest.mark.parametrize("x", [pd.Series(range(N), dtype="Int64"), pd.Series(DAYS)])
def test_a_row_with_no_x_has_no_fit(x):
    result = detect(Y, x.mask(np.arange(N) == 5))
    assert result.indices == [AT]
    assert np.flatnonzero(np.isnan(result.fitted)).tolist() == [5]
    assert result.fitted_frame()["segment"].isna().tolist() == [row == 5 for row in range(N)]


@pytest.mark.parametrize(
    ("x", "location"),
    [
        (DAYS, DAYS[AT]),
        (DAYS.to_numpy().astype("M8[D]"), DAYS[AT]),
        (list(DAYS.date), DAYS[AT]),
        (list(DAYS.strftime("%Y-%m-%d")), DAYS[AT]),
        (pl.Series(list(DAYS.date)), DAYS[AT]),
        (pd.Series(DAYS).astype("timestamp[s][pyarrow]"), DAYS[AT]),
        (pd.period_range("2001-01", periods=N, freq="M"), pd.Timestamp("2006-11-01")),
        (list(pd.period_range("1990Q1", periods=N, freq="Q")), pd.Timestamp("2007-07-01")),
        (np.arange("1400", "2000", 5, dtype="M8[Y]"), pd.Timestamp("1750-01-01")),
        (pd.to_timedelta(np.arange(N), "min"), pd.Timedelta(minutes=AT)),
        (BERLIN, BERLIN[AT]),
        (list(BERLIN.to_pydatetime()), BERLIN[AT]),
        (pl.from_pandas(pd.Series(BERLIN)), BERLIN[AT]),
        (1_700_000_000_000_000_001 + np.arange(N), 1_700_000_000_000_000_001 + AT),
        (pd.to_datetime(1_700_000_000_000_000_001 + np.arange(N)), None),
        (np.arange(N) * 0.1, AT * 0.1),
        (np.geomspace(1, 5, N), np.geomspace(1, 5, N)[AT]),
    ],
)
def test_locations_are_values_of_x(x, location):
    result = detect(Y, x)
    location = x[AT] if location is None else location
    assert result.indices == [AT]
    assert result.locations == [location]
    assert str(getattr(result.locations[0], "tz", None)) == str(getattr(location, "tz", None))
    np.testing.assert_allclose(result.predict(x), result.fitted)
    assert result.predict(location) == pytest.approx(4, abs=0.5)


def test_the_end_of_summer_time_is_no_gap_and_no_tie(plain):
    result = detect(pd.Series(Y, BERLIN))
    assert prepare_curve(Y, BERLIN).series.regular
    np.testing.assert_allclose(result.fitted, plain.fitted)
    assert result.fitted.index.equals(BERLIN)
    assert result.predict(BERLIN[AT].tz_convert("Asia/Tokyo")) == result.fitted.iloc[AT]


def test_bandwidths_and_slopes_of_dates_are_in_days():
    hours = pd.date_range("2020", periods=N, freq="h")
    y = 0.5 * np.maximum(np.arange(N) - AT, 0)
    result = cp.detect(y, hours, pipeline="kink", bandwidth="30h")
    assert result.scan.bandwidth == pd.Timedelta(hours=30)
    assert result.segments[-1].slope == pytest.approx(12, rel=0.02)
    with pytest.raises(cp.InputError, match="needs a unit"):
        detect(y, hours, bandwidth=30)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_the_order_of_rows_changes_not_even_a_last_digit(seed, tied):
    x = np.arange(N) // 2 if tied else np.geomspace(1, 9, N)
    order = np.random.default_rng(seed).permutation(N)
    first, second = detect(Y, x), detect(Y[order], x[order])
    assert first.segments == second.segments
    assert second.indices == [np.flatnonzero(x[order] == x[AT])[0]]
    np.testing.assert_array_equal(second.fitted, first.fitted[order])
    assert any("were sorted" in note for note in second.notes)


@given(st.integers(-100, 100), st.integers(-100, 100), st.sampled_from([-1, 1]))
def test_units_and_offsets_carry_through(plain, x_power, y_power, sign):
    step, scale = 10.0**x_power, sign * 10.0**y_power
    result = detect((Y + 1000) * scale, (np.arange(N) - 5000) * step)
    assert result.indices == [AT]
    assert result.changepoints[0].size / scale == pytest.approx(plain.changepoints[0].size)
    np.testing.assert_allclose(result.fitted / scale - 1000, plain.fitted, atol=1e-8)


@given(st.integers(0, 2**32 - 1))
def test_ties_are_averaged_as_pandas_does(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"x": rng.integers(0, 40, 90) * 0.1, "y": rng.normal(5, 2, 90)})
    table.loc[rng.integers(0, 90, 5), "y"] = np.nan
    data, groups = prepare_curve(table["y"], table["x"]), table.dropna().groupby("x")["y"]
    series, units = data.series, data.series.units
    np.testing.assert_allclose(units.locations(series.x), groups.mean().index, atol=1e-12)
    np.testing.assert_allclose(units.y_origin + units.y_scale * series.y, groups.mean())
    np.testing.assert_array_equal(series.counts, groups.size())
    within = (groups.var(ddof=0) * groups.size()).sum()
    assert series.within_ss * units.y_scale**2 == pytest.approx(within)
    first_rows = [min(rows) for rows in groups.groups.values()]
    assert data.layout.first_row(np.arange(len(series))).tolist() == first_rows


def test_rows_a_rounding_error_apart_stay_on_one_side_of_a_jump():
    x = np.repeat(np.arange(N // 2) * 0.1, 2)
    x[1::2] = np.nextafter(x[1::2], -1)
    result = detect(Y, x)
    assert result.indices == [AT]
    assert result.fitted[AT] == result.fitted[AT + 1] > 3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("at", range(51, 58))
def test_a_rounded_grid_is_regular_and_predict_keeps_the_sides(dtype, at):
    x = (1000 + np.arange(N) * 0.1).astype(dtype)
    y = 1.0 * (np.arange(N) >= at)
    assert prepare_curve(y, x).series.regular
    result = detect(y, x, bandwidth=1.5)
    np.testing.assert_allclose(result.predict(x), y, atol=1e-6)
    assert result.fitted_frame()["segment"].tolist() == y.tolist()


def test_a_million_timestamps_keep_every_nanosecond():
    ticks = np.cumsum(np.random.default_rng(0).integers(1, 2000, 1_000_000))
    x = pd.to_datetime(1_700_000_000_000_000_000 + ticks, utc=True)
    series = prepare_curve(np.zeros(len(x)), x).series
    assert series.units.locations(series.x).equals(x)


@pytest.mark.parametrize("level", [0.0, -3.5, 1e300, 1e-300])
def test_a_constant_has_no_break(level):
    result = detect(np.full(50, level))
    assert result.changepoints == ()
    np.testing.assert_allclose(result.fitted, level)


def test_noise_free_series_give_the_exact_answer():
    line = 1e6 + 0.1 * np.arange(N)
    assert detect(line).changepoints == ()
    (change,) = detect(line + 2 * (np.arange(N) >= AT)).changepoints
    assert (change.index, change.size) == (AT, pytest.approx(2))


@pytest.mark.parametrize(
    ("index", "location", "note"),
    [
        (np.arange(1900, 1900 + N), 1900 + AT, "from the index"),
        ([f"row {i}" for i in range(N)], AT, "neither numbers nor dates"),
        (np.tile(np.arange(N // 2), 2), AT, "old row numbers"),
        (np.arange(N)[::-1], AT, "old row numbers"),
        (pd.Index(np.arange(N)[::-1], name="age"), N - AT, "from the index"),
        (pd.MultiIndex.from_product([range(N // 2), ["a", "b"]]), AT, "neither numbers nor dates"),
    ],
)
def test_an_index_is_x_unless_it_only_labels_the_rows(index, location, note):
    y = pd.Series(Y, index)
    result = detect(y)
    assert result.locations == [location]
    assert note in result.notes[0]
    assert result.residuals.index.equals(y.index)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_x_can_name_a_column(table):
    result = detect(table({"flow": Y, "day": DAYS.to_numpy()}), "day")
    assert (result.locations, result.x_name, result.y_name) == ([DAYS[AT]], "day", "flow")


@pytest.mark.parametrize(
    ("y", "x", "cause"),
    [
        ([], None, "too short"),
        (pd.Series([], dtype=float), None, "too short"),
        (Y[:7], None, "has 7 usable points"),
        (np.full(N, np.nan), None, "120 more are missing"),
        (Y, np.zeros(N), "1 distinct x"),
        (Y, np.arange(N) % 3, "3 distinct x"),
        ([*Y[:9], np.inf], None, "y is infinite at position 9"),
        (Y[:10], [-np.inf, *range(9)], "x is infinite at position 0"),
        (Y[:10], [-1e308, *range(8), 1e308], "Rescale"),
        ([*Y[:9], 10**400], None, "too large"),
        ([*Y[:9], "n/a"], None, "position 9 holds 'n/a'"),
        (Y, ["01/02/2020"] * N, "x is not numeric"),
        (Y, ["2020-13-45"] * N, "dates that cannot be read"),
        (Y[:10], [*DAYS[:9], BERLIN[0]], "with and without a time zone"),
        (Y + 1j, None, "complex"),
        (np.ones((N, 2)), None, r"one-dimensional.*\(120, 2\)"),
        ([[1, 2], [3]], None, "one-dimensional"),
        (pd.DataFrame({"a": Y, "b": Y}), None, "detect_many"),
        (pd.DataFrame({"day": Y, "b": Y}), "dya", "Did you mean 'day'"),
        (Y, "day", "y is no table"),
        (Y, np.arange(N - 1), "x has 119 values, y 120"),
        (DAYS, Y, "values come first"),
        (pd.Series(Y), pd.Series(Y)[::-1], "different order"),
        (3.0, None, "single value"),
        (None, None, "single value"),
        ("data.csv", None, "not a str"),
        ({"a": Y}, None, "not a dict"),
    ],
)
def test_bad_input_names_its_cause(y, x, cause):
    with pytest.raises(cp.InputError, match=cause):
        detect(y, x)


def test_too_many_points_are_refused_before_they_are_copied():
    with pytest.raises(cp.InputError, match="the limit is"):
        detect(np.broadcast_to(0.0, inputs.MAX_POINTS + 1))


@pytest.mark.parametrize("x", [np.arange(N), np.arange(N) // 2 * 1.0, np.arange(N)[::-1] * 1.0])
@pytest.mark.parametrize("y", [Y, HOLED])
def test_the_callers_arrays_are_neither_changed_nor_kept(x, y):
    own_x, own_y = x.copy(), y.copy()
    result = detect(own_y, own_x)
    np.testing.assert_array_equal(own_x, x)
    np.testing.assert_array_equal(own_y, y)
    own_x[:], own_y[:] = 0, 0
    assert result.to_json() == detect(y, x).to_json()


def test_a_far_outlier_does_not_melt_a_sample():
    sample = np.append(np.random.default_rng(0).normal(size=2000), [1e9, 0.3, 0.1 + 0.2])
    series = prepare_sample(sample).series
    assert (len(series), series.n) == (2002, 2003)


def test_x_values_too_close_to_tell_apart_get_a_note():
    x = np.append(np.arange(N - 1.0), 1 + 1e-10)
    assert any("taken as equal" in note for note in prepare_curve(Y, x).notes)


def test_each_value_of_a_shuffled_sample_knows_its_earliest_row():
    from cpframework.inputs.prepare import prepare_sample

    sample = np.random.default_rng(0).integers(0, 12, 80) / 10
    sample[[0, 7]] = np.nan
    sample[[3, 5]] = 0.1 + 0.2, 1.1 - 2e-16
    layout = prepare_sample(sample).layout
    expected = [np.flatnonzero(np.isclose(sample, k / 10))[0] for k in range(12)]
    assert layout.first_row(np.arange(12)).tolist() == expected
