"""Turn a column's cells into numbers, with one decimal mark and one unit throughout."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpframework.errors import InputError
from cpframework.io.reading import date_spellings, number_spellings, units
from cpframework.io.reading.cells import Kind, counted, listing, quote, text_of, tidy
from cpframework.io.reading.grid import Column, Grid
from cpframework.io.reading.number_spellings import LETTER_FLAGS, Number

_SENTINELS = (-99999, -9999.9, -9999, -999.99, -999.9, -999, -99.99, -99.9, -99, 9999, 99999)
_UNREADABLE = Number(np.nan, "", "")
_ADVICE = "Correct it, name it as a mark for missing values with --missing"
# With any digits but three after the point, a number cannot be grouped thousands.
_PLAIN = re.compile(r"[-+.\de\n]*")
_PROVES_POINT = re.compile(r"\.(?!\d{3}(?:\n|$))|(?:\d{4}|\b0)\.")


def to_numbers(column: Column, grid: Grid, notes: list[str]) -> NDArray[np.float64]:
    """The column as floats, with NaN for missing values."""
    if column.cells.dtype.kind in "iuf":
        values = np.array(column.cells, dtype=float)
    elif column.kind is Kind.CLOCK:
        values = to_seconds(column, notes)
        notes.append(f"Column {quote(column.name)} was read with its times in seconds.")
    elif column.cells.dtype == object:
        codes, cells = column.distinct(notes, lower=False)
        plain = _plain_floats(cells) if column.options.decimal != "," else None
        distinct = _spelled_floats(column, grid, codes, cells, notes) if plain is None else plain
        values = distinct[codes]
    else:
        raise InputError(f"Column {quote(column.name)} holds dates, not numbers.")
    column.refuse(np.isinf(values), "is infinite", _ADVICE, notes)
    values[np.isinf(values)] = np.nan
    for mark in column.options.missing:
        number = number_spellings.parse(mark, ".") or number_spellings.parse(mark, ",")
        if number and (count := int(np.sum(marked := values == _stored(column, number.value)))):
            values[marked] = np.nan
            notes.append(f"Column {quote(column.name)} has {counted(count, 'missing value')}.")
    _note_sentinel(column, values, notes)
    return values


def _stored(column: Column, value: float) -> float:
    """The value as the column would hold it: -99.9 is another number in single precision."""
    return float(column.cells.dtype.type(value)) if column.cells.dtype.kind == "f" else value


def to_seconds(column: Column, notes: list[str]) -> NDArray[np.float64]:
    """Hours, minutes and seconds, without dates."""
    codes, cells = column.distinct(notes)
    parts = [date_spellings.split(text_of(cell)) for cell in cells]
    ticks = [
        date_spellings.microseconds(clock, max_hours=99_999) if clock and not day else None
        for day, clock, _ in parts
    ]
    seconds: NDArray[np.float64] = np.array(ticks, dtype=float)[codes] / 1e6
    present = np.array([cell is not None for cell in cells])[codes]
    column.refuse(np.isnan(seconds) & present, "is not a time of day", "Correct it", notes)
    return seconds


def _plain_floats(cells: list[Any]) -> NDArray[np.float64] | None:
    """The quick way, for cells that are all written as Python would read them."""
    text = "\n".join(cell for cell in cells if isinstance(cell, str)).lower()
    if not _PLAIN.fullmatch(text) or ("." in text and not _PROVES_POINT.search(text)):
        return None
    try:
        return np.array([np.nan if cell is None else float(cell) for cell in cells])
    except ValueError:
        return None


def _spelled_floats(
    column: Column, grid: Grid, codes: Any, cells: list[Any], notes: list[str]
) -> NDArray[np.float64]:
    readings = {
        mark: [_parse(cell, mark) for cell in cells] for mark in column.options.decimal or ".,"
    }
    counts = np.bincount(codes)
    failures = {
        mark: counts[[number is _UNREADABLE for number in numbers]].sum()
        for mark, numbers in readings.items()
    }
    mark, *tied = [mark for mark in readings if failures[mark] == min(failures.values())]
    if tied:
        pairs = enumerate(zip(*readings.values(), strict=True))
        if differing := [i for i, (a, b) in pairs if a and b and abs(a.value - b.value) > 0]:
            mark = _settle_mark(column, grid, cells, int(np.argmax(codes == differing[0])), notes)
    numbers = readings[mark]
    bad = np.array([number is _UNREADABLE for number in numbers])
    column.refuse(bad[codes], "is not a number", _ADVICE, notes)
    if mark == "," and not column.options.decimal:
        notes.append(f"Column {quote(column.name)} was read with a decimal comma.")
    values = np.array([number.value if number else np.nan for number in numbers])
    return np.asarray(values * _unit_factors(column, codes, numbers, notes))


def _parse(cell: Any, mark: str) -> Number | None:
    if not isinstance(cell, str):
        return None if cell is None else Number(float(cell), "", "")
    if cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return Number(np.inf, "", "")
    return (number_spellings.parse(cell, mark) if len(cell) < 400 else None) or _UNREADABLE


def _settle_mark(column: Column, grid: Grid, cells: list[Any], row: int, notes: list[str]) -> str:
    """The decimal mark where every cell is like 1,234 or 1.234: from the other columns, or ask."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    joined = "\n".join(texts)
    proven = {grid.decimal} - {None} or _marks_elsewhere(grid)
    # 987 beside 1.012 is more likely a count that has crossed a thousand.
    crosses = re.search(r"(?m)^\d{3}$", joined) and re.search(r"(?m)^\d\.", joined)
    doubtful = "," in joined or "€" in joined or grid.decimal_comma_likely or crosses
    if not doubtful and proven != {","}:
        return "."
    point, comma = (_parse(tidy(column.cells.iloc[row]).lower(), mark) for mark in ".,")
    assert point and comma
    if len(proven) == 1 or (not proven and re.search("[$£]", joined) and "." not in joined):
        mark = next(iter(proven), None) or "."
        number, word = (point, "point") if mark == "." else (comma, "comma")
        notes.append(
            f"{column.cite(row)} was read as {number.value:.15g}, with a decimal {word}, "
            f"going by {'the other columns' if proven else 'the currency'}. "
            "Give --decimal if that is wrong."
        )
        return mark
    raise InputError(
        f"{column.cite(row)} is ambiguous, and no other cell settles it. "
        f"Give --decimal point for {point.value:g}, or --decimal comma for {comma.value:g}."
    )


