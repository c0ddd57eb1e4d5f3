"""Read Excel and OpenDocument workbooks, through the `files` extra."""

import datetime as dt
import io
import re
import zipfile
from typing import Any

from cpframework.errors import InputError
from cpframework.io.reading.cells import Kind, kind_of, listing, quote
from cpframework.io.reading.grid import Grid, find
from cpframework.io.reading.layout import HEAD_ROWS
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import check_cells, engine
from cpframework.io.reading.trimming import columns_of_rows

STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_FIRST_DAY = dt.datetime(1899, 12, 31)


def read_workbook(data: bytes, options: Options, notes: list[str]) -> Grid:
    """The grid in the chosen sheet, or in the only one with a table of numbers."""
    with engine("Excel"):
        from python_calamine import CalamineWorkbook

        if data.startswith(b"PK"):
            _check_extents(zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = list(book.sheet_names)
        if options.sheet is not None:
            name = names[find(options.sheet, names, "sheet")]
        elif len(names) == 1:
            name = names[0]
        else:
            name = _only_table({name: _rows(book, name, HEAD_ROWS) for name in names})
            notes.append(f"Read the sheet {quote(name)}. Give --sheet for another.")
        rows = _rows(book, name, None)
    if rows and len(rows[0]) == 1:  # an error cell comes as an empty one, and must keep its row
        numbers = [k for k, (cell,) in enumerate(rows) if not isinstance(cell, str)] or [0]
        rows[numbers[0] : numbers[-1]] = [
            ["#N/A"] if row == [""] else row for row in rows[numbers[0] : numbers[-1]]
        ]
    return Grid(columns_of_rows(rows, lambda row: f"row {row + 1}", options, notes))


def _check_extents(archive: zipfile.ZipFile) -> None:
    """Every row is padded out to the farthest cell, so one stray cell could fill the memory."""
    for name in archive.namelist():
        text = archive.read(name) if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name) else b""
        if far := set(_FAR_CELL.findall(text)):
            letters = max(far, key=lambda own: (len(own), own))
            width = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
            last = re.match(
                rb'c r="[A-Z]+(\d+)', text[text.rfind(b'c r="', 0, text.rfind(b"</c>")) :]
            )
            check_cells(int(last[1]) if last else 1, width)


def _rows(book: Any, sheet: str, limit: int | None) -> list[list[Any]]:
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=limit)
    timed = {j for row in rows for j, cell in enumerate(row) if type(cell) is dt.time}
    return [[_cell(cell, j in timed) for j, cell in enumerate(row)] for row in rows]


def _cell(value: Any, timed: bool) -> Any:
    """Among times of day, a date early in 1900 is a time of over 24 hours."""
    if type(value) in (int, float):
        return value
    if type(value) is dt.date:
        value = dt.datetime.combine(value, dt.time())
    if timed and type(value) is dt.datetime and value.year == 1900:
        value -= _FIRST_DAY
    if type(value) is dt.timedelta and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value)


def _only_table(sheets: dict[str, list[list[Any]]]) -> str:
    sizes = {
        name: sum(any(kind_of(cell) is Kind.NUMBER for cell in row) for row in rows)
        for name, rows in sheets.items()
    }
    tables = [name for name, size in sizes.items() if size >= min(10, max(sizes.values()))]
    if len(tables) > 1:
        raise InputError(f"Several sheets may hold the data: {listing(tables)}. Give --sheet.")
    return tables[0]
