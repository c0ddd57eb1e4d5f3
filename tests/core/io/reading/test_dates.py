import pandas as pd
import pytest

from cpframework.errors import InputError

DAYS = pd.date_range("2020-01-01", periods=70)
MONTHS = pd.period_range("2014-11", periods=30, freq="M")
QUARTERS = pd.period_range("1998Q3", periods=12, freq="Q")
HOURS = pd.date_range("2020-01-12 21:30", periods=30, freq="h")
AUTUMN = pd.date_range("2021-10-30 22:00", periods=16, freq="30min", tz="Europe/Berlin")


def dated(cells, name="when"):
    return f"{name},v\n" + "".join(f'"{cell}",{i}.5\n' for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    "form",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"],
        *["%d-%m-%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%d%b%Y"],
        *["%B %d, %Y", "%a, %d %b %Y", "%A, %B %d, %Y", "%Y-%b-%d", "%Y年%m月%d日", "%G-W%V-%u"],
        *["%d. %m. %Y", " %Y-%m-%d ", "%Y-%m-%d 00:00:00"],
    ],
)
def test_days(read_text, form):
    assert read_text(dated(day.strftime(form) for day in DAYS)).x.tolist() == DAYS.tolist()


@pytest.mark.parametrize(
    "form",
    [
        *["%Y-%m", "%Y/%m", "%YM%m", "%Y-M%m", "%m/%Y", "%m.%Y", "%Y.%m", "%Y%m", "%b %Y"],
        *["%B %Y", "%b-%y", "%Y %b", "%y-%b", "%b. %Y"],
    ],
)
def test_months(read_text, form):
    assert read_text(dated(MONTHS.strftime(form))).x.tolist() == MONTHS.tolist()


@pytest.mark.parametrize(
    "form",
    ["%YQ%q", "%Y-Q%q", "%Y Q%q", "Q%q %Y", "Q%q/%y", "%qQ%y", "%Y-T%q", "%q. Quartal %Y", "%Y.%q"],
)
def test_quarters(read_text, form):
    assert read_text(dated(QUARTERS.strftime(form))).x.tolist() == QUARTERS.tolist()


@pytest.mark.parametrize(
    "form",
    [
        *["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f", "%m/%d/%Y %I:%M %p", "%d.%m.%Y, %H:%M:%S"],
        *["%Y%m%dT%H%M%S", "%Y%m%d%H%M", "%a %b %d %H:%M:%S %Y", "%Y-%m-%d %H:%M:%S,000"],
    ],
)
def test_times(read_text, form):
    assert read_text(dated(HOURS.strftime(form))).x.tolist() == HOURS.tolist()


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        (
            ["1. März 2020", "2 févr. 2020", "3 de agosto de 2020"],
            ["2020-3-1", "2020-2-2", "2020-8-3"],
        ),
        (["March 1st, 2020", "Sept 22nd 2020"], ["2020-03-01", "2020-09-22"]),
        (["2020-W01", "2020W53"], ["2019-12-30", "2020-12-28"]),
        (["2020H1", "2020-S2"], ["2020-01-01", "2020-07-01"]),
        (["2020-01-01 23:00", "2020-01-01 24:00"], ["2020-01-01 23:00", "2020-01-02"]),
        (["2020-01-01 23:00", "2020-01-02"], ["2020-01-01 23:00", "2020-01-02"]),
        (["1 Jan 55", "1 Jan 70", "1 Jan 05"], ["1955-01-01", "1970-01-01", "2005-01-01"]),
        (["1500-01-01", "1659-02-03"], ["1500-01-01", "1659-02-03"]),
        (["01.02.2020", "01.03.2020"], ["2020-02-01", "2020-03-01"]),
        (["01/01/2019", "01/01/2020"], ["2019-01-01", "2020-01-01"]),
        (["43831", "43832.5"], ["2020-01-01", "2020-01-02 12:00"]),
        (["1577836800", "1577836861"], ["2020-01-01T00:00Z", "2020-01-01T00:01:01Z"]),
        (["1577836800000", "1577923200000"], ["2020-01-01", "2020-01-02"]),
    ],
)
def test_other_spellings(read_text, cells, dates):
    assert read_text(dated(cells, "date")).x.tolist() == list(map(pd.Timestamp, dates))


def test_numbers_that_are_no_dates_stay_numbers(read_text):
    for cells in ([43831, 43832], [1990, 1991], [2020.25, 2020.5], [200001, 200002], [1.5, 2.5]):
        assert read_text(dated(cells, "position")).x.tolist() == cells
    assert read_text(dated([43831, 43832], "date"), date_format="number").x[0] == 43831
    assert read_text(dated(["2010/11", "2011/12", "2012/13"])).x.tolist() == [2010, 2011, 2012]


