"""Turn one or more columns into x: numbers, dates, or numbers that stand for dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cpframework.errors import InputError
from cpframework.io.reading import date_spellings, turns, zones
from cpframework.io.reading.cells import Kind, listing, quote, text_of, tidy
from cpframework.io.reading.dates import to_dates
from cpframework.io.reading.grid import Column, Grid
from cpframework.io.reading.numbers import to_numbers, to_seconds

if TYPE_CHECKING:
    import pandas as pd

_DATE_NAME = re.compile(r"date|datum|fecha|^data$|^ds$|stamp")
_TIME_NAME = re.compile(r"time|zeit|epoch|unix|^ts?$|^dt$|_at$")
_PERIOD_NAME = re.compile(r"month|monat|mois|period|yyyymm|quarter")
_YEAR_NAME = re.compile(r"year|yr|yy|jahr|année|año")
_WEEK_NAME = re.compile(r"week|woche|semaine|semana|^kw$|wk")
_CODES = (
    (1, 100, 12, "m"),
    (1, 100, 53, "w"),
    (1, 10, 2, "h"),
    (1, 10, 4, "q"),
    (1, 1000, 366, "-"),
    (100, 100, 12, "m"),
    (100, 100, 53, "w"),
    (10, 10, 4, "q"),
)
"""A year and its part in one number: its scale, the year's factor, the parts, a letter."""
_TICKS_A_SECOND = {"unix": 1, "unix-ms": 10**3, "unix-us": 10**6, "unix-ns": 10**9}
_SERIAL_OF_1970 = {"excel": 25569, "excel-1904": 24107}
_UNDO = "Give --date-format number to keep the numbers."


def to_axis(columns: Sequence[Column], grid: Grid, groups: Any, notes: list[str]) -> pd.Series:
    """x, named after its columns. `groups` labels each row's series, or is None."""
    column = columns[0] if len(columns) == 1 else _joined(columns)
    options = column.options
    if column.cells.dtype != object and column.kind is Kind.DATE:
        values = column.cells.reset_index(drop=True)
    elif options.has_date_pattern or column.kind in (Kind.DATE, Kind.TEXT) or len(columns) > 1:
        values = to_dates(column, notes)
        if values.dtype == "period[M]" or (len(columns) > 2 and values.dtype.kind == "M"):
            values = turns.with_fiscal_years(column, values, groups, notes)
    elif column.kind is Kind.CLOCK:
        values = _seconds(column, notes)
    else:
        values = _numbers_or_dates(column, grid, notes)
    if values.isna().all():
        raise InputError(f"Column {quote(column.name)} has no values.")
    if values.dtype.kind == "M":
        values = zones.in_zone(column, values, groups, notes)
    elif options.timezone:
        notes.append(f"--timezone was not used: column {quote(column.name)} holds no times.")
    if values.dtype.kind == "f" and ((values.round() == values) & (values.abs() < 2**53)).all():
        values = values.astype("int64")
    return values.rename(column.name)


def _joined(columns: Sequence[Column]) -> Column:
    """One column from a date and a time, or from a year, a month or quarter, a day and so on."""
    import pandas as pd

    texts = [[tidy(cell) for cell in column.cells.tolist()] for column in columns]
    filled = filter(None, texts[0])
    if spans := len(columns) == 2 and any(texts[0]) and all(map(date_spellings.first_year, filled)):
        texts[0] = [date_spellings.first_year(text) or "" for text in texts[0]]
    if (spans or columns[0].kind is Kind.NUMBER) and columns[1].kind is not Kind.CLOCK:
        letter = {"qu": "q", "qt": "q", "we": "w"}.get(columns[1].name.lower()[:2], "")
        texts[1] = [letter + text if text.isdigit() else text for text in texts[1]]
        cells = [
            "-".join(row[:3]) + (" " + _clock(row[3:]) if row[3:] else "") if all(row) else ""
            for row in zip(*texts, strict=True)
        ]
    elif len(columns) == 2:
        cells = [
            f"{day.removesuffix(' 00:00:00')} {_clock([time])}" if day and time else ""
            for day, time in zip(*texts, strict=True)
        ]
    else:
        names = listing(column.name for column in columns)
        raise InputError(f"{names} are not a date and a time, or a year, a month and a day.")
    name = " ".join(column.name for column in columns if column.named) or columns[0].name
    joined = pd.Series(cells, index=columns[0].cells.index, dtype=object)
    return replace(columns[0], name=name, cells=joined)


def _clock(parts: Sequence[str]) -> str:
    if len(parts) == 1 and not parts[0].isdigit():
        return parts[0]
    return ":".join(part.zfill(2) for part in [*parts, "0"][: max(len(parts), 2)])


def _seconds(column: Column, notes: list[str]) -> pd.Series:
    """Times without dates, as seconds."""
    import pandas as pd

    seconds = pd.Series(to_seconds(column, notes))
    notes.append(f"Column {quote(column.name)} holds hours and minutes, so x is in seconds.")
    steps = seconds.ffill().diff()
    for direction in (1, -1):
        midnights = direction * steps < -12 * 3600
        if midnights.any() and not (direction * steps[~midnights] < 0).any():
            days = direction * midnights.cumsum()
            notes.append(f"{column.cite(int(midnights.idxmax()))} was read as another day.")
            return seconds + 86400 * (days - days.min())
    return seconds


