import pytest

from cpframework.errors import InputError


def table(header):
    columns = {
        "date": ["2020-01-01", "2020-01-02", "2020-01-03"],
        "end": ["2020-02-01", "2020-02-02", "2020-02-03"],
        "year": ["2001", "2002", "2003"],
        "depth": ["1.5", "2.5", "4"],
        "": ["0", "1", "2"],
        "site": ["007", "NA", "007"],
        "remark": ["ok", "", "ok"],
    }
    cells = [columns.get(name, ["5", "3", "4"]) for name in header.split(",")]
    return "\n".join([header, *map(",".join, zip(*cells, strict=True))])


@pytest.mark.parametrize(
    ("header", "given", "x", "y"),
    [
        ("a,b", {}, "a", "b"),
        ("a,year", {}, "year", "a"),
        ("a,remark,date", {}, "date", "a"),
        (",depth,a", {}, "depth", "a"),
        (",date,a", {}, "date", "a"),
        (",a", {}, "column 1", "a"),
        ("depth,a,b", {"y": "b"}, "depth", "b"),
        ("a,b,c", {"y": "c"}, None, "c"),
        ("a,b", {"y": "a"}, None, "a"),
        ("a,b", {"x": "b"}, "b", "a"),
        ("a,b,c", {"x": 3, "y": "1"}, "c", "a"),
        ("date,Flow Rate (m3/s),b", {"y": " flow_rate"}, "date", "Flow Rate (m3/s)"),
        ("date,a", {"x": False}, None, "a"),
        ("year,a", {"x": False}, None, "a"),
        (",a", {"x": False}, None, "a"),
        ("date,a,a", {"y": 3}, "date", "a (column 3)"),
    ],
)
def test_choice(read_text, header, given, x, y):
    found = read_text(table(header), **given)
    assert (getattr(found.x, "name", None), found.y.name) == (x, y)


@pytest.mark.parametrize(
    ("header", "given", "message"),
    [
        ("date,a,b", {}, "Several columns hold numbers: 'a', 'b'.*--y"),
        ("a,b,c", {}, "Several columns hold numbers"),
        ("a,b", {"x": False}, "Several columns hold numbers"),
        ("date,end,a", {}, "Several columns hold dates.*--x"),
        ("date,flow", {"y": "flwo"}, "Did you mean 'flow'"),
        ("date,a,a", {"y": "a"}, "Give a number: 2, 3"),
        ("date,a", {"x": "a", "y": "a"}, "only one of"),
        ("date,a", {"y": "date"}, "Line 2.*not a number"),
        ("date", {}, "No column beside 'date'"),
        ("a,b", {"decimal": "dot"}, "Unknown decimal mark"),
        ("a,b", {"header": True}, "--header"),
    ],
)
def test_refusals(read_text, header, given, message):
    with pytest.raises(InputError, match=message):
        read_text(table(header), **given)


def test_several_series(read_text):
    assert list(read_text(table("date,a,remark,b"), y="*").y) == ["a", "b"]
    assert list(read_text(table("date,a,b"), y=["b"]).y) == ["b"]
    long = read_text(table("site,date,a"), by="SITE")
    assert long.by.tolist() == ["007", "NA", "007"]
    assert list(long.to_frame()) == ["site", "date", "a"]


def test_labels_stay_text_in_a_long_file(read_text):
    text = "site,t,v\n" + "".join(f"{site},{t},1.5\n" for t in range(600) for site in ("7", "007"))
    assert set(read_text(text, by="site").by) == {"7", "007"}


def test_a_long_table_read_as_one_series_is_pointed_out(read_text):
    text = "site,t,v\n" + "".join(f"{site},{t},1.5\n" for t in range(5) for site in "ab")
    assert "'site' names several series, give --by" in read_text(text).notes[-1]


NOISY = [5.5, 3.25, 4.75, 1.5, 6.25, 2.5, 7.75, 0.5]


def test_two_columns_the_other_way_round(read_text):
    def read(axis):
        return read_text("level,depth\n" + "".join(map("{},{}\n".format, NOISY, axis)))

    even = read(range(8))
    assert (even.x.name, even.y.tolist()) == ("depth", NOISY)
    assert even.notes == ("x is 'depth' and y is 'level'.",)
    uneven = read([1, 2, 4, 7, 8, 20, 21, 30])  # which may as well be a table sorted by y
    assert uneven.x.name == "level"
    assert "only 'depth' is in order. Give --x" in uneven.notes[0]
    assert read_text(table("y,a")).x.name == "a"


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (["November", "Dezember", "Januar"], ["2019-11", "2019-12", "2020-01"]),
        (["M11", "M12", "M01"], ["2019-11", "2019-12", "2020-01"]),
        (["Q03", "Q04", "Q01"], ["2019Q3", "2019Q4", "2020Q1"]),
        (["III", "IV", "I"], ["2019Q3", "2019Q4", "2020Q1"]),
    ],
)
def test_years_beside_labels_of_months_or_quarters(read_text, labels, periods):
    rows = map("{},{},{}\n".format, [2019, 2019, 2020], labels, NOISY)
    assert list(map(str, read_text("a,b,value\n" + "".join(rows)).x)) == periods


def test_the_date_of_export_is_no_x(read_text):
    rows = (f"2024-05-06,2020-0{month},1.5\n" for month in (1, 2, 3))
    assert read_text("updated,period,value\n" + "".join(rows)).x.name == "period"


def test_a_name_that_ends_in_date_is_x(read_text):
    rows = (f"44,2020010{day},{y}\n" for day, y in enumerate(NOISY, 1))
    found = read_text("station,obs_date,value\n" + "".join(rows), y="value")
    assert found.x.dt.day.tolist() == list(range(1, 9))


def test_times_that_may_be_spreadsheet_dates_are_pointed_out(read_text):
    found = read_text("time,v\n44267.125,1\n44267.25,3\n44267.5,2\n")
    assert found.x[0] == 44267.125
    assert "--date-format excel" in found.notes[0]


def test_a_wide_table_has_one_note_for_all_its_columns(read_text):
    found = read_text("t;a;b;c\n1;1,5;2,5;3,5 %\n2;1,5;2,5;3,5 %\n", y="*")
    assert found.notes == (
        "Column 'a' and 2 more were read with a decimal comma.",
        "Column 'c' was read without its '%', so 5% is 5.",
    )
