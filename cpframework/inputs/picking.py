"""Find y, x and the further columns in what the user passed."""

import os
from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from cpframework.errors import InputError, unknown
from cpframework.units.columns import Column, as_column, is_pandas, is_table
from cpframework.units.labels import as_texts, is_text

_TEXT = ("string", "categorical")


def named_in(value: Any, keyword: str) -> list[str]:
    """The names of columns that an argument gives in place of values. Covariates may be many."""
    if isinstance(value, str):
        return [value]
    listed = keyword == "covariates" and isinstance(value, list | tuple)
    return list(value) if listed and all(isinstance(item, str) for item in value) else []


def pick_further(y: Any, further: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Take out of the table each further column that is given by its name."""
    picked, taken = {k: v for k, v in further.items() if v is not None}, set()
    for keyword, value in further.items():
        names = named_in(value, keyword)
        if names and not is_table(y) and (isinstance(value, str) or len(names) != len(y)):
            raise InputError(
                f"{keyword} is the name {names[0]!r}, but y is no table. Pass the column itself."
            )
        if not names or not is_table(y):
            continue
        for name in (name for name in names if name not in list(y.columns)):
            raise unknown("column", name, map(str, y.columns))
        picked[keyword] = y[names if keyword == "covariates" else names[0]]
        taken.update(names)
    return y[[name for name in y.columns if name not in taken]] if taken else y, picked


def name_of(column: Any) -> str | None:
    """A column's name, if it has one."""
    name = getattr(column, "name", None)
    return None if name is None or name == "" else str(name)


def pick_columns(y: Any, x: Any) -> tuple[Any, Any]:
    """Take y, and x if it is a column name, out of a pandas or polars table."""
    if isinstance(y, str | os.PathLike):
        raise InputError(
            f"The data must be a sequence of values, not a {type(y).__name__}. Read a file first: "
            f"table = cp.read({str(y)[:200]!r}), and pass table.y and table.x."
        )
    if not is_table(y):
        if isinstance(x, str):
            raise InputError(f"x is the name {x!r}, but y is no table. Pass the column itself.")
        return y, x
    names = list(y.columns)
    if len(set(names)) < len(names):
        raise InputError("The table has several columns of one name.")
    if isinstance(x, str):
        if x not in names:
            raise unknown("column", x, map(str, names))
        names.remove(x)
        x = y[x]
    if len(names) != 1:
        raise InputError(
            f"y must be one-dimensional, but the table has the columns {names}. Pass one, as in "
            "detect(table['y'], table['x']), or use detect_joint for channels that change "
            "together, or detect_many for separate series."
        )
    return y[names[0]], x


def x_or_labels(x: Any) -> tuple[Column | None, NDArray[Any] | None]:
    """x as numbers or dates, or else as labels."""
    try:
        return as_column(x, "x"), None
    except InputError as error:
        if is_text(x):
            return None, as_texts(x, "x")
        if "is not numeric" not in str(error):
            raise
        raise InputError(f"{error} Pass text that only names the rows as labels.") from None


def from_index(index: Any, notes: list[str]) -> tuple[Column | None, NDArray[Any] | None]:
    """A pandas index as x or as labels, unless it only numbers the rows."""
    if index is None or not len(index):
        return None, None
    try:
        column = as_column(index, "The index")
    except InputError:
        if index.dtype.kind in "iuf":
            raise
        notes.append("The index holds neither numbers nor dates, so x is the row number.")
        return None, as_texts(index, "The index") if index.inferred_type in _TEXT else None
    if index.dtype.kind in "iu":
        rising = index.is_monotonic_increasing and index.is_unique
        if rising and index[0] == 0 and index[-1] == len(index) - 1:
            return None, None
        # Sorting or concatenating a table leaves old row numbers behind, which are no x.
        if not rising and index.name is None and index.min() < len(index):
            notes.append("The index looks like old row numbers, so x is the row number. Or pass x.")
            return None, None
    notes.append("x was taken from the index.")
    return column, None


def check_aligned(column: Any, y_index: Any, name: str) -> None:
    """Refuse a pandas column whose rows are those of y in another order."""
    if y_index is None or not is_pandas(column, "Series"):
        return
    index = column.index
    if len(index) == len(y_index) and not index.equals(y_index) and index.isin(y_index).all():
        raise InputError(
            f"{name} and y have the same index labels in a different order. Align them first, or "
            f"pass {name}.to_numpy() to pair them by position."
        )
