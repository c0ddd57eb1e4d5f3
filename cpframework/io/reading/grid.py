"""A file's table as cells that are not yet numbers or dates, and that know their place."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError, unknown
from cpframework.io.reading.cells import (
    MISSING_MARKS,
    Kind,
    common_kind,
    counted,
    listing,
    quote,
    tidy,
)
from cpframework.io.reading.options import Options

if TYPE_CHECKING:
    import pandas as pd

Place = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Column:
    """One column's cells: text and numbers as objects, or a numeric or date type throughout.

    The index holds each cell's row in the source, which `place` puts in words ("line 12").
    """

    name: str
    cells: pd.Series
    place: Place
    options: Options
    named: bool = True

    @cached_property
    def sample(self) -> list[Any]:
        """Up to 100 filled cells, spread over the column."""
        cells = self.cells.to_numpy()
        if len(cells) < 10_000 or not any(map(tidy, _spread(cells))):
            cells = cells[(cells == cells) & (cells.astype(object) != "")]
        return _spread(cells)

    @cached_property
    def kind(self) -> Kind:
        """What most of the cells hold."""
        if self.cells.dtype == object:
            return common_kind(self.sample, self.options.missing)
        if not self.cells.notna().any():
            return Kind.MISSING
        return Kind.NUMBER if self.cells.dtype.kind in "iuf" else Kind.DATE

    def distinct(self, notes: list[str], lower: bool = True) -> tuple[Any, list[Any]]:
        """Each row's code, and the distinct cells: tidy text, numbers, or None.

        Reading each distinct cell once is what keeps repetitive columns quick.
        """
        codes, cells = self.cells.factorize(use_na_sentinel=False)
        typed = [tidy(cell) if isinstance(cell, str) else cell for cell in cells.tolist()]
        values = [cell.lower() if isinstance(cell, str) else cell for cell in typed]
        marks = MISSING_MARKS.union(self.options.missing)
        absent = [i for i, value in enumerate(values) if value in marks or value != value]
        if marked := [i for i in absent if isinstance(values[i], str) and values[i]]:
            rows = np.flatnonzero(np.isin(codes, marked))
            notes.append(
                f"Column {quote(self.name)} has {counted(len(rows), 'cell')} marked as missing "
                f"({listing(cells[marked], 4)}), first on {self.where(rows[0])}."
            )
        values = values if lower else typed
        for i in absent:
            values[i] = None
        return codes, values

    def where(self, position: int) -> str:
        """The place of the cell at a position."""
        return self.place(int(self.cells.index[position]))

    def cite(self, position: int) -> str:
        """A cell with its place, to start a message."""
        cell = quote(self.cells.iloc[position])
        return f"{self.where(position).capitalize()}, column {quote(self.name)}: {cell}"

    def refuse(self, bad: Any, problem: str, advice: str, notes: list[str]) -> None:
        """Report the first of the `bad` cells, or note them where the user lets them be skipped."""
        rows = np.flatnonzero(bad)
        if not len(rows):
            return
        others = f" (and {counted(len(rows) - 1, 'more cell')} like it)" if len(rows) > 1 else ""
        found = f"{self.cite(rows[0])} {problem}{others}."
        if not self.options.skip_unreadable:
            raise InputError(f"{found} {advice}, or leave such cells out with --skip-unreadable.")
        notes.append(f"{found} Read as missing.")
        run = max(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1), key=len)
        if len(run) > 1:
            notes.append(
                f"{len(run):,} of them are neighbouring rows, from {self.where(run[0])}. "
                "Leaving out a run of rows can hide a change."
            )


@dataclass(frozen=True)
class Grid:
    """A table's columns, and what its format shows about the decimal mark."""

    columns: list[Column] = field(repr=False)
    decimal: str | None = None
    decimal_comma_likely: bool = False


def make_columns(
    names: Sequence[str], cells: pd.DataFrame, place: Place, options: Options
) -> list[Column]:
    """Columns with distinct names. One without a name is called by its number."""
    columns: list[Column] = []
    taken: set[str] = set()
    for number, (given, (_, values)) in enumerate(zip(names, cells.items(), strict=True), 1):
        name = given or f"column {number}"
        if name in taken:
            name = f"{name} (column {number})"
        taken.add(name)
        columns.append(Column(name, values, place, options, named=bool(given)))
    return columns


def find(wanted: str | int, names: Sequence[str], what: str = "column") -> int:
    """The position of a name, whatever its case and padding, or of a number counted from 1."""
    for simplify in (str, _plain, _without_unit):
        matches = [i for i, name in enumerate(names) if simplify(name) == simplify(str(wanted))]
        twins = [name for name in names if name.startswith(f"{wanted} (column ")]
        if len(matches) > 1 or (matches and twins):
            numbers = ", ".join(str(i + 1) for i in [*matches, *map(names.index, twins)])
            raise InputError(
                f"Several {what}s are called {quote(wanted)}. Give a number: {numbers}."
            )
        if matches:
            return matches[0]
    if re.fullmatch(r"\d{1,9}", str(wanted)) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    if len(names) > 30:
        raise InputError(f"Unknown {what} {quote(wanted)}. Available: {listing(names, 30)}.")
    raise unknown(what, wanted, names)


def _plain(name: str) -> str:
    return " ".join(tidy(name).casefold().replace("_", " ").split())


def _without_unit(name: str) -> str:
    return re.sub(r" ?[(\[].*[)\]]$", "", _plain(name))


def _spread(cells: Any) -> list[Any]:
    if len(cells) <= 100:
        return list(cells)
    return list(cells[np.linspace(0, len(cells) - 1, 100).round().astype(int)])
