"""Array types, and the read-only arrays that the values between roles hold."""

import weakref
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_SEALED = weakref.WeakValueDictionary[int, Floats]()


def read_only(values: ArrayLike) -> Floats:
    """The values as floats that cannot be written to, without a copy where possible."""
    view = np.asarray(values, dtype=np.float64).view()
    view.flags.writeable = False
    return view


def seal(value: object, *names: str, length: int | None = None) -> None:
    """Make the named arrays of a frozen dataclass read-only, and check them.

    Each must be one-dimensional, finite and, where `length` is given, that long.
    Fields that hold None are passed over.
    """
    for name in names:
        if (given := getattr(value, name)) is None:
            continue
        # A copy of a value, with another field replaced, need not read its arrays again.
        checked = _SEALED.get(id(given)) is given
        array = given if checked else read_only(given)
        if array.ndim != 1 or length not in (None, len(array)):
            wanted = "one dimension" if length is None else f"shape ({length},)"
            raise ValueError(
                f"{type(value).__name__}.{name} must have {wanted}, but has shape {array.shape}"
            )
        if checked:
            continue
        if np.count_nonzero(np.isfinite(array)) < len(array):
            raise ValueError(
                f"{type(value).__name__}.{name} must be finite, but holds NaN or infinity"
            )
        object.__setattr__(value, name, _SEALED.setdefault(id(array), array))
