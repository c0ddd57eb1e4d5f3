"""Counts that come with their exposure, or their number of trials."""

from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.data.columns import as_column
from cpframework.errors import InputError


def as_rates(counts: Floats, sizes: Any, name: str, notes: list[str]) -> tuple[Floats, Floats]:
    """Each row's count per unit, and its units. `name` is "exposure" or "trials"."""
    column = as_column(np.full(len(counts), sizes) if np.ndim(sizes) == 0 else sizes, name)
    if column.dated:
        raise InputError(f"{name} must hold numbers, such as hours, and not dates or durations.")
    if len(column) != len(counts):
        raise InputError(f"{name} has {len(column)} values, but y has {len(counts)}.")
    size = np.where(column.missing, np.nan, np.asarray(column.values, dtype=float))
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