def test_an_ambiguous_order_is_asked_for(read_text):
    text = dated(["01/01/2020", "01/02/2020", "01/03/2020"])
    with pytest.raises(InputError, match=r"Line 3.*dmy for 2020-02-01.*mdy for 2020-01-02"):
        read_text(text)
    assert read_text(text, date_order="dmy").x[2] == pd.Timestamp("2020-03-01")
    assert read_text(text, date_order="mdy").x[2] == pd.Timestamp("2020-01-03")
    with pytest.raises(InputError, match="ymd for 2020-01-01"):
        read_text(dated(DAYS[:31].strftime("%y-%m-%d")))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2020-01-01", "2020-02-30", "2020-03-01"], "Line 3.*not a date"),
        (["2020-01-01", "today", "2020-03-01"], "Line 3.*not a date"),
        (["2020-01-01", "2020-01-02 25:00", "2020-03-01"], "Line 3.*not a date"),
        (["13/01/2020", "01/14/2020", "15/01/2020"], "Line 3.*not a date"),
        (["2020-01", "2020Q1", "2020-02"], "Line 3.*is a quarter"),
        (["2020-01", "2020M13", "2020-02"], "Line 3.*not a date"),
        (["Jan-14", "Jan-15", "Jan-16"], "day with no year"),
        (["2020-01-01 10:00Z", "2020-01-01 11:00"], "Line 3.*no known time zone"),
        (["day 5 of 2020", "day 4 of 2020"], "--date-format.*--no-x"),
    ],
)
def test_refusals(read_text, cells, message):
    with pytest.raises(InputError, match=message):
        read_text(dated(cells))


def test_a_pattern_reads_any_spelling(read_text):
    table = read_text(dated(["day 32 of 2020", "day 4 of 2021"]), date_format="day %j of %Y")
    assert table.x.tolist() == [pd.Timestamp("2020-02-01"), pd.Timestamp("2021-01-04")]


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S%z", "%d %b %Y %H:%M %z", "%Y-%m-%d %H:%M %Z"])
def test_offsets_across_a_daylight_saving_change(read_text, form):
    text = dated(AUTUMN.strftime(form))
    assert read_text(text).x.tolist() == AUTUMN.tolist()
    assert str(read_text(text, timezone="Europe/Berlin").x[0]) == "2021-10-30 22:00:00+02:00"


@pytest.mark.parametrize("step", [1, -1])
def test_local_times_across_a_daylight_saving_change(read_text, step):
    text = dated(AUTUMN[::step].strftime("%Y-%m-%d %H:%M"))
    assert read_text(text, timezone="Europe/Berlin").x.tolist() == AUTUMN[::step].tolist()
    assert "--timezone" in " ".join(read_text(text).notes)


def test_each_series_has_its_own_repeated_hour(read_text):
    lines = [f"{key},{time:%Y-%m-%d %H:%M},1" for time in AUTUMN for key in "ab"]
    table = read_text("\n".join(["key,when,v", *lines]), by="key", timezone="Europe/Berlin")
    assert table.x.tolist() == AUTUMN.repeat(2).tolist()


def test_bad_zones(read_text):
    text = dated(["2021-03-28 01:30", "2021-03-28 02:30"])
    with pytest.raises(InputError, match=r"Line 3.*does not exist in Europe/Berlin"):
        read_text(text, timezone="Europe/Berlin")
    with pytest.raises(InputError, match="Unknown time zone"):
        read_text(text, timezone="Europe/Atlantis")


@pytest.mark.parametrize(
    ("header", "form", "times"),
    [
        ("Date,Time,v", "%Y-%m-%d,%H:%M,1.5", HOURS),
        ("when v", "%Y-%m-%d %H:%M:%S 1.5", HOURS),
        ("year,month,day,hour,minute,v", "%Y,%m,%d,%H,%M,1.5", HOURS),
        ("Year,Month,Day,v", "%Y,%m,%d,1.5", DAYS),
        ("Jahr;Monat;v", "%Y;%B;1,5", MONTHS),
        ("year,quarter,v", "%Y,%q,1.5", QUARTERS),
    ],
)
def test_dates_in_several_columns(read_text, header, form, times):
    assert read_text("\n".join([header, *times.strftime(form)])).x.tolist() == times.tolist()


def test_times_without_dates_are_seconds(read_text):
    assert read_text(dated(["23:59:30", "23:59:59.5", "00:00:10"])).x.tolist() == [
        86370,
        86399.5,
        86410,
    ]
