"""Decide which columns are x and y, where the user has not said."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading import date_spellings, number_spellings
from cpframework.io.reading.cells import VALUE_KINDS, Kind, kind_of, listing, quote, tidy
from cpframework.io.reading.grid import Column, Grid, find
from cpframework.io.reading.labels import are_versions, looks_dated, variety

Names = Sequence[str | int]

ALL = "*"
_X_NAME = re.compile(
    r"(?:x|t|ts|ds|time|timestamp|date|datetime|year|yr|month|quarter|week|day|period|index|step"
    r"|epoch|zeit|datum|jahr|monat|annee|année|fecha|año)(?: ?[(\[].*|_(?:s|ms|utc))?"
    r"|.*[_ ](?:date|datum|timestamp)"
)
_MEASURED = re.compile(r"([-+]?[\d.,]+) ?([^\W\d]+)(?:\d|[\d.]+s)?")
_CALENDAR = (
    "year|yr|yyyy|jahr|année|año",
    "month|mon|mo|mm|monat|mois|mes|quarter|qtr|quartal|week",
    "day|dy|dd|tag|jour|día",
    "hour|hr|hh",
    "minute",
    "second",
)


def named(grid: Grid, names: Names) -> list[Column]:
    """The columns that the user names."""
    known = [column.name for column in grid.columns]
    return [grid.columns[i] for i in dict.fromkeys(find(name, known) for name in names)]


def choose(
    grid: Grid,
    x: Names | Literal[False],
    y: Names,
    by: list[Column],
    notes: list[str],
    labelled: bool = False,
) -> tuple[list[Column], list[Column]]:
    """The columns that make up x (none for row order), and the y columns.

    `by` holds those that have another use. Rows that are `labelled` need no text as x.
    """
    every = list(y) == [ALL]
    xs, ys = named(grid, x or ()), [] if every else named(grid, y)
    given = [*xs, *ys, *by]
    if twice := [column.name for column, count in Counter(given).items() if count > 1]:
        raise InputError(f"Column {quote(twice[0])} can be only one of --x, --y, --by and so on.")
    free = [column for column in grid.columns if column not in given]
    if len(xs) == 1 and xs[0].kind is Kind.DATE:
        xs += _clock_after(xs[0], free)
    free = _without_row_numbers([column for column in free if column not in xs], bool(xs), ys)
    if x is False:
        numeric = [column for column in free if column.kind is Kind.NUMBER]
        measured = [c for c in numeric if not _has_x_name(c) and not _is_row_number(c)]
        free = measured or numeric or free
    elif not xs:
        xs = _choose_x(grid, [c for c in free if not (labelled and variety(c))], ys, every, notes)
        xs = xs or ([] if labelled else _label_column(free, ys))
    ys = ys or _choose_y(grid, [column for column in free if column not in xs], xs, every)
    used = {*xs, *ys, *by}
    unused = [c for c in grid.columns if c not in used and c.kind is not Kind.MISSING]
    guessed_x = x is not False and not x and bool(xs or unused)
    if (guessed_x or not y) and (unused or len(xs) > 1 or xs not in ([], grid.columns[:1])):
        along = " with ".join(quote(column.name) for column in xs) or "the row number"
        notes.append(
            ("Read " if x is False else f"x is {along} and y is ")
            + listing((column.name for column in ys), 4)
            + (f". Not used: {listing((column.name for column in unused), 6)}." if unused else ".")
        )
    return xs, ys


def _choose_x(
    grid: Grid, free: list[Column], ys: list[Column], every: bool, notes: list[str]
) -> list[Column]:
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    dates = [column for column in free if column.kind is Kind.DATE]
    # A date that never changes says when the table was exported.
    dates = [column for column in dates if len(set(column.sample)) > 1] or dates
    if len(dates) > 1:
        raise InputError(
            f"Several columns hold dates: {listing(column.name for column in dates)}. "
            "Choose one with --x."
        )
    if dates and dates != _year_and_label(free)[:1]:
        return dates + _clock_after(dates[0], free)
    if parts := _calendar_parts(free) or _year_and_label(free) or _year_month_day(free, ys):
        return parts
    if clocks := [column for column in free if column.kind is Kind.CLOCK]:
        before = [column for column in numeric if column.name.lower() == "date"]
        return before[:1] + clocks[:1]
    counters = [column for column in numeric[:2] if _is_counter(column)]
    if len(numeric) <= 2 and len(counters) == 1 and not (ys or every):
        # A plain count is no y, whatever the other column is called or holds.
        rest = [c for c in free if c not in counters and (c in numeric or _is_spoilt(c))]
        if rest and all(map(_is_jumbled, rest)):
            return counters
    unread = [column for column in free if _may_be_dates(column)]
    if unread and (not any(map(_has_x_name, numeric)) or (len(numeric) == 1 and not ys)):
        if unread[0].options.has_date_pattern or not looks_dated(unread[0]):
            return unread[:1]
        raise InputError(
            f"{unread[0].cite(0)} is not a number or a date in a known spelling. Describe it "
            "with --date-format (such as %d/%m/%Y), or take the rows in order with --no-x or "
            "--labels."
        )
    others = [column for column in free if column.named and column.kind not in VALUE_KINDS]
    if len(numeric) == 1 and not ys:
        # "time" beside a column that is empty or unreadable is x, and y is at fault.
        empty = any(column.kind is Kind.MISSING for column in others)
        is_x = others and (_has_x_name(numeric[0]) or (empty and _is_in_order(numeric[0])))
        labelled = any(map(variety, others)) and _is_jumbled(numeric[0])
        return numeric if is_x and not labelled else []
    by_name = [column for column in numeric if _has_x_name(column)]
    if len(by_name) == 1:
        return by_name
    if len(numeric) == 2 and not ys and not every:
        return [_x_of_two(numeric[0], numeric[1], notes)]
    leads = bool(numeric) and set(ys).isdisjoint(grid.columns[: grid.columns.index(numeric[0])])
    if leads and (len(numeric) == len(ys) == 1 or _is_in_order(numeric[0])):
        return numeric[:1]
    if by_name and (ys or every):
        raise InputError(
            f"Several columns could be x: {listing(column.name for column in by_name)}. "
            "Choose one with --x, or take the rows in order with --no-x."
        )
    return []


def _label_column(free: list[Column], ys: list[Column]) -> list[Column]:
    """The text column that names the rows best, if there are numbers for y beside it."""
    texts = [column for column in free if variety(column) and column.named]
    valued = ys or any(column.kind is Kind.NUMBER for column in free)
    return [max(texts, key=variety)] if texts and valued else []


def _x_of_two(first: Column, second: Column, notes: list[str]) -> Column:
    """The first column, unless it is called y or only the second steps like an axis."""
    if first.name.lower() == "y" or are_versions(second):
        return second
    steps = np.diff(_numbers(first.sample))
    if (steps >= 0).all() or (steps <= 0).all() or not _is_in_order(second):
        return first
    strides = np.diff(_numbers(second.cells.iloc[:100].tolist()))
    even = len(strides) > 4 and np.allclose(strides, strides[0], rtol=0.01, atol=0)
    # An x that starts over now and then (hours, or 12.2020 before 01.2021) mostly runs one way.
    if even and abs(np.sign(steps).mean()) < 0.5:
        return second
    notes.append(
        f"x is {quote(first.name)}, the first column, though only {quote(second.name)} is in "
        "order. Give --x if they are the other way round."
    )
    return first


def _choose_y(grid: Grid, free: list[Column], xs: list[Column], every: bool) -> list[Column]:
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    if len(numeric) == 1 or (numeric and every):
        return numeric
    if called_y := [column for column in numeric if column.name.lower() == "y"]:
        return called_y[:1]
    if numeric:
        across = sum(kind_of(column.name) in VALUE_KINDS for column in numeric) > 3
        raise InputError(
            f"Several columns hold numbers: {listing(column.name for column in numeric)}. "
            "Choose with --y"
            + (", or give --transpose if each row is a series." if across else ".")
        )
    rest = [column for column in free if column.kind in (Kind.TEXT, Kind.MISSING) and column.named]
    rest = [column for column in rest if _is_spoilt(column)] or rest
    if len(rest) == 1:
        return rest  # reading it names the cell at fault
    names = listing(column.name for column in grid.columns)
    beside = f" beside {quote(xs[0].name)}" if xs else ""
    raise InputError(f"No column{beside} holds numbers for y. The columns are {names}.")


def is_x_name(name: str) -> bool:
    """Whether a column's name says that it is x."""
    return bool(_X_NAME.fullmatch(name.lower()))


