"""Take out of a table's body what is not data: empty rows, comments, totals and notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading.cells import VALUE_KINDS, Kind, counted, kind_of, quote, text_of, tidy
from cpframework.io.reading.grid import Column, Place, make_columns
from cpframework.io.reading.layout import (
    HEAD_ROWS,
    Layout,
    Row,
    find_layout,
    is_comment,
    is_spoilt_number,
    show,
    transposed,
)
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import check_cells, check_columns

if TYPE_CHECKING:
    import pandas as pd

_TOTAL = re.compile(
    r"(?:grand |sub)?(?:totals?|totale|totaal|sum|summe|somme|suma|mean|average|avg|median"
    r"|gesamt|insgesamt|mittelwert|moyenne|合計|合计):?"
)


def columns_of_rows(
    rows: Sequence[Row], place: Place, options: Options, notes: list[str]
) -> list[Column]:
    """The table in rows that are all at hand."""
    import pandas as pd

    filled = [row for row in rows[:HEAD_ROWS] if any(map(text_of, row))]
    if options.transpose or (len(filled) == 1 and len(filled[0]) > 4):
        rows, place = transposed(rows), lambda i: f"column {i + 1}"
        notes.append("Each row was read as a column.")
    if not filled or not rows:
        raise InputError("The table is empty.")
    layout = find_layout(rows[:HEAD_ROWS], place, options, notes)
    width = max(map(len, rows))
    check_cells(len(rows), width)
    check_columns(width)
    padded = [[*row, *[""] * (width - len(row))] for row in rows[layout.start :]]
    body = pd.DataFrame(padded, index=range(layout.start, len(rows)), dtype=object)
    return columns_of_body(body, layout, place, options, notes)


def columns_of_body(
    body: pd.DataFrame, layout: Layout, place: Place, options: Options, notes: list[str]
) -> list[Column]:
    """The columns of the rows below the header."""
    blank = _blank_rows(body)
    body = _without_footer(body.drop(blank) if len(blank) else body, layout, place, notes)
    body = _without_interruptions(body, layout, place, notes)
    if body.empty:
        raise InputError("The table has no rows of data.")
    if len(inside := blank[(blank > body.index[0]) & (blank < body.index[-1])]):
        notes.append(f"Skipped {counted(len(inside), 'empty row')}, first {place(inside[0])}.")
    width = len(layout.names) or len(layout.kinds)
    for position in range(width, body.shape[1]):
        extra = body[position].drop(_blank_rows(body[[position]]))
        if len(extra):
            raise InputError(
                f"{place(extra.index[0]).capitalize()} has more cells than the table's "
                f"{counted(width, 'column')}: {quote(extra.iloc[0])} is left over. Put quotes "
                "round cells that hold the delimiter, or give --delimiter or --header."
            )
    return make_columns(layout.names or [""] * width, body.iloc[:, :width], place, options)


def _without_numbers(body: pd.DataFrame) -> pd.DataFrame:
    """The rows that are empty in every numeric column: few, and quickly found, in a clean file."""
    numeric = [name for name, dtype in body.dtypes.items() if dtype.kind in "iuf"]
    return body[body[numeric].isna().all(axis=1)] if numeric else body


def _blank_rows(body: pd.DataFrame) -> pd.Index:
    rows = _without_numbers(body)
    blank = np.arange(len(rows))
    for position in rows.columns:
        if not len(blank):
            break
        blank = blank[[not text_of(cell) for cell in rows[position].to_numpy()[blank].tolist()]]
    return rows.index[blank]


def _without_footer(
    body: pd.DataFrame, layout: Layout, place: Place, notes: list[str]
) -> pd.DataFrame:
    end = len(body)
    while end and len(body) - end < HEAD_ROWS and _is_footer(body, end - 1, layout.kinds):
        end -= 1
    if end in (0, len(body)):
        return body
    notes.append(
        f"Skipped {counted(len(body) - end, 'row')} below the data, from "
        f"{place(body.index[end])} ({show(body.iloc[end].tolist())})."
    )
    return body.iloc[:end]


def _is_footer(body: pd.DataFrame, position: int, kinds: Sequence[Kind]) -> bool:
    """Whether the last row is a note or a total. A row of data with a bad cell is not."""
    row = body.iloc[position].tolist()
    found = [kind_of(cell) for cell in row]
    valued = [i for i, kind in enumerate(kinds) if kind in VALUE_KINDS and i < len(row)]
    if not valued or is_spoilt_number(row, kinds):
        return False
    for i, cell in enumerate(row):
        # A label that other rows have too is the name of a series.
        if _TOTAL.fullmatch(tidy(cell).lower()) and (body[i] == cell).sum() == 1:
            return True
    if not any(found[i] is kinds[i] for i in valued):
        lone_label = kinds[0] is Kind.TEXT and not any(map(text_of, row[1:]))
        return lone_label or any(found[i] is Kind.TEXT for i in valued) or "__" in tidy(row[0])
    # "Updated,2020-05-01" or "Rows,60": words where the first column has values.
    after_gap = position > 0 and body.index[position] - body.index[position - 1] > 1
    labelled = valued[0] == 0 and found[0] is Kind.TEXT and not re.search(r"\d", tidy(row[0]))
    return labelled and (after_gap or tidy(row[0]).endswith(":") or tidy(row[0]).startswith("#"))


def _without_interruptions(
    body: pd.DataFrame, layout: Layout, place: Place, notes: list[str]
) -> pd.DataFrame:
    """Without comment lines, and without the headers of files that were joined together."""
    suspects = _without_numbers(body)
    if suspects.empty or suspects[0].dtype != object:
        return body
    names = [name.lower() for name in layout.names]
    starts = ("#", "\ufeff", *filter(None, layout.names[:1]))
    dropped = []
    for index, first in zip(suspects.index, suspects[0].tolist(), strict=True):
        if isinstance(first, str) and first.lstrip().startswith(starts):
            row = [tidy(cell).lower() for cell in suspects.loc[index]]
            is_label = layout.kinds[:1] == [Kind.TEXT] and any(row[1:])
            if row[: len(names)] == names != [] or (is_comment(first) and not is_label):
                dropped.append(index)
    if dropped:
        notes.append(
            f"Skipped {counted(len(dropped), 'row')} of comments or repeated column names, "
            f"first {place(dropped[0])}."
        )
    return body.drop(dropped)
