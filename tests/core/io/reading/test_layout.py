"""Delimiters, headers, titles and notes: each form must give the planted values."""

import numpy as np
import pytest

from cpframework.errors import InputError

X = [1, 2, 3, 4, 5, 6]
Y = [12.5, 11.25, 13.0, 1020.75, 19.5, -2.5]


def rows(form="{x},{y}", decimal="."):
    lines = [form.format(x=x, y=str(y).replace(".", decimal)) for x, y in zip(X, Y, strict=True)]
    return "\n".join(lines) + "\n"


BODY = rows()
NAMED = {
    "plain": "t,level\n" + BODY,
    "padded": " t , level \n" + rows(" {x} , {y} "),
    "quoted": '"t","level"\n' + rows('"{x}", "{y}"'),
    "spaced": "t, level\n" + rows("{x}, {y}"),
    "semicolons": "t;level\n" + rows("{x};{y}", ","),
    "quoted decimal commas": "t,level\n" + rows('{x},"{y}"', ","),
    "tabs": "t\tlevel\n" + rows("{x}\t{y}", ","),
    "aligning tabs": "t\tlevel\n" + rows("{x}\t\t{y}"),
    "spaces": "   t   level\n" + rows("   {x} \t {y}  "),
    "spaces and decimal commas": "t level\n" + rows("{x} {y}", ","),
    "markdown": "| t | level |\n|---|---|\n" + rows("| {x} | {y} |"),
    "numpy": "# made by a script, in 2020\n# t level\n" + rows("{x} {y}"),
    "numpy with commas": "# t,level\n" + BODY,
    "R": '"t" "level"\n' + rows('"{x}" {x} {y}'),
    "pandas": ",t,level\n" + rows("{x},{x},{y}"),
    "sep line": "sep=;\nt;level\n" + rows("{x};{y}"),
    "title": "River levels, 1990 to 2020, in metres\n\nt,level\n" + BODY,
    "title with commas over semicolons": "Pegel, roh\n;\nt;level\n" + rows("{x};{y}", ","),
    "details": "Station,Aswan\nLatitude,24.1\nExported,2020-01-01\n\nt,level\n" + BODY,
    "many details": "".join(f"Key {c},7\n" for c in "abcdefghijklmnop") + "t,level\n" + BODY,
    "group names": "When,What\nt,level\n" + BODY,
    "units": "t,level\n(s),[m]\n" + BODY,
    "bare units": "t,level\ns,m/s\n" + BODY,
    "dash for units": "t,level\n,-\n" + BODY,
    "notes": "t,level\n" + BODY + "\nSource: office, table 3, 2020\n2020 is provisional\n",
    "total": "t,level\n" + BODY + "Total,1074.5\n",
    "total without x": "t,level,remark\n" + rows("{x},{y},") + ",1074.5,Total\n",
    "stamp": "t,level\n" + BODY + "\nRows,6\n",
    "empty rows": "\n\nt,level\n\n" + rows("{x},{y}\n,\n  "),
    "trailing delimiter": "t,level\n" + rows("{x},{y},"),
    "offset": ",,\n,t,level\n" + rows(",{x},{y}"),
    "comments": "t,level\n" + BODY.replace("4,", "# pump changed, 2 hours\n4,"),
    "joined files": "t,level\n" + BODY.replace("4,", "t,level\n4,"),
    "remarks": "t,level,remark\n" + rows('{x},{y},"a; b\nc, d"'),
    "fence": "```csv\nt,level\n" + BODY + "```\n",
    "reversed": "level,t\n" + rows("{y},{x}"),
    "old Mac": ("t,level\n" + BODY).replace("\n", "\r"),
    "doubled returns": ("t,level\n" + BODY).replace("\n", "\r\r\n"),
}


@pytest.mark.parametrize("text", NAMED.values(), ids=NAMED)
def test_named_forms(read_text, text):
    table = read_text(text)
    assert (table.x.name, table.x.tolist()) == ("t", X)
    assert (table.y.name, table.y.tolist()) == ("level", Y)


@pytest.mark.parametrize(
    "text",
    [BODY, rows("{x} {y}"), rows("{x};{y}", ","), "Levels\n" + BODY, ",0\n" + BODY, ",v\n" + BODY],
)
def test_forms_without_names(read_text, text):
    table = read_text(text)
    assert (table.x.tolist(), table.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    "text",
    [
        rows("{y}"),
        "x\n" + rows("{y}"),
        "Water level 2020\n" + rows("{y}"),
        "Report\n\nlevel\n" + rows("{y}") + "Source: office\n",
        "level\n" + rows("{y}", ","),
        "level\n" + rows("{y} %"),
        "level\n" + rows("{y}").replace("1020", "1,020"),
        "level\n" + rows("{y}").replace("1020", "1 020"),
        "place,level\n" + rows("Lower Nile,{y}"),
        ",".join(map(str, Y)),
    ],
)
def test_one_column(read_text, text):
    table = read_text(text)
    assert table.x is None
    assert table.y.tolist() == Y


