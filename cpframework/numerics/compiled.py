"""What Python needs to call compiled loops, without loading numba before it must."""

import functools
import importlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Records: TypeAlias = NDArray[Any]


def record(names: str) -> np.dtype[Any]:
    """A type whose fields, named by the words of a text, are floats."""
    return np.dtype((np.record, [(name, float) for name in names.split()]), align=True)


@functools.cache
def loaded(module: str) -> Any:
    """A module of compiled loops. An import statement in each call would cost a microsecond."""
    return importlib.import_module(module)
