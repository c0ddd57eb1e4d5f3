"""Array types, and the read-only arrays that the values between roles hold."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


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
        if getattr(value, name) is None:
            continue
        array = read_only(getattr(value, name))
        label = f"{type(value).__name__}.{name}"
        if array.ndim != 1 or length not in (None, len(array)):
            wanted = "one dimension" if length is None else f"shape ({length},)"
            raise ValueError(f"{label} must have {wanted}, but has shape {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError(f"{label} must be finite, but holds NaN or infinity")
        object.__setattr__(value, name, array)
