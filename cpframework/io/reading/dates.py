"""Turn a column's cells into dates, with one order of day, month and year throughout."""

from __future__ import annotations

import datetime as dt
import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading import date_spellings, turns, zones
from cpframework.io.reading.cells import quote, text_of
from cpframework.io.reading.date_spellings import Fields
from cpframework.io.reading.grid import Column

if TYPE_CHECKING:
    import pandas as pd

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")
_ADVICE = "Correct it, describe the dates with --date-format (such as %d/%m/%Y)"
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS_IN = {"month": 1, "quarter": 3, "half": 6}
_FREQUENCIES = {"month": "M", "quarter": "Q"}


def to_dates(column: Column, notes: list[str]) -> pd.Series:
    """Timestamps; or periods for months and quarters; or the first years of spans like 2019/20."""
    import pandas as pd

    if column.options.has_date_pattern:
        return _by_pattern(column, notes)
    if (quick := _iso_dates(column, notes)) is not None:
        return quick
    if (parts := _aligned_parts(column)) is None:
        codes, cells = column.distinct(notes)
        if (years := _year_spans(cells)) is not None:
            notes.append(
                f"Each span of years in column {quote(column.name)} stands at its first year."
            )
            return pd.Series(years[codes])
        split = pd.DataFrame([date_spellings.split(text_of(cell)) for cell in cells], dtype=object)
        parts = [(own[codes], list(texts)) for own, texts in (split[k].factorize() for k in split)]
    (day_codes, day_texts), (clock_codes, clock_texts), (zone_codes, zone_texts) = parts
    fields = [date_spellings.parse(text) for text in day_texts]
    days = _days(column, day_codes, day_texts, fields, notes)
    clocks = np.array([date_spellings.microseconds(text) for text in clock_texts], "m8[us]")
    dates = pd.Series(days.astype("M8[us]")[day_codes] + clocks[clock_codes])
    present = (np.array(day_texts) != "")[day_codes] | (np.array(clock_texts) != "")[clock_codes]
    column.refuse(dates.isna() & present, "is not a date", _ADVICE, notes)
    _check_one_resolution(column, day_codes, fields)
    if short := [field.short_year for field in fields if field and field.short_year]:
        dates = turns.with_centuries(dates) if len(short) == sum(map(bool, fields)) else dates
        turns.note_centuries(column, dates, notes)
    if any(map(date_spellings.FISCAL.search, day_texts)):
        notes.append(
            f"Column {quote(column.name)} holds fiscal periods, which stand at the calendar's "
            "periods of the same number."
        )
    if any(zone_texts):
        dates = zones.with_offsets(column, dates, np.array(zone_texts, object)[zone_codes], notes)
    forms = {field.form for field in fields if field}
    if len(forms) == 1 and not any(clock_texts) and (frequency := _FREQUENCIES.get(forms.pop())):
        return dates.dt.to_period(frequency)
    return dates


def _aligned_parts(column: Column) -> list[tuple[Any, list[str]]] | None:
    """The quick way to each row's day, clock and zone, where all cells have one shape."""
    import pandas as pd

    first = column.sample[0] if column.sample else ""
    if column.options.missing or not re.fullmatch(r"[-\d./]{8,10} \d\d:\d\d(?::\d\d)?", str(first)):
        return None
    try:
        cells = np.array(column.cells.tolist(), f"S{len(first) + 1}")
    except UnicodeError:
        return None
    letters, parts = cells.view(np.uint8).reshape(len(cells), -1), []
    shape = np.frombuffer(f"{first}\0".encode(), np.uint8)
    digits, gap, blank = shape - ord("0") < 10, first.index(" "), letters[:, 0] == 0
    filled = letters[~blank] if blank.any() else letters
    if (filled[:, ~digits] != shape[~digits]).any() or (filled[:, digits] - ord("0") > 9).any():
        return None
    for own in (slice(gap), slice(gap + 1, -1)):
        keys = np.zeros(len(cells), np.int64)
        for k in np.arange(len(shape))[own][digits[own]]:
            keys = 64 * keys + letters[:, k]
        codes, distinct = pd.factorize(keys)
        rows = np.empty(len(distinct), int)
        rows[codes] = np.arange(len(codes))
        parts.append((codes, [bytes(row).decode().strip("\0") for row in letters[rows, own]]))
    return [*parts, (np.zeros(len(cells), int), [""])]