def _has_x_name(column: Column) -> bool:
    return is_x_name(column.name)


def _may_be_dates(column: Column) -> bool:
    """Whether unread text may order the rows, so that ignoring it could turn time backwards."""
    if column.kind is not Kind.TEXT:
        return False
    cells = [tidy(cell) for cell in column.sample]
    dated = sum(bool(re.search(r"\d\D+\d|(?:19|20)\d\d", cell)) for cell in cells)
    return _has_x_name(column) or (dated > len(cells) / 2 and len(set(cells)) > len(cells) / 2)


def _numbers(cells: Sequence[object]) -> list[float]:
    """A rough reading of the cells that are numbers, good enough to show their order."""
    texts = [tidy(cell).lower() for cell in cells]
    readings = [[number_spellings.parse(text, mark) for text in texts] for mark in ".,"]
    values = ([n.value for n in found if n and np.isfinite(n.value)] for found in readings)
    return max(values, key=len)


def _is_in_order(column: Column) -> bool:
    steps = np.diff(_numbers(column.sample))
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def _is_counter(column: Column) -> bool:
    steps = np.diff(_numbers(column.cells.iloc[:100].tolist()))
    return len(steps) > 4 and bool((steps == 1).all())


def _is_spoilt(column: Column) -> bool:
    """Whether text is measurements in an unknown unit, such as "2.5 furlongs"."""
    matches = [_MEASURED.fullmatch(tidy(cell)) for cell in column.sample]
    return column.kind is Kind.TEXT and all(matches) and len({m[2] for m in matches if m}) < 4


