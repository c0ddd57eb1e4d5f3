"""Columns that only name the rows: commits, versions, "Week 1"."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.io.reading.cells import Kind, text_of, tidy
from cpframework.io.reading.grid import Column

if TYPE_CHECKING:
    import pandas as pd

_DATED = re.compile(r"(?<![a-z\d.])(?:19|20)\d\d(?!\d|[a-z]\w)|\d[-/ ]\w+[-/ ]\d|\d:\d\d")
_VERSION = re.compile(r"\d+(?:(?:\.\d+)+|,\d\d?)")  # a spreadsheet may have made 1.9 into 1,9
_FEWEST = 8
_EXCERPT = 5000


def texts_of(column: Column) -> Any:
    """The cells as they were typed. They are never read as numbers, or as missing."""
    codes, cells = column.cells.factorize(use_na_sentinel=False)
    return np.array([text_of(cell) for cell in cells.tolist()], dtype=object)[codes]


def to_labels(column: Column) -> pd.Series:
    """A categorical column, which `detect` never takes for numbers."""
    import pandas as pd

    texts = texts_of(column)
    return pd.Series(pd.Categorical(texts, pd.unique(texts), ordered=True), name=column.name)


def looks_dated(column: Column) -> bool:
    """Whether text may be dates in an unknown spelling, which could run backwards."""
    dated = sum(bool(_DATED.search(tidy(cell).lower())) for cell in column.sample)
    return 2 * dated > len(column.sample)


def variety(column: Column) -> int:
    """How many labels a text column has near its start; 0 if too few to name the rows."""
    if column.kind is not Kind.TEXT or looks_dated(column):
        return 0
    count = int(column.cells.iloc[:_EXCERPT].nunique())
    return count * (count >= _FEWEST)


def are_versions(column: Column, groups: Any = None) -> bool:
    """Whether the cells run in order as versions, such as 1.9, 1.10, but not as numbers."""
    if column.cells.dtype != object or not all(_VERSION.fullmatch(tidy(c)) for c in column.sample):
        return False
    cells = column.cells if groups is None else column.cells[np.asarray(groups == groups[0])]
    texts = [text for cell in cells.iloc[:_EXCERPT].tolist() if (text := tidy(cell))]
    if not all(map(_VERSION.fullmatch, texts)):
        return False
    texts = [text.replace(",", ".") for text in texts]
    parts = [text.split(".") for text in texts]
    if any(len(part) > 1 and part[0] == "0" for own in parts for part in own):
        return False  # 1.05 is a number, and 01.02.03 a date
    if (disorder := _disorder([tuple(map(int, own)) for own in parts])) > len(parts) / 10:
        return False
    if any(len(own) > 2 for own in parts):
        return all(len(part) < 4 for own in parts for part in own) and any(
            len(part) != 3 for own in parts for part in own[1:]
        )
    return _disorder([float(text) for text in texts]) > disorder


def _disorder(values: list[Any]) -> int:
    """How many steps go against the usual direction."""
    return min(sum(a > b for a, b in pairwise(values)), sum(a < b for a, b in pairwise(values)))
