"""Cut CSV, TSV and whitespace columns into a grid, with pandas' reader."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading.cells import Kind, counted, quote
from cpframework.io.reading.delimiters import find_delimiter, records
from cpframework.io.reading.grid import Column, Grid, Place, find
from cpframework.io.reading.layout import HEAD_ROWS, Layout, find_layout
from cpframework.io.reading.options import ONE_COLUMN, WHITESPACE, Options
from cpframework.io.reading.source import check_cells, check_columns, check_rows
from cpframework.io.reading.trimming import columns_of_body, columns_of_rows

if TYPE_CHECKING:
    import pandas as pd

_EMPTY = ["", "NA", "NaN", "nan"]


def read_delimited(
    data: bytes, labels: Sequence[str | int], options: Options, notes: list[str]
) -> Grid:
    """The grid in UTF-8 text. The columns in `labels` stay text, so that 007 is not 7."""
    check_rows(data.count(b"\n") - HEAD_ROWS)
    if re.match(rb"\s*<(?:!doctype|html|\?xml|table)", data[:200], re.IGNORECASE):
        raise InputError("The file is a web page or XML, not a table. Save it as CSV or .xlsx.")
    delimiter = options.delimiter
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t]*(?=\n)', data, re.IGNORECASE):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    delimiter = delimiter or find_delimiter(list(islice(_lines(data), HEAD_ROWS)), options)
    if delimiter == ONE_COLUMN:
        # pandas writes a lone column's missing value as "", which is not an empty line.
        data = re.sub(rb'(?m)^""$', b"NA", data) if b'""' in data else data
    numbered = list(islice(records(_lines(data), delimiter), HEAD_ROWS))
    head = [row for _, row in numbered]
    if not options.transpose and sum(map(bool, head)) > 1:
        check_columns(max(map(len, head)))
    if options.header:  # counted in lines, of which a record may take several
        options = replace(options, header=sum(line <= options.header for line, _ in numbered))

    def place(record: int) -> str:
        if b'"' not in data:
            return f"line {record + 1}"
        return f"line {next(islice(records(_lines(data), delimiter), record, None))[0]}"

    if options.transpose or sum(map(bool, head)) == 1:
        rows = [row for _, row in records(_lines(data), delimiter)]
        return Grid(columns_of_rows(rows, place, options, notes), None, delimiter == ";")
    if delimiter == WHITESPACE:
        head = [_join_hash(row) for row in head]
    layout = find_layout(head, place, options, notes)
    if delimiter == WHITESPACE:
        layout = _align_names(layout, notes)
    decimal, numeric = _plain_numbers(head[layout.start :], options)
    numeric -= {find(label, layout.names or [""] * len(layout.kinds)) for label in labels}
    if len(head) < HEAD_ROWS:
        decimal, numeric = None, set()
    width = max([len(layout.names), 1, *(len(row) for _, row in numbered[layout.start :])])
    first_line = numbered[layout.start][0] if layout.start < len(head) else None
    if first_line is None:
        raise InputError("The file has no rows of data.")
    offset = sum(len(line) for line in islice(io.BytesIO(data), first_line - 1))
    try:
        body = _read_body(data, offset, delimiter, width, numeric, decimal)
    except InputError:
        raise
    except ValueError as error:
        if unclosed := re.search(r"inside string starting at row (\d+)", str(error)):
            where = place(layout.start + int(unclosed[1]))
            raise InputError(f"The quote that opens on {where} is never closed.") from None
        raise InputError(f"The file cannot be split into cells: {error}") from None
    body.index += layout.start
    columns = columns_of_body(body, layout, place, options, notes)
    if delimiter == WHITESPACE:
        _check_no_gaps(columns, place)
    return Grid(columns, decimal, delimiter == ";")


def _lines(data: bytes) -> Iterator[str]:
    return (line.decode() for line in io.BytesIO(data))


def _join_hash(row: list[str]) -> list[str]:
    """``# x y``, as numpy writes a header, has two cells."""
    return [f"# {row[1]}", *row[2:]] if len(row) > 1 and row[0] == "#" else row


