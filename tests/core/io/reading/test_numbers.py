import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpframework.errors import InputError


def column(cells, delimiter=","):
    return f"t{delimiter}v\n" + "".join(f'{i}{delimiter}"{c}"\n' for i, c in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1\u00a0234,5", "1\u202f000", "1 000 000"], [1234.5, 1000, 1e6]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["12,34,567.5", "1,00,000"], [1234567.5, 100000]),
        (["$1,234", "-$5", "$-6", "($7)", "$ (8)", "9"], [1234, -5, -6, -7, -8, 9]),
        (["1.234,50 €", "-3,00 €"], [1234.5, -3]),
        (["EUR 5", "EUR 6.5"], [5, 6.5]),
        (["12.5%", "-3 %", "0"], [12.5, -3, 0]),
        (["−1.5", "2.5-", "(3.5)", "+4", ".5", "5."], [-1.5, -2.5, -3.5, 4, 0.5, 5]),
        (["1.5E+03", "1.5D-1", "2e2"], [1500, 0.15, 200]),
        (["１２．５", "\u200e3", "'4"], [12.5, 3, 4]),
        (["12.5 p", "13", "14*", "15 (e)", "16²"], [12.5, 13, 14, 15, 16]),
        (["12 kg", "13.5 kg"], [12, 13.5]),
        (["1", "n/a", "#DIV/0!", "..", ":", "-", "NULL", "x", "2"], [1, *[np.nan] * 7, 2]),
    ],
)
def test_spellings(read_text, cells, values):
    np.testing.assert_array_equal(read_text(column(cells)).y, values)


@pytest.mark.parametrize(
    ("cells", "delimiter", "point", "comma"),
    [
        (["1,234", "987"], ",", [1234, 987], [1.234, 987]),
        (["1,234", "2,345"], ";", [1234, 2345], [1.234, 2.345]),
        (["1.234", "2.345"], ";", [1.234, 2.345], [1234, 2345]),
        (["1.012", "987"], "\t", [1.012, 987], [1012, 987]),
    ],
)
def test_an_ambiguous_mark_is_asked_for(read_text, cells, delimiter, point, comma):
    text = column(cells, delimiter)
    with pytest.raises(InputError, match=r"Line 2.*--decimal point for .* --decimal comma"):
        read_text(text)
    assert read_text(text, decimal="point").y.tolist() == point
    assert read_text(text, decimal="comma").y.tolist() == comma


def test_another_column_settles_the_mark(read_text):
    table = read_text("t;v\n0,5;1.234\n1,5;2.345\n")
    assert table.y.tolist() == [1234, 2345]
    assert "read as 1234, with a decimal comma, going by the other" in " ".join(table.notes)


def test_the_note_on_a_currency_shows_the_value(read_text):
    table = read_text('t,v\n1,"$1,018"\n2,"$2,500"\n')
    assert table.y.tolist() == [1018, 2500]
    assert "'$1,018' was read as 1018," in " ".join(table.notes)


@pytest.mark.parametrize(
    "cells",
    [
        ["1.5", "2.5", "3,5"],
        ["1", "2", "1,23,4"],
        ["1", "2", "3q"],
        ["1", "2", "3 k"],
        ["1", "2", "<3"],
        ["1", "2", "1_000"],
        ["1", "2", "1e999"],
        ["1", "2", "-3-"],
        ["0.1", "0.2", "30%"],
        ["$1", "$2", "€3"],
        ["1 kg", "2 kg", "3 lb"],
    ],
)
def test_a_bad_cell_is_refused_or_skipped_on_request(read_text, cells):
    with pytest.raises(InputError, match="Line 4, column 'v'"):
        read_text(column(cells))
    table = read_text(column(cells), skip_unreadable=True)
    assert table.y.isna().tolist() == [False, False, True]
    assert "Line 4" in " ".join(table.notes)


def test_codes_for_missing_values(read_text):
    text = column(["1.5", "-999.0", "2", "broken"])
    assert read_text(text, missing=[-999, "Broken"]).y.isna().tolist() == [False, True] * 2
    assert "--missing=-999" in " ".join(read_text(text, missing="broken").notes)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=3, max_size=8),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ","), ("", ".")]),
    st.sampled_from(["{}", "{} €", "${}", "{}%"]),
    st.sampled_from(",;\t|"),
)
def test_any_convention_gives_back_the_values(read_text, cents, marks, form, delimiter):
    swap = str.maketrans({",": marks[0], ".": marks[1]})
    cells = [form.format(f"{cent / 100:,.2f}".translate(swap)) for cent in cents]
    assert read_text(column(cells, delimiter)).y.tolist() == [cent / 100 for cent in cents]


def test_the_dash_of_the_accounting_format_is_zero(read_text):
    assert read_text("t,v\n1, $2.50 \n2, $ -   \n3, $(1.25)\n").y.tolist() == [2.5, 0, -1.25]
