"""Files that have a plausible wrong reading."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import cpframework as cp
from cpframework.errors import InputError
from cpframework.io.reading import delimiters, source


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def values(n):
    return np.random.default_rng(0).normal(10, 1, n).round(2)


def noted(table, words):
    return any(words in note for note in table.notes)


WEEKS = pd.date_range("2019-09-02", periods=80, freq="7D")
DAYS = pd.date_range("2019-12-01", periods=400)
QUARTERS = pd.period_range("2005Q3", periods=12, freq="Q")


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("code", WEEKS.strftime("%G%V"), WEEKS),
        ("code", WEEKS.strftime("%G.%V"), WEEKS),
        ("YearWeek", WEEKS[18:26].strftime("%G%V"), WEEKS[18:26]),
        ("code", DAYS.strftime("%Y%j"), DAYS),
        ("period", QUARTERS.strftime("%Y%q"), QUARTERS),
        ("code", QUARTERS.strftime("%Y%q"), QUARTERS),
        ("when", QUARTERS.strftime("FY%y Q%q"), QUARTERS),
        ("when", QUARTERS.strftime("Q%q FY%Y"), QUARTERS),
        ("when", [f"FY{p.year}/{p.year - 1999:02}-Q{p.quarter}" for p in QUARTERS], QUARTERS),
        ("n", range(201701, 201901), range(201701, 201901)),
    ],
)
def test_codes_of_a_year_and_its_part(read_text, name, cells, expected):
    assert list(read_text(csv(f"{name},v", cells, values(len(cells)))).x) == list(expected)


def test_other_numbers_with_regular_holes_are_refused(read_text):
    clock = [f"{hour}{minute:02}" for hour in range(8, 12) for minute in range(0, 60, 5)]
    text = csv("at,v", clock, values(48))
    with pytest.raises(InputError, match=r"from 855 to 900.*--date-format"):
        read_text(text)
    assert read_text(text, date_format="number").x[12] == 900


@pytest.mark.parametrize(("start", "step"), [(4, 1), (10, 1), (7, -1), (1, 1)])
def test_the_rows_show_where_a_fiscal_year_turns(read_text, start, step):
    months = pd.period_range(f"2016-{start}", periods=36, freq="M")[::step]
    years = months.year - (months.month < start)
    table = read_text(csv("Fiscal Year,Month,v", years, months.strftime("%b"), values(36)))
    assert list(table.x) == list(months)
    assert noted(table, "turns in") == (start > 1)


@pytest.mark.parametrize("form", [None, "%d/%m/%y"])
@pytest.mark.parametrize("years", [range(1962, 1979), range(1890, 2021), range(2020, 1990, -1)])
def test_two_digit_years_run_on_as_the_rows_do(read_text, form, years):
    cells = [f"25/06/{year % 100:02}" for year in years]
    table = read_text(csv("date,v", cells, values(len(cells))), date_format=form)
    assert list(table.x.dt.year) == list(years)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["980 ms", "990 ms", "1.09 s", "500 µs"], [980, 990, 1090, 0.5]),
        (["50s", "55s", "1.5min", "2 h"], [50, 55, 90, 7200]),
        (["902K", "950K", "1.1M", "870"], [902e3, 950e3, 1.1e6, 870]),
        (["$902k", "$950k", "$1.1m", "$2B"], [902e3, 950e3, 1.1e6, 2e9]),
        (["900 kB", "950 kB", "1.2 MB", "500 B"], [900, 950, 1200, 0.5]),
        (["900 MiB/s", "950 MiB/s", "1.5 GiB/s"], [900, 950, 1536]),
        (["10 mW", "11 mW", "2 MW"], [10, 11, 2e9]),
        (["900 m", "950 m", "1.2 km"], [900, 950, 1200]),
        (["9 kWh", "8 kwh", "7 KWH"], [9, 8, 7]),
    ],
)
def test_scaled_units(read_text, cells, expected):
    table = read_text(csv("t,v", range(len(cells)), cells))
    assert list(table.y) == pytest.approx(expected)


@pytest.mark.parametrize(
    "cells", [["9 MB", "8 MB", "7 Mb"], ["9 ms", "8 ms", "7 kg"], ["295", "296", "297 K"]]
)
def test_units_of_different_things_are_refused(read_text, cells):
    with pytest.raises(InputError, match=r"Line 4.*another unit"):
        read_text(csv("t,v", range(3), cells))


@pytest.mark.parametrize("header", ["Y,M,D,v", "vuosi,kk,pv,v"])
def test_a_date_in_three_columns(read_text, header):
    table = read_text(csv(header, WEEKS.year, WEEKS.month, WEEKS.day, values(80)))
    assert (list(table.x), table.y.name) == (list(WEEKS), "v")


@pytest.mark.parametrize("sites", [("north", "south"), (1, 2)])
def test_a_second_site_that_starts_late_is_pointed_out(read_text, sites):
    days, site = [*DAYS[:90].date, *DAYS[80:100].date], np.repeat(sites, [90, 20])
    assert noted(read_text(csv("date,site,v", days, site, values(110)), y="v"), "--by site")


def test_years_across_the_top(read_text):
    years = ",".join(f"{year} [YR{year}]" for year in range(1980, 1990))
    rows = [
        f"{name},{name[:3].upper()},Output,{','.join(map(str, values(10)))}"
        for name in ("Northland", "Southland")
    ]
    table = read_text("\n".join([f"Country,Code,Series,{years}", *rows]), y="*", transpose=True)
    assert (list(table.y), list(table.x)) == (["NOR", "SOU"], list(range(1980, 1990)))


@pytest.mark.parametrize(("bad", "warned"), [([5, 9], False), ([5, 6, 7], True)])
def test_skipping_a_run_of_rows_warns(read_text, bad, warned):
    cells = ["timeout" if k in bad else v for k, v in enumerate(values(20))]
    table = read_text(csv("t,v", range(20), cells), skip_unreadable=True)
    assert noted(table, "can hide a change") == warned


@pytest.mark.parametrize("first", ["", "NaN", "n/a"])
def test_a_first_labelled_row_with_no_value_is_a_row(read_text, first):
    table = read_text(csv("commit,v", [f"c{k}x" for k in range(12)], [first, *values(11)]))
    assert (len(table.y), table.x[0]) == (12, "c0x")


def test_versions_in_the_second_column_or_with_commas(read_text):
    versions = [f"1.{k}" for k in range(15)]
    assert list(read_text(csv("s,v", values(15), versions)).x) == versions
    text = csv("v,s", versions, values(15)).replace(",", ";").replace(".", ",")
    assert list(read_text(text).x)[9:11] == ["1,9", "1,10"]


def test_aligned_dates_are_read_as_any_others(read_text):
    times = pd.date_range("2024-01-12 23:50", periods=3000, freq="min")
    cells = [*times.strftime("%d.%m.%Y %H:%M")]
    assert list(read_text(csv("at,v", cells, values(3000))).x) == list(times)
    cells[7], cells[2000] = "", "14.01.2024 25:10"
    with pytest.raises(InputError, match=r"Line 2002.*is not a date\."):
        read_text(csv("at,v", cells, values(3000)))


def test_days_in_a_zone_that_skips_midnight(read_text):
    days = pd.date_range("2022-09-01", periods=20)
    table = read_text(csv("date,v", days.date, values(20)), timezone="America/Santiago")
    assert list(table.x.dt.date) == list(days.date)


def test_a_mark_for_missing_values_in_single_precision(read_text):
    frame = pd.DataFrame({"t": range(4), "v": np.float32([1.5, -99.9, 2, 3])})
    assert list(read_text(frame.to_parquet(), missing=-99.9).y.isna()) == [
        False,
        True,
        False,
        False,
    ]


def test_parquet_with_arrow_dates(read_text):
    frame = pd.DataFrame({"d": pd.array(DAYS.date, pd.ArrowDtype(pa.date32())), "v": values(400)})
    assert list(read_text(frame.to_parquet()).x) == list(DAYS)


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(1990, 1995), pd.Index([1990, 1991, 1995, 1996, 2000])]
)
def test_parquet_with_an_unnamed_index(read_text, index):
    assert list(read_text(pd.DataFrame({"v": values(5)}, index).to_parquet()).x) == list(index)
    filtered = pd.DataFrame({"a": range(10), "b": values(10)})[::2]
    assert read_text(filtered.to_parquet()).x.name == "a"


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, lambda f: f.to_csv(index=False)])
def test_large_whole_numbers_beside_a_null_stay_apart(read_text, save):
    big = pd.array([None, *range(1_700_000_000 * 10**9 + 1, 1_700_000_000 * 10**9 + 1500)], "Int64")
    data = save(pd.DataFrame({"time": big, "v": values(1500)}))
    assert read_text(data, x=False, y="v", by="time").by.nunique() == 1500
    assert read_text(data).x.nunique() == read_text(data, date_format="number").x.nunique() == 1499


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm"])
def test_excel_times_of_over_a_day(read_text, form):
    book = openpyxl.Workbook()
    book.active.append(["elapsed", "v"])
    for k in range(12):
        book.active.append([k / 4, 1.5 + k])
        book.active.cell(k + 2, 1).number_format = form
    book.save(stream := io.BytesIO())
    assert list(read_text(stream.getvalue()).x) == [6 * 3600 * k for k in range(12)]


def test_opendocument(read_text):
    frame = pd.DataFrame({"d": [dt.date(2024, 1, k) for k in range(1, 9)], "v": values(8)})
    frame.to_excel(stream := io.BytesIO(), engine="odf", index=False)
    table = read_text(stream.getvalue())
    assert (list(table.x.dt.date), list(table.y)) == (list(frame.d), list(frame.v))


def test_long_cells_and_many_columns(read_text, monkeypatch):
    text = csv("t,v,log", range(9), values(9), ["z" * 200_000, *"abcdefgh"])
    assert len(read_text(text).y) == 9
    monkeypatch.setattr(source, "MAX_COLUMNS", 2)
    with pytest.raises(InputError, match="3 columns; the limit is 2"):
        read_text(text)
    monkeypatch.setattr(delimiters, "MAX_CELL", 1000)
    with pytest.raises(InputError, match=r"Line 2.*over 1,000 characters"):
        read_text(text)


@pytest.mark.parametrize(
    ("name", "options", "indices"),
    [
        ("year-weeks", {}, []),
        ("quarter-codes", {}, [20]),
        ("fiscal-years", {}, [34]),
        ("two-digit-years", {"date_format": "%d/%m/%y"}, [25]),
        ("versions", {}, [25]),
        ("commits", {}, [41]),
        ("week-labels", {}, [22]),
        ("scaled-units", {}, [40]),
        ("milli-and-mega", {}, [20]),
        ("y-m-d", {}, [50]),
    ],
)
def test_real_shapes(data_dir, name, options, indices):
    table = cp.read(data_dir.parent / "files" / f"{name}.csv", **options)
    assert cp.detect(table.y, table.x, alpha=0.01).indices == indices


@pytest.mark.parametrize("header", ["run,time", "commit,time"])
def test_a_jumbled_time_is_what_was_measured(read_text, header):
    first = range(1, 31) if header == "run,time" else [f"c{k}x" for k in range(30)]
    assert read_text(csv(header, first, values(30))).y.name == "time"


@pytest.mark.parametrize("unit", [" furlongs", " m3", "m20s"])
def test_values_in_an_unknown_unit_are_no_labels(read_text, unit):
    with pytest.raises(InputError, match=r"column 'took'.*is not a number"):
        read_text(csv("run,took", range(1, 31), [f"{v:.0f}{unit}" for v in 20 * values(30)]))


def test_single_letters(read_text):
    assert list(read_text(csv("t,v", range(3), ["900B", "950B", "1.1K"])).y) == [900, 950, 1100]
    for cells in (["2.1 m", "2.2 m", "2.3"], ["2.1m", "2.2m", "2.3"]):
        with pytest.raises(InputError, match=r"Line 4.*another unit"):
            read_text(csv("t,v", range(3), cells))


def test_more_codes(read_text):
    with pytest.raises(InputError, match="from 202152 to 202200"):
        read_text(csv("week,v", [*range(202100, 202153), *range(202200, 202253)], values(106)))
    months = [f"{year}.{month}" for year in (2019, 2020) for month in range(1, 13)]
    assert read_text(csv("period,v", months, values(24))).x.nunique() == 24
    years = [f"{year % 100:02}" for year in range(1970, 2020)]
    assert list(read_text(csv("year,v", years, values(50))).x) == list(range(1970, 2020))


def test_two_swapped_rows_change_no_reading(read_text):
    rows = [*range(5), 6, 5, *range(7, 60)]
    assert list(read_text(csv("v,s", [f"1.{k}" for k in rows], values(60))).x)[10] == "1.10"
    months = pd.period_range("2016-04", periods=60, freq="M")[rows]
    spans = [f"{y}/{y - 1999}" for y in months.year - (months.month < 4)]
    assert list(read_text(csv("FY,month,v", spans, months.strftime("%b"), values(60))).x) == list(
        months
    )


def test_a_category_may_be_called_none(read_text):
    text = csv("t,v,dose", range(6), values(6), ["None", "low", "", "NA", "low", "None"])
    assert read_text(text, further="dose").further["dose"].count() == 5
    assert read_text(text, further="dose", missing="NA").further["dose"].count() == 4


def test_parquet_columns_whose_names_differ_by_a_space_are_both_kept(read_text):
    data = pd.DataFrame({"a": [1.5, 2.5], "a ": [3.5, 4.5]}).to_parquet()
    assert read_text(data, x=False, y="*").y.to_numpy().tolist() == [[1.5, 3.5], [2.5, 4.5]]