def _align_names(layout: Layout, notes: list[str]) -> Layout:
    """Match names to columns where spaces part both the cells and the words within them."""
    names, kinds = list(layout.names), layout.kinds
    if len(names) > len(kinds):
        names = re.split(r" (?![(\[])", " ".join(names))  # "time (s)" is one name
    if len(names) == len(kinds) - 1:
        # A timestamp's second half has no name, and neither have R's row names.
        names.insert(kinds.index(Kind.CLOCK) if Kind.CLOCK in kinds else 0, "")
    if layout.names and kinds and len(names) != len(kinds):
        notes.append(
            f"The words {quote(' '.join(layout.names))} do not match the "
            f"{counted(len(kinds), 'column')}, which go by number."
        )
        names = []
    return replace(layout, names=names)


def _plain_numbers(rows: Sequence[Sequence[str]], options: Options) -> tuple[str | None, set[int]]:
    """The decimal mark that these rows prove, and the columns that pandas can convert with it."""
    rows = rows[:: len(rows) // 100 + 1]
    columns = [
        [row[i].strip() for row in rows if i < len(row) and row[i] not in _EMPTY]
        for i in range(max(map(len, rows), default=0))
    ]
    whole = {i for i, cells in enumerate(columns) if cells and _all_match(r"-?\d+", cells)}
    for mark in options.decimal or ".,":
        # pandas 2 loses the digits that follow many zeros.
        plain = rf"[-+]?(?:0|[1-9]\d*)?(?:[{mark}](?!0{{8}}\d*[1-9])\d+)?(?:[eE][-+]?\d+)?"
        grouped = rf"[-+]?\d+|[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}"
        proven = {
            i
            for i, cells in enumerate(columns)
            if _all_match(plain, cells) and not _all_match(grouped, cells)
        }
        if proven:
            return mark, proven | whole
    return None, whole


def _all_match(pattern: str, cells: Sequence[str]) -> bool:
    return all(map(re.compile(pattern).fullmatch, cells))


def _read_body(
    data: bytes, offset: int, delimiter: str, width: int, numeric: set[int], decimal: str | None
) -> pd.DataFrame:
    """A row for each record: numbers in the `numeric` columns if they hold only such, or text."""
    import pandas as pd

    def parse(width: int, numeric: set[int]) -> pd.DataFrame:
        check_cells(data.count(b"\n"), width)
        stream = io.BytesIO(data)
        stream.seek(offset)
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            return pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == WHITESPACE else delimiter,
                names=range(width),
                dtype={i: object for i in range(width) if i not in numeric},
                na_values={i: _EMPTY if width > 1 else [""] for i in numeric},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal=decimal or ".",
            )

    try:
        body = parse(width, numeric)
    except pd.errors.ParserError as error:
        if "Expected" not in str(error):
            raise
        # A long row may be a note below the table. If it is not, it is reported with its line.
        width = max(len(row) for _, row in records(_lines(data), delimiter))
        body = parse(width, numeric)
    pure = {i for i in numeric if body[i].dtype.kind in "iuf"}
    # With an empty cell, pandas makes floats of whole numbers, which merges large ones.
    pure -= {i for i in pure if body[i].dtype.kind == "f" and _is_huge(body[i].to_numpy())}
    if decimal is None:  # so a 1.234 far down the file is still in doubt
        pure = {i for i in pure if body[i].dtype.kind != "f" or not (body[i] % 1).any()}
    return body if pure == numeric else parse(width, pure)


def _is_huge(values: Any) -> bool:
    return bool(
        (np.abs(values[:: len(values) // 100 + 1]) >= 2**53).any() and np.isnan(values).any()
    )


def _check_no_gaps(columns: Sequence[Column], place: Place) -> None:
    """Between spaces an empty cell leaves no trace, and shifts the cells after it."""
    last = columns[-1].cells
    if len(columns) > 2 and last.dtype == object and len(short := last.index[last == ""]):
        raise InputError(
            f"{place(short[0]).capitalize()} has fewer than {len(columns)} cells, and spaces do "
            "not show which is missing. Write NA in its place."
        )
