"""Other libraries' objects."""

import datetime as dt

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import cpframework as cp
from cpframework.units.durations import parse_duration

YEARS = np.arange(1950, 2010)
Y = np.random.default_rng(0).normal(size=60) + 9 * (YEARS >= 1980)
TABLE = {"year": YEARS, "flow": Y}


@pytest.mark.parametrize(
    "arguments",
    [
        (pa.table(TABLE), "year"),
        (pa.record_batch(TABLE), "year"),
        (pa.chunked_array([Y[:9], Y[9:]]), pa.array(YEARS)),
        (pl.LazyFrame(TABLE), "year"),
        (xr.DataArray(Y, {"year": YEARS}),),
        (xr.DataArray(Y[:, None], {"year": ("obs", YEARS)}, ("obs", "site")),),
        (xr.Dataset({"flow": ("year", Y)}, {"year": YEARS}),),
    ],
)
def test_x_comes_along(arguments):
    assert cp.detect(*arguments).locations == [1980]


def test_batches_and_channels():
    assert cp.detect_many(pa.table(TABLE), x="year")["flow"].locations == [1980]
    both = xr.DataArray(np.c_[Y, -Y], {"year": YEARS, "site": ["a", "b"]})
    assert cp.detect_many(both).changed == ["a", "b"]
    assert cp.detect_joint(both).locations == [1980]


def test_a_lazy_array_keeps_its_mask():
    hidden = (YEARS > 1960) & (YEARS < 1968)
    result = cp.detect(da.ma.masked_array(da.from_array(Y + 50 * hidden, 20), hidden))
    assert (result.indices, result.n) == ([30], 53)


@pytest.mark.parametrize("column", [pl.Series, pa.array, list, lambda v: pd.array(v, "Int64")])
def test_large_whole_numbers_beside_a_null_stay_apart(column):
    result = cp.detect(Y, column([None, *range(2**60 + 1, 2**60 + 60)]))
    assert result.locations == [2**60 + 30]
    for own in (result, cp.Result.from_json(result.to_json())):
        assert own.fitted_frame()["x"].isna().tolist() == [True] + [False] * 59
        assert own.fitted_frame()["x"][7] == 2**60 + 7


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_large_ids_beside_a_null_stay_apart(table):
    ids = [2**60] * 60 + [2**60 + 1] * 60 + [None] * 60
    assert list(cp.detect_many(table({"id": ids, "y": np.tile(Y, 3)}), by="id")) == ids[::60]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("P3M", 365.2425 / 4),
        ("PT3M", 3 / 1440),
        ("P1Y2W", 379.2425),
        ("P1,5D", 1.5),
        ("1D12h", 1.5),
    ],
)
def test_durations(text, days):
    assert parse_duration(text, "it") == pytest.approx(days)


@pytest.mark.parametrize("text", ["1,5D", "1 5D", "1.2.3D", "P", "P3X"])
def test_no_digits_are_run_together(text):
    with pytest.raises(cp.InputError, match="must be a number or a duration"):
        parse_duration(text, "it")


@pytest.mark.parametrize("zone", ["Europe/Berlin", dt.timezone(-dt.timedelta(seconds=3208))])
def test_json_with_seconds_in_an_offset(zone):
    result = cp.detect(Y, pd.date_range("1880-01-01", periods=60, tz=zone))
    again = cp.Result.from_json(result.to_json())
    assert (again.changepoints, again.segments) == (result.changepoints, result.segments)


@pytest.mark.parametrize("column", [pa.array, xr.DataArray, np.ma.array])
def test_text_covariates(column):
    result = cp.detect(Y + 3 * (YEARS % 2), covariates={"g": column(["a", "b"] * 30)})
    assert [c.effect for c in result.coefficients.values()] == [pytest.approx(3, abs=0.6)]