def test_a_clean_file_has_no_notes_and_all_that_is_skipped_has_one(read_text):
    assert read_text(NAMED["plain"]).notes == ()
    for name, words in [
        ("title", "1 row above the data, from line 1 ('River levels"),
        ("total", "1 row below the data, from line 8 ('Total 1074.5')"),
        ("comments", "first line 5"),
        ("empty rows", "10 empty rows"),
    ]:
        assert words in " ".join(read_text(NAMED[name]).notes)


def test_missing_values_keep_their_rows(read_text):
    np.testing.assert_equal(
        read_text('v\nNA\n1\n""\n2\n..\n').y.values, [np.nan, 1, np.nan, 2, np.nan]
    )
    np.testing.assert_equal(read_text("t,v\n1,\n2,5\n3\n").y.values, [np.nan, 5, np.nan])


@pytest.mark.parametrize("line", range(2, 8))
@pytest.mark.parametrize("form", ["{x},{y}", "{y},{x}", "{y}"])
def test_a_bad_cell_is_never_taken_for_a_header_or_a_note(read_text, form, line):
    lines = [form.format(x="t", y="level"), *rows(form).splitlines()]
    lines[line - 1] = form.format(x=X[line - 2], y="about 12")
    with pytest.raises(InputError, match=f"Line {line}, column 'level': 'about 12' is not a num"):
        read_text("\n".join(lines))


@pytest.mark.parametrize("line", range(2, 8))
def test_a_bad_x_is_reported(read_text, line):
    with pytest.raises(InputError, match=f"Line {line}, column 't': 'soon'"):
        read_text(NAMED["plain"].replace(f"\n{line - 1},", "\nsoon,"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("t,level\n", "no rows of data"),
        ("t,level\n" + rows("{x},"), "'level' has no values"),
        ("t,level\n" + BODY.replace("1020", "1,020"), "Line 5 has more cells"),
        ("t,level\n" + rows(decimal=","), "Line 2 has more cells"),
        ("t,level\n" + BODY.replace("4,", '4,"'), "line 5 is never closed"),
        ("t,level,remark\n" + rows('{x},{y},"a\nb"').replace("19.5", "?!"), "Line 10,"),
        ("t a b\n1 2 3\n2 4\n3 5 6\n4 5 6\n", "Line 3 has fewer than 3 cells"),
        (rows("{y}", ","), "--delimiter none for one, or --delimiter comma for two"),
        ("t,level\n" + BODY + "\nt,other\n" + BODY, "Line 9"),
        ("a,b\n1e999,1\n2e999,2\n", "'1e999' is infinite"),
        ("date,time,v\n2020-01-01,,1\n,10:00,2\n", "'date time' has no values"),
        ("<html><table>", "web page"),
        ("Dear reader,\nthere is no table here.\n", "not a number|No column"),
    ],
)
def test_refusals(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_header_and_delimiter_can_be_given(read_text):
    table = read_text("title\n10:20\n" + rows("{x}:{y}"), header=2, delimiter=":")
    assert (table.y.name, table.y.tolist()) == ("20", Y)
    assert read_text(BODY, header=0).notes == ()


def test_series_in_rows(read_text):
    text = "Source,Bank\n\nName,Code,2001,2002,2003,2004,2005,2006\n"
    text += "Aruba,ABW,1,2,3,4,5,6.5\nChad,TCD,7,8,,10,11,12\n"
    with pytest.raises(InputError, match="--transpose"):
        read_text(text)
    table = read_text(text, y="ABW", transpose=True)
    assert table.x.tolist() == list(range(2001, 2007))
    assert table.y.tolist() == [1, 2, 3, 4, 5, 6.5]


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), (" ", ".")])
def test_long_files_are_read_like_short_ones(read_text, delimiter, decimal):
    y = np.random.default_rng(0).normal(size=3000).round(5)
    lines = [f"{i}{delimiter}{v:.5f}".replace(".", decimal) for i, v in enumerate(y)]

    def read(lines):
        return read_text("\n".join([f"t{delimiter}v", *lines]))

    for changed in (lines, [*lines[:2000], "", *lines[2000:], "", "Source: a, b; c, d; e"]):
        table = read(changed)
        assert (table.x.tolist(), table.y.tolist()) == (list(range(3000)), y.tolist())
    for bad in ("oops", "inf", "True"):
        with pytest.raises(InputError, match=f"Line 2502, column 'v': '{bad}'"):
            read([*lines[:2500], f"2500{delimiter}{bad}", *lines[2501:]])


def test_long_files_settle_no_ambiguity_that_short_ones_leave_open(read_text):
    lines = [f"{i};{900 + i % 50}" for i in range(2000)] + ["2000;1.234"]
    with pytest.raises(InputError, match=r"Line 2001.*ambiguous"):
        read_text("\n".join(lines))


def test_long_files_keep_small_numbers(read_text):
    text = "".join(f"{i},0.00000000000000001{i}\n" for i in range(1500))
    assert read_text(text).y[23] == pytest.approx(1.23e-17, rel=1e-12, abs=0)