def _marks_elsewhere(grid: Grid) -> set[str | None]:
    marks: set[str | None] = set()
    for column in grid.columns[:50]:
        if column.kind is Kind.NUMBER:
            for text in (tidy(cell).lower() for cell in column.sample if isinstance(cell, str)):
                readable = [mark for mark in ".," if number_spellings.parse(text, mark)]
                if len(readable) == 1 and not re.fullmatch(r"\d\d?\.\d{4}|\d{4}\.\d\d", text):
                    marks.add(readable[0])
    return marks


def _unit_factors(
    column: Column, codes: Any, numbers: list[Number | None], notes: list[str]
) -> NDArray[np.float64]:
    """What puts each cell on one scale. Another unit is refused: 5 % among 0.05, € among $."""
    read = {i: n for i, n in enumerate(numbers) if n and np.isfinite(n.value)}
    flags = {number.flag for number in read.values()} - {""}
    spelled = units.spellings(Counter(number.unit for number in read.values()))
    if "" in spelled and not {"K", "k", "M"} & set(spelled):
        flags |= LETTER_FLAGS.intersection(map(str.lower, spelled))
        spelled = {k: "" if unit.lower() in LETTER_FLAGS else unit for k, unit in spelled.items()}
    if flags:
        notes.append(f"Column {quote(column.name)} has flags, ignored: {listing(sorted(flags))}.")
    own = {i: spelled[number.unit] for i, number in read.items() if number.value}
    rows, counts = np.bincount(codes), Counter[str]()
    for i, unit in own.items():
        counts[unit] += rows[i]
    # A currency sign is often written on some rows only, and changes no value.
    if any(re.search("[$€£¥₹]", unit) for unit in counts):
        del counts[""]
    usual, sizes = units.factors(counts)
    apart = any(re.search(r"\d [A-Za-z]$", tidy(cell)) for cell in column.sample)
    if "" in sizes and (apart or set(sizes) == {"", "m"}):  # kelvins or metres, beside a bare cell
        usual = max(counts, key=lambda unit: counts[unit])
        sizes = {usual: 1.0}
    factors = np.ones(len(numbers))
    factors[list(own)] = [sizes.get(unit, np.nan if unit in counts else 1) for unit in own.values()]
    others = f"the others ({quote(usual)})" if usual else "the others, which have none"
    column.refuse(np.isnan(factors)[codes], f"has another unit than {others}", "Correct it", notes)
    if rates := [
        f"1 {u} is {size:,.10g} {usual}".strip() for u, size in sizes.items() if size != 1
    ]:
        notes.append(f"Column {quote(column.name)} was read with one unit: {'; '.join(rates)}.")
    elif usual:
        meaning = ", so 5% is 5" if usual == "%" else ""
        notes.append(f"Column {quote(column.name)} was read without its {quote(usual)}{meaning}.")
    return factors


def _note_sentinel(column: Column, values: NDArray[np.float64], notes: list[str]) -> None:
    """Point out a code like -999 that lies far from all other values."""
    present = values[~np.isnan(values)]
    for extreme in {present.min(), present.max()} if len(present) else ():
        rest = present[present != extreme] if round(extreme, 3) in _SENTINELS else present[:0]
        if len(rest) and np.abs(rest - extreme).min() > np.ptp(rest):
            notes.append(
                f"{column.cite(int(np.argmax(values == extreme)))} was read as a number. "
                f"If it marks a missing value, give --missing={extreme:g}."
            )
