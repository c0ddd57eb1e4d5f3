"""What gives each row its weight: an exposure, a number of trials, or a standard error."""

from typing import Any

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.errors import InputError
from cpframework.units.columns import as_column


def as_rates(counts: Floats, sizes: Any, name: str, notes: list[str]) -> tuple[Floats, Floats]:
    """Each row's count per unit, and its units. `name` is "exposure" or "trials"."""
    size = _numbers(sizes, name, len(counts))
    faults = {
        "a count cannot be negative": counts < 0,
        "a count must be a whole number": counts % 1 > 0,
        f"{name} cannot be negative": size < 0,
        "trials must be a whole number": (size % 1 > 0) & (name == "trials"),
        "there cannot be more successes than trials": (counts > size) & (name == "trials"),
        f"nothing can be counted with no {name}": (counts > 0) & (size == 0),
    }
    for fault, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise InputError(
                f"In row {row}, y is {counts[row]:g} and {name} is {size[row]:g}, but {fault}."
            )
    if empty := int(np.count_nonzero(size == 0)):
        notes.append(f"Rows with no {name} count as missing: {empty} of them.")
    return counts / np.where(size > 0, size, np.nan), size


def as_precisions(errors: Any, used: Bools, notes: list[str]) -> Floats:
    """One over each squared standard error; NaN where that is missing."""
    sds = np.where(used, _numbers(errors, "errors", len(used)), np.nan)
    if (wrong := (sds < 1e-150) | (sds > 1e150)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"errors must be positive standard errors, but is {sds[row]:g} in row {row}. "
            "Give NaN to leave a row out."
        )
    if absent := int(np.count_nonzero(np.isnan(sds) & used)):
        notes.append(f"Rows with no standard error count as missing: {absent} of them.")
    return np.asarray(1 / sds**2)


def _numbers(values: Any, name: str, rows: int) -> Floats:
    """One for each row, from as many or from a single one."""
    column = as_column(np.full(rows, values) if np.ndim(values) == 0 else values, name)
    if column.dated:
        raise InputError(f"{name} must hold numbers, and not dates or durations.")
    if len(column) != rows:
        raise InputError(f"{name} has {len(column)} values, but y has {rows}.")
    return column.floats()