def _iso_dates(column: Column, notes: list[str]) -> pd.Series | None:
    """The quick way, for a column that is all ISO 8601, with offsets on all cells or on none."""
    import pandas as pd

    matches = [_ISO.fullmatch(str(cell)) for cell in column.sample]
    if not matches or not all(matches) or column.options.missing:
        return None
    cells = column.cells.reset_index(drop=True)
    labels = None
    if widths := {len(match[1] or "") for match in matches if match} - {0}:
        # pandas is slow on offsets, so they are cut off and read once each.
        width, texts = widths.pop(), list(map(str, cells.tolist()))
        labels = np.array([text[-width:] for text in texts], dtype=object)
        if not all(re.fullmatch(r"Z|[-+]\d\d:?\d\d|", label) for label in set(labels)):
            return None
        cells = pd.Series([text[:-width] for text in texts], dtype=object)
    # One exact pattern, since "ISO8601" would also take a cut-off cell like "2020-01".
    first = str(column.sample[0])
    clock = first[10:11] + "%H:%M" + ":%S" * (first[16:17] == ":") + ".%f" * ("." in first)
    try:
        dates = pd.to_datetime(cells, format="%Y-%m-%d" + (clock if first[10:] else ""))
    except (ValueError, TypeError):
        return None
    if cells.isin(["now", "today"]).any():  # which pandas would take for dates
        return None
    return dates if labels is None else zones.with_offsets(column, dates, labels, notes)


def _by_pattern(column: Column, notes: list[str]) -> pd.Series:
    import pandas as pd

    pattern = str(column.options.date_format)
    codes, cells = column.distinct(notes)
    present = np.array([cell is not None for cell in cells])[codes]
    texts = pd.Series([text_of(cell) for cell in column.cells.tolist()], dtype=object)
    try:
        dates = pd.to_datetime(
            texts.where(present), format=pattern, errors="coerce", utc="%z" in pattern.lower()
        )
    except (ValueError, re.error) as error:
        raise InputError(f"The date format {pattern!r} cannot be used: {error}.") from None
    problem = f"does not match {pattern!r}"
    column.refuse(dates.isna() & present, problem, "Correct it or --date-format", notes)
    if "%y" in pattern:
        turns.note_centuries(column, dates := turns.with_centuries(dates), notes)
    return dates


def _year_spans(cells: list[Any]) -> Any:
    """The first years of fiscal or school years, where all cells are such."""
    years = []
    for cell in cells:
        match = re.fullmatch(r"(?:fy ?)?(\d{4})[-/–](\d\d|\d{4})", text_of(cell))
        if cell is not None and not (match and (int(match[2]) - int(match[1])) % 100 == 1):
            return None
        years.append(float(match[1]) if match else np.nan)
    return np.array(years)


def _days(
    column: Column, codes: Any, texts: list[str], fields: list[Fields | None], notes: list[str]
) -> Any:
    """The day of each distinct date, NaT where there is none, in the order that fits them all."""
    _check_has_year(column, codes, fields)
    unordered = [i for i, field in enumerate(fields) if field and field.form == "unordered"]
    order = column.options.date_order or "dmy"
    if unordered and not column.options.date_order:
        order = _find_order(column, codes, texts, fields, unordered, notes)
    days = _calendar(fields, order)
    if unordered and any(field and field.form == "day" for field in fields):
        notes.append(
            f"Column {quote(column.name)} spells its dates in several ways. Check that no "
            "spreadsheet has swapped day and month in some of them."
        )
    return days