def _is_jumbled(column: Column) -> bool:
    cells = [re.split("[^-+.,\\d]", tidy(cell))[0] for cell in column.sample]
    steps = np.sign(np.diff(_numbers(cells)))
    return len(steps) > 4 and abs(steps.sum()) <= 0.5 * np.count_nonzero(steps)


def _is_row_number(column: Column) -> bool:
    """Whether this is the unnamed count of rows that pandas and R write."""
    if column.named and column.name not in ("Unnamed: 0", "rownames", "index"):
        return False
    numbers = _numbers(column.sample) if column.kind is Kind.NUMBER else []
    return numbers[:1] in ([0], [1]) and numbers[-1] - numbers[0] == len(column.cells) - 1


def _without_row_numbers(free: list[Column], has_x: bool, ys: list[Column]) -> list[Column]:
    """Without a leading count of rows, where other columns are plainly x and y."""
    valued = [column for column in free if column.kind in VALUE_KINDS]
    others = [*valued[1:], *ys]
    if not (valued and _is_row_number(valued[0]) and any(column.named for column in others)):
        return free
    has_x = has_x or len(others) == 2 or (len(others) > 2 and any(map(_has_x_name, valued[1:])))
    return [column for column in free if column is not valued[0]] if has_x else free


def _clock_after(date: Column, free: list[Column]) -> list[Column]:
    """The column with the time of day, where `date` has none."""
    if any(re.search(r"\d:\d\d", tidy(cell).removesuffix("00:00:00")) for cell in date.sample):
        return []
    clocks = [column for column in free if column.kind is Kind.CLOCK]
    # Days that do not repeat need no time, and the clock may be a duration or a sunrise.
    repeats = len(clocks) == 1 and date.cells.duplicated().any()
    return clocks if repeats or [c.name.lower() for c in clocks] == ["time"] else []


def _calendar_parts(free: list[Column]) -> list[Column]:
    """Columns called year, month, day and so on, if there are at least the first two."""
    parts: list[Column] = []
    for names in _CALENDAR:
        matches = [column for column in free if re.fullmatch(names, column.name.lower())]
        if not matches:
            break
        parts.append(min(matches, key=lambda column: column.name.lower()[0] in "qw"))
    return parts if len(parts) > 1 else []


def _year_month_day(free: list[Column], ys: list[Column]) -> list[Column]:
    """Neighbouring columns that hold years, months and perhaps days, by initials or by range."""
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    parts: list[Column] = []
    for column in numeric[: min(len(numeric) - (not ys), 12)]:
        values = set(_numbers(column.sample))
        low, high = ((1600, 2199), (1, 12), (1, 31))[len(parts)]
        if values and values <= set(range(low, high + 1)):
            parts.append(column)
        elif parts:
            break
        if len(parts) == 3:
            break
    initials = "".join(column.name.lower() for column in parts)
    highest = [max(_numbers(column.sample)) for column in parts]
    if initials in ("ym", "ymd", "jm", "jmt", "am", "amj", "amd"):
        return parts
    return parts if len(parts) == 3 and highest[1] == 12 and highest[2] > 12 else []


def _year_and_label(free: list[Column]) -> list[Column]:
    """Years, or spans like 2021/22, beside labels like March, M03 or Q1, by any names."""
    for years, labels in pairwise(free):
        if years.kind not in (Kind.NUMBER, Kind.DATE) or labels.kind is not Kind.TEXT:
            continue
        texts = {tidy(cell).lower() for cell in labels.sample}
        if (
            len(texts) > 1
            and all(date_spellings.first_year(tidy(cell)) for cell in years.sample)
            and all(date_spellings.parse(f"2000-{text}") for text in texts)
        ):
            return [years, labels]
    return []
