"""Text that names the rows, such as commits or versions."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpframework.arrays import Floats
from cpframework.errors import InputError, unknown
from cpframework.units.columns import Column, is_pandas
from cpframework.units.foreign import native

_VALUE = re.compile(r"\s*(?:[-+]?[\d.,]+(?:[eE][-+]?\d{1,2})?|\d+[-/.]\w+[-/.]\d+(?:[ T].*)?)\s*")
_LISTED = 12


@dataclass(frozen=True, eq=False)
class Labels:
    """The label of each usable row, in the order of x."""

    positions: Floats
    texts: NDArray[Any]
    alone: bool
    """Whether x only counts them, so that they stand in for it."""

    @classmethod
    def of(cls, texts: NDArray[Any], positions: Floats, usable: Any, alone: bool) -> "Labels":
        """From those of all rows."""
        rows = np.flatnonzero(usable)
        rows = rows[np.argsort(positions[rows], kind="stable")]
        return cls(positions[rows], texts[rows], alone)

    def at(self, position: float, before: bool = False) -> str:
        """That of the first row at or after a position, or of the last one before it."""
        row = int(self.positions.searchsorted(position - 1e-3 / len(self.positions) ** 2)) - before
        return str(self.texts[min(max(row, 0), len(self.texts) - 1)])

    def find(self, text: str, name: str, last: bool = False) -> float | None:
        """The position of a label's first row, or its last. None if x is to be asked instead."""
        rows = np.flatnonzero(self.texts == text)
        if len(rows) and rows[-1] - rows[0] >= len(rows):
            raise InputError(f"{name} is {text!r}, but that label occurs at several places.")
        if len(rows):
            return float(self.positions[rows[-1 if last else 0]])
        if not self.alone:
            return None
        if len(names := set(self.texts.tolist())) <= _LISTED:
            raise unknown(f"label in {name}:", text, names)
        raise InputError(
            f"{name} is {text!r}, but no usable row has that label. "
            f"They run from {self.texts[0]!r} to {self.texts[-1]!r}."
        )


def as_objects(values: Any, name: str) -> NDArray[Any]:
    """A column of anything, as Python objects, with None where one is missing."""
    import pandas as pd

    values = native(values)
    if isinstance(values, str | bytes | dict | set) or not hasattr(values, "__iter__"):
        raise InputError(f"{name} must be a sequence of values, not a {type(values).__name__}.")
    if getattr(values, "ndim", 1) != 1 and not is_pandas(values, "MultiIndex"):
        raise InputError(f"{name} must be one-dimensional, but has shape {values.shape}.")
    cells: NDArray[Any] = np.fromiter(
        values.tolist() if np.ma.isMaskedArray(values) else values, object
    )
    cells[pd.isna(cells)] = None
    return cells


def as_texts(values: Any, name: str) -> NDArray[Any]:
    """Any column as labels. A missing one is empty."""
    cells = as_objects(values, name).tolist()
    return np.array(["" if cell is None else str(cell) for cell in cells], object)


def is_text(values: Any) -> bool:
    """Whether a column is plainly labels, and no numbers or dates that are yet to be converted."""
    try:
        cells = [cell for cell in as_objects(values, "x").tolist() if cell is not None]
    except InputError:
        return False
    if not cells or not all(isinstance(cell, str) for cell in cells):
        return False
    declared = any(word in str(getattr(values, "dtype", "")).lower() for word in ("categ", "enum"))
    sample = cells[:: len(cells) // 200 + 1]
    return declared or 2 * sum(bool(_VALUE.fullmatch(cell)) for cell in sample) < len(sample)


def in_turn(texts: NDArray[Any]) -> Column:
    """The x of labels in the order given. Neighbours with one label share it."""
    moves = (texts[1:] != texts[:-1]) | (texts[1:] == "")
    return Column(np.r_[0, np.cumsum(moves)][: len(texts)], np.zeros(len(texts), bool))
