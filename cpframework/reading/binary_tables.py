"""Read Excel workbooks and Parquet files, through the `files` extra."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cpframework.errors import InputError
from cpframework.reading.cells import Kind, kind_of, listing, quote
from cpframework.reading.grid import Grid, find, make_columns
from cpframework.reading.layout import HEAD_ROWS
from cpframework.reading.options import Options
from cpframework.reading.source import check_bytes, check_cells, check_rows
from cpframework.reading.trimming import columns_of_rows

if TYPE_CHECKING:
    import pandas as pd

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_START = b"PAR1\x15"


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        # openpyxl warns about styles and extensions, which do not touch the values.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except ImportError as error:
        raise InputError(
            f"{what} files need the files extra: pip install 'cpframework[files]'."
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each engine has errors of its own for a damaged file
        raise InputError(
            f"The {what} file is damaged, locked or of another type: {error}"
        ) from error


def read_workbook(data: bytes, options: Options, notes: list[str]) -> Grid:
    """The grid in the chosen sheet, or in the only one with a table of numbers."""
    import pandas as pd

    with _reading("Excel"), pd.ExcelFile(io.BytesIO(data)) as book:
        names = list(book.sheet_names)
        if options.sheet is not None:
            name = names[find(options.sheet, names, "sheet")]
        elif len(names) == 1:
            name = names[0]
        else:
            name = _only_table({name: _rows(book, name, HEAD_ROWS) for name in names})
            notes.append(f"Read the sheet {quote(name)}. Give --sheet for another.")
        rows = _rows(book, name, None)
    return Grid(columns_of_rows(rows, lambda row: f"row {row + 1}", options, notes))


def _rows(book: pd.ExcelFile, sheet: str, limit: int | None) -> list[list[Any]]:
    import pandas as pd

    if limit is None and book.engine == "openpyxl":
        _check_extent(book.book[sheet])
    frame = pd.read_excel(book, sheet, header=None, dtype=object, na_filter=False, nrows=limit)
    return [list(map(_cell, row)) for row in frame.to_numpy().tolist()]


def _check_extent(sheet: Any) -> None:
    """pandas pads every row out to the farthest cell, so one stray cell could fill the memory."""
    try:
        check_cells(sheet.max_row or 2**20, sheet.max_column or 2**14)
    except InputError:  # the declared extent counts cells that are formatted but empty
        sheet.reset_dimensions()
        width = 0
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if filled := [i for i, cell in enumerate(row, 1) if cell is not None]:
                width = max(width, filled[-1])
                check_cells(number, width)


def _cell(value: Any) -> Any:
    if type(value) in (int, float):
        return value if value == value else "#N/A"  # pandas gives NaN for an error cell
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


def read_parquet(data: bytes, options: Options) -> Grid:
    """The grid in a Parquet file. A stored index counts as a column."""
    import pandas as pd

    with _reading("Parquet"):
        import pyarrow.parquet

        details = pyarrow.parquet.read_metadata(io.BytesIO(data))
        check_rows(details.num_rows)
        check_cells(details.num_rows, details.num_columns)
        check_bytes(
            sum(details.row_group(i).total_byte_size for i in range(details.num_row_groups))
        )
        frame = pd.read_parquet(io.BytesIO(data))
    if frame.empty:
        raise InputError("The file has no rows of data.")
    index = frame.index
    keep_index = any(index.names) or index.dtype.kind not in "iu"
    names = [str(name or "") for name in index.names] if keep_index else []
    names += [str(name).strip() for name in frame.columns]
    frame = frame.reset_index(drop=not keep_index, allow_duplicates=True)
    cells = pd.DataFrame({i: _typed(values) for i, (_, values) in enumerate(frame.items())})
    return Grid(make_columns(names, cells, lambda row: f"row {row + 1}", options), ".")


def _typed(values: pd.Series) -> pd.Series:
    """Numbers and dates as they are, and all else as text."""
    import pandas as pd

    if values.dtype.kind in "iuf":
        return values.astype(float if values.hasnans else getattr(values.dtype, "type", float))
    if values.dtype.kind == "m":
        return values.dt.total_seconds()
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return values
    return values.astype(object).map(str).where(values.notna(), "").astype(object)