def _numbers_or_dates(column: Column, grid: Grid, notes: list[str]) -> pd.Series:
    import pandas as pd

    form = column.options.date_format
    values = pd.Series(to_numbers(column, grid, notes))
    present = values.dropna()
    if form == "number" or present.empty:
        return _exact(column, values)
    if form is None and (spelled := _digits_as_dates(column, present)) is not None:
        notes.append(f"{column.cite(present.index[0])} and the rest were read as dates. {_UNDO}")
        cells = spelled.reindex(values.index, fill_value="").set_axis(column.cells.index)
        return to_dates(replace(column, cells=cells.astype(object)), notes)
    if form is None and (form := _guess_epoch(column, present)):
        meaning = "spreadsheet dates" if form == "excel" else "Unix times"
        notes.append(f"Column {quote(column.name)} was read as {meaning} ({form}). {_UNDO}")
    if form is None:
        if _TIME_NAME.search(column.name.lower()) and present.between(3e4, 5.5e4).all():
            notes.append(
                f"{column.cite(present.index[0])} was read as a number. If the column holds "
                "spreadsheet dates, give --date-format excel."
            )
        if _YEAR_NAME.fullmatch(column.name.lower()):
            return turns.full_years(column, values, notes)
        turns.check_no_regular_holes(column, present)
        return _exact(column, values)
    if form in _SERIAL_OF_1970:
        # A serial number holds no more than milliseconds.
        micro = ((values - _SERIAL_OF_1970[form]) * 86400e3).round() * 1e3
    else:
        micro = (values * (1e6 / _TICKS_A_SECOND[form])).round()
    outside = (micro < -6e16) | (micro > 2.5e17)  # about the years 1 to 9999
    column.refuse(outside, f"is no date as {form}", "Give another --date-format", notes)
    stamps = pd.Series(micro.mask(outside).to_numpy().astype("M8[us]"))
    if form == "unix-ns" and (ticks := _exact(column, values)).dtype.kind == "i":
        stamps = pd.to_datetime(ticks, unit="ns") if (ticks % 1000).any() else stamps
    # Unix times are instants, but whole days are calendar dates in any zone.
    is_instant = form in _TICKS_A_SECOND and (micro.dropna() % 86400e6).any()
    return stamps.dt.tz_localize("UTC") if is_instant else stamps


def _exact(column: Column, values: pd.Series) -> pd.Series:
    """Whole numbers that are too large for floats to tell apart, as integers."""
    import pandas as pd

    if not 2**53 <= values.abs().max() < 2**63:
        return values
    cells = [
        tidy(cell) if ok else None for cell, ok in zip(column.cells, values.notna(), strict=True)
    ]
    if not all(cell is None or cell.removeprefix("-").isdecimal() for cell in cells):
        return values
    whole = pd.Series([cell and int(cell) for cell in cells], dtype="Int64")
    return whole if whole.hasnans else whole.astype("int64")


def _digits_as_dates(column: Column, numbers: pd.Series) -> pd.Series | None:
    """Numbers like 20200131, 202052, 20201 or 01.2020 spelled as dates, if they all are such."""
    low, high, name = numbers.min(), numbers.max(), column.name.lower()
    named = any(pattern.search(name) for pattern in (_DATE_NAME, _TIME_NAME, _PERIOD_NAME))
    for digits in (8, 10, 12, 14):
        if 1700 <= low / 10 ** (digits - 4) <= high / 10 ** (digits - 4) < 2200:
            day = numbers // 10 ** (digits - 8)
            valid = (day // 100 % 100).between(1, 12) & (day % 100).between(1, 31)
            valid &= digits == 8 or numbers // 10 ** (digits - 10) % 100 <= 24
            # Ten digits may be a Unix time too, but those do not stop at the 24th hour.
            if (valid & (numbers % 1 == 0)).all() and (digits != 10 or day.nunique() > 1):
                return numbers.map(lambda number: re.sub(r"(\d{8})(?=\d)", r"\1t", f"{number:.0f}"))
    for scale, base, parts, letter in _CODES:
        if 1500 <= low * scale / base <= high * scale / base < 2200:
            whole = (numbers * scale).round()
            year, part = whole // base, whole % base
            if ((numbers * scale - whole).abs() > 1e-6).any() or not part.between(1, parts).all():
                continue
            # Plain numbers would not stop at the last part of each year, and start again at 1.
            turning = year.nunique() > 1 and part.min() <= 1 + parts // 25
            turning &= part.max() >= parts - parts // 25 and part.nunique() >= parts / 2
            weekly = bool(_WEEK_NAME.search(name))
            told = (weekly if letter == "w" else named) and scale == 1 and parts in (4, 12, 53)
            turning &= scale == 1 or part.nunique() >= parts - parts // 25
            if (told or turning) and not (weekly and letter == "m"):
                digits = 3 if letter == "-" else 1
                return year.map(text_of) + letter + part.map(text_of).str.zfill(digits)
    if low >= 1 and high < 13:
        month, year = numbers // 1, (numbers % 1 * 1e4).round(4)
        if year.between(1800, 2199).all() and (year % 1 == 0).all() and month.nunique() > 2:
            return year.map(text_of) + "m" + month.map(text_of)
    return None


def _guess_epoch(column: Column, numbers: pd.Series) -> str | None:
    """The count of days or ticks, where both the column's name and its size point to one."""
    name, low, high = column.name.lower(), numbers.min(), numbers.max()
    is_date = bool(_DATE_NAME.search(name))
    if (is_date or _PERIOD_NAME.search(name)) and "stamp" not in name and 1e4 <= low <= high < 7e4:
        return "excel"
    for form, ticks in _TICKS_A_SECOND.items():
        plausible = 3e8 * ticks <= low <= high < 4e9 * ticks
        if plausible and (is_date or _TIME_NAME.search(name) or (not column.named and ticks > 1)):
            return form
    # pandas writes dates in JSON as milliseconds, which are small or negative around 1970.
    return "unix-ms" if high > low and not (numbers % 86400e3).any() else None
