"""`read`: from a file to clean x and y."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading import columns, json_tables, parquet, workbooks
from cpframework.io.reading.axis import to_axis
from cpframework.io.reading.cells import Kind, counted, kind_of, listing, quote, tidy
from cpframework.io.reading.delimited import read_delimited
from cpframework.io.reading.grid import Column, Grid
from cpframework.io.reading.labels import are_versions, looks_dated, texts_of, to_labels
from cpframework.io.reading.numbers import to_numbers
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import Source, as_utf8, load

if TYPE_CHECKING:
    import pandas as pd

Selection = str | int | Sequence[str | int] | None


@dataclass(frozen=True, eq=False)
class Table:
    """What `read` found: a value for each row of data, in the file's order, counted from 0.

    Attributes
    ----------
    y : pandas.Series or pandas.DataFrame
        Floats, NaN where missing. A DataFrame where a list of columns or ``"*"`` was asked for.
    x : pandas.Series or None
        Numbers, timestamps, periods, or labels as a categorical. None where the rows' order is x.
    by : pandas.Series or None
        The name of each row's series, as text.
    notes : tuple of str
        Everything that was assumed or left out.
    labels : pandas.Series or None
        The text that names each row, if it was asked for.
    further : pandas.DataFrame or None
        The further columns that were asked for, in that order: floats, or text.
    """

    y: pd.Series | pd.DataFrame
    x: pd.Series | None = None
    by: pd.Series | None = None
    notes: tuple[str, ...] = ()
    labels: pd.Series | None = None
    further: pd.DataFrame | None = None

    def to_frame(self) -> pd.DataFrame:
        """The columns by, x and y side by side, under their names in the file."""
        import pandas as pd

        return pd.concat([part for part in (self.by, self.x, self.y) if part is not None], axis=1)


def read(
    source: Source,
    x: Selection | Literal[False] = None,
    y: Selection = None,
    by: Selection = None,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    missing: str | float | Sequence[str | float] = (),
    transpose: bool = False,
    skip_unreadable: bool = False,
    labels: str | int | None = None,
    further: Selection = None,
) -> Table:
    r"""Read series from CSV, TSV, whitespace columns, JSON, a workbook or Parquet, packed or not.

    What the file shows is worked out. Where it is ambiguous, the error names the option that
    settles it, spelled as a flag: ``--date-order dmy`` is ``date_order="dmy"``.

    Parameters
    ----------
    source : path, open file, or "-" for standard input
        The format is told from the content, not the name.
    x, y, by : column name, or number from 1, or a list of them
        With one column of numbers it is y; with two they are x and y; a column of dates is x.
        ``x=False`` takes the rows in order. Several x are parts of a date (year, month).
        ``y="*"`` takes all columns of numbers. `by` names each row's series in a long table.
    decimal : {"point", "comma"}
        The decimal mark.
    date_order : {"dmy", "mdy", "ymd"}
        The order of day, month and year in a date such as 01/02/03.
    date_format : str
        A `strptime` pattern; or what numbers count: "excel", "excel-1904", "unix", "unix-ms",
        "unix-us", "unix-ns"; or "number" for numbers that only look like dates.
    timezone : str
        The zone of times that have no offset, and to which all others are converted.
    encoding : str
        That of a text file, such as "cp1252".
    delimiter : str
        A character, or "comma", "semicolon", "tab", "space" or "none".
    sheet : str or int
        A workbook's sheet, or the path to a table in JSON, by name or number from 1.
    header : int
        The line of the column names, from 1; 0 where there are none.
    missing : str, number or a list of them
        Further marks for a missing value, such as -999.
    transpose : bool
        Each row of the file is a series.
    skip_unreadable : bool
        Read a bad cell as missing, with a note, rather than refuse it.
    labels : column name, or number from 1
        A column that names the rows, whatever it holds. Without it, a column of text such as
        commits or versions is x, in the order given.
    further : column name, or number from 1, or a list of them
        Columns that are neither x nor y, such as covariates or standard errors.

    Raises
    ------
    InputError
        The file is ambiguous, unreadable or beyond the size limits.

    Examples
    --------
    >>> import io
    >>> import cpframework as cp
    >>> table = cp.read(io.BytesIO(b"year;price\n2021;1,5\n2022;2,25\n2023;4,0\n"))
    >>> table.x.name, table.y.tolist()
    ('year', [1.5, 2.25, 4.0])
    """
    notes: list[str] = []
    try:
        options = Options(
            decimal=decimal,
            date_order=date_order,
            date_format=date_format,
            timezone=timezone,
            encoding=encoding,
            delimiter=delimiter,
            sheet=sheet,
            header=header,
            missing=tuple(tidy(mark).lower() for mark in _as_list(missing)),
            transpose=transpose,
            skip_unreadable=skip_unreadable,
        )
        names = [_as_list(value) for value in (by, labels, further)]
        return _select(_grid(source, names[0] + names[1], options, notes), x, y, names, notes)
    except InputError as error:
        if " --" in str(error):
            error.add_note("In Python a flag is a keyword: --a-b c is a_b='c', --no-x is x=False.")
        raise


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if np.isscalar(value) else list(value)


def _grid(source: Source, labels: columns.Names, options: Options, notes: list[str]) -> Grid:
    content = load(source)
    if isinstance(content, bytes) and content.startswith(workbooks.STARTS):
        return workbooks.read_workbook(content, options, notes)
    if isinstance(content, bytes) and content.startswith(parquet.START):
        return parquet.read_parquet(content, options)
    data = as_utf8(content, options.encoding, notes)
    if not data or data.isspace():
        raise InputError("The file is empty.")
    if options.delimiter is None and json_tables.is_json(data):
        return json_tables.read_json(data, options, notes)
    return read_delimited(data, labels, options, notes)


def _select(
    grid: Grid, x: Selection | Literal[False], y: Selection, names: list[Any], notes: list[str]
) -> Table:
    import pandas as pd

    keys, named, more = (columns.named(grid, own) for own in names)
    if x is not False and named and columns.named(grid, _as_list(x)) == named:
        x = False
    wanted: Any = False if x is False else _as_list(x)
    xs, ys = columns.choose(grid, wanted, _as_list(y), [*keys, *named, *more], notes, bool(named))
    groups = _labels(keys, notes) if keys else None
    axis = _axis(xs, grid, groups, notes) if xs else None
    values = pd.DataFrame({column.name: to_numbers(column, grid, notes) for column in ys})
    if values.isna().all(axis=None):
        raise InputError(f"Column {quote(ys[0].name)} has no values.")
    if axis is not None and groups is None:
        _note_mixed_series(grid, [*xs, *ys, *named, *more], axis, notes)
    several = y == columns.ALL or not (y is None or np.isscalar(y))
    further = pd.DataFrame({c.name: _further(c, grid, notes) for c in more}) if more else None
    found = values if several else values.iloc[:, 0], axis, groups, _merged(notes)
    return Table(*found, to_labels(named[0]) if named else None, further)


def _axis(xs: list[Column], grid: Grid, groups: Any, notes: list[str]) -> pd.Series:
    """x: labels, if it is text that is no dates."""
    column = xs[0]
    text = column.kind is Kind.TEXT and not looks_dated(column)
    if len(xs) > 1 or column.options.date_format or not (text or are_versions(column, groups)):
        return to_axis(xs, grid, groups, notes)
    undo = "" if text else " Give --date-format number if they are numbers."
    notes.append(f"Column {quote(column.name)} was read as labels, in the file's order.{undo}")
    return to_labels(column)


def _further(column: Column, grid: Grid, notes: list[str]) -> Any:
    """Numbers, or else text with None where it is missing. NA may be North America."""
    if column.kind is Kind.NUMBER:
        return to_numbers(column, grid, notes)
    texts = texts_of(column)
    absent = [text for text in set(texts) if text.lower() in ("", *column.options.missing)]
    if marks := sorted(t for t in set(texts) - set(absent) if kind_of(t) is Kind.MISSING):
        notes.append(
            f"In column {quote(column.name)}, {listing(marks)} counts as a category. Give "
            "--missing if it marks a missing value."
        )
    return np.where(np.isin(texts, absent), None, texts)


def _merged(notes: list[str]) -> tuple[str, ...]:
    """The notes, with one for all the columns of a wide table that were read the same way."""
    matches = [re.fullmatch(r"(Column .+) was (read with.*)", note) for note in notes]
    counts = Counter(match[2] for match in matches if match)
    merged: dict[str, str] = {}
    for note, match in zip(notes, matches, strict=True):
        if match and (others := counts[match[2]] - 1):
            merged.setdefault(match[2], f"{match[1]} and {others:,} more were {match[2]}")
        else:
            merged[note] = note
    return tuple(merged.values())


def _labels(keys: Sequence[Column], notes: list[str]) -> pd.Series:
    """Each row's series. Labels are never read as numbers or as missing: NA may be Namibia."""
    import pandas as pd

    parts = []
    for column in keys:
        labels = texts_of(column)
        if len(blank := np.flatnonzero(labels == "")):
            labels[blank] = "(blank)"
            notes.append(
                f"Column {quote(column.name)} is empty in {counted(len(blank), 'row')}, first on "
                f"{column.where(blank[0])}. They form the series '(blank)'."
            )
        parts.append(labels)
    joined = parts[0] if len(parts) == 1 else [" / ".join(row) for row in zip(*parts, strict=True)]
    return pd.Series(joined, dtype=object, name=" / ".join(column.name for column in keys))


def _note_mixed_series(grid: Grid, used: list[Column], x: pd.Series, notes: list[str]) -> None:
    """Point out a long table that is being read as a single series."""
    taken = set(used)
    unused = [column for column in grid.columns[:50] if column not in taken]
    if not unused or (repeats := int(x.dropna().duplicated().sum())) <= 2:
        return
    for column in unused:
        if not 1 < len(set(column.sample)) <= len(column.sample) / 2:
            continue
        pairs = x.to_frame().assign(series=column.cells.to_numpy()).dropna()
        text = column.kind is Kind.TEXT
        if pairs.duplicated().sum() <= text * repeats / 2 or (text and repeats >= 0.4 * len(x)):
            notes.append(
                f"x repeats. If column {quote(column.name)} names several series, give "
                f"--by {shlex.quote(column.name)}: as one series they can show a false change."
            )
            return