def _find_order(
    column: Column,
    codes: Any,
    texts: list[str],
    fields: list[Fields | None],
    unordered: list[int],
    notes: list[str],
) -> str:
    subset = [fields[i] for i in unordered]
    dotted = all("." in texts[i] for i in unordered)  # nobody writes the month first with dots
    readings = {order: _calendar(subset, order) for order in _ORDER_WORDS}
    failures = {order: np.isnat(days).sum() for order, days in readings.items()}
    orders = [order for order in readings if failures[order] == min(failures.values())]
    if failures[orders[0]]:
        return orders[0]
    if dotted and "dmy" in orders:
        orders = [order for order in orders if order != "mdy"]
    # 01/02/20 is a date with the year first too, but that scatters the days over decades.
    if "ymd" in orders[1:] and np.ptp(readings["ymd"]) >= np.ptp(readings[orders[0]]):
        orders.remove("ymd")
    for rival in orders[1:]:
        if len(differ := np.flatnonzero(readings[rival] != readings[orders[0]])):
            choices = [f"--date-order {order} for {readings[order][differ[0]]}" for order in orders]
            raise InputError(
                f"{column.cite(int(np.argmax(codes == unordered[differ[0]])))} is ambiguous, "
                f"and no other date settles it. Give {', or '.join(choices)}."
            )
    notes.append(f"Dates in column {quote(column.name)} have the {_ORDER_WORDS[orders[0]]}.")
    return orders[0]


def _calendar(fields: list[Fields | None], order: str) -> Any:
    ordered = [_in_order(field, order) if field else None for field in fields]
    last = turns.last_year({field.year for field in ordered if field and field.short_year})
    return np.array([_day(field, last) if field else None for field in ordered], dtype="M8[D]")


def _in_order(field: Fields, order: str) -> Fields | None:
    if field.form != "unordered" or order == "dmy":
        return field
    if order == "mdy":
        return field._replace(part=field.day, day=field.part)
    return field._replace(year=field.day, day=field.year) if field.short_year else None


def _day(field: Fields, last_year: int) -> dt.date | None:
    year = last_year - (last_year - field.year) % 100 if field.short_year else field.year
    try:
        if field.form == "ordinal":
            day = dt.date(year, 1, 1) + dt.timedelta(field.part - 1)
            return day if day.year == year else None
        if field.form == "week":
            return dt.date.fromisocalendar(year, field.part, field.day)
        return dt.date(year, (field.part - 1) * _MONTHS_IN.get(field.form, 1) + 1, field.day)
    except (ValueError, OverflowError):
        return None


def _check_has_year(column: Column, codes: Any, fields: list[Fields | None]) -> None:
    """Jan-15 is a month if Feb-15 follows it, but may be a day if Jan-16 does."""
    short = [field for field in fields if field and field.form == "month" and field.short_year]
    same_month = sum(a.part == b.part for a, b in pairwise(short))
    if same_month > len(short) / 2 and all(1 <= field.year <= 31 for field in short):
        raise InputError(
            f"{column.cite(int(np.argmax(codes == fields.index(short[0]))))} may be a month of a "
            "year, or a day with no year. Give --date-format (such as %b-%y or %d-%b)."
        )


def _check_one_resolution(column: Column, codes: Any, fields: list[Fields | None]) -> None:
    """A quarter among months is a subtotal or a fault, and no point of the same series."""
    forms = np.array([re.sub("unordered|ordinal", "day", f.form) if f else "" for f in fields])
    if len(distinct := set(forms) - {""}) > 1:
        rows = forms[codes]
        usual = max(sorted(distinct), key=lambda form: np.sum(rows == form))
        odd = int(np.argmax((rows != usual) & (rows != "")))
        raise InputError(
            f"{column.cite(odd)} is a {rows[odd]}, where most rows have a {usual}. "
            "Keep rows of one kind."
        )
