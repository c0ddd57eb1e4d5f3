"""The loops that NumPy cannot vectorise, compiled by numba and cached on disk.

Importing this package loads numba, so import it inside the function that needs it.
"""

import contextlib
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# numba notices a change only in a function's own file, and these functions call across files.
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """Compiles once for all integers, where numba would do so again for each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def compiled(function: F) -> F:
    """The function, compiled on its first call. With nowhere to cache it, each process does so."""
    function.__qualname__ += f"_{_SOURCES:x}"
    dispatcher = _Dispatcher(function, targetoptions={"nopython": True, **_OPTIONS})
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(F, dispatcher)


def helper(function: F) -> F:
    """A function that only compiled ones call, and into which it is merged."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
