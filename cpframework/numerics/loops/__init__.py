"""The loops that NumPy cannot vectorise, compiled by numba and cached on disk.

Importing this package loads numba, so import it inside the function that needs it.
"""

import contextlib
import functools
import gc
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

F = TypeVar("F", bound=Callable[..., Any])

# Without its run time numba counts no references, so it compiles and runs more quickly. Such a loop
# cannot allocate: its caller brings the work space.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "fastmath": False}
_FINITE = {"contract", "nsz", "nnan", "ninf"}


@functools.cache
def _checksum(folder: Path) -> int:
    """numba notices a change only in a function's own file, and loops call across files."""
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py")))))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """Compiles once for all integers, where numba would do so again for each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def compile(self, signature: Any) -> Any:
        """Compiling makes many objects and little garbage, so the collector waits meanwhile."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()


def _dispatcher(function: F, **options: object) -> F:
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):x}"
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = _Dispatcher(function, targetoptions={"nopython": True, **_OPTIONS, **options})
    if "forceinline" not in options:
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
    return cast(F, dispatcher)


def compiled(function: F) -> F:
    """The function, compiled on its first call. With nowhere to cache it, each process does so."""
    return _dispatcher(function)


def allocating(function: F) -> F:
    """The same for a function that makes arrays or lists."""
    return _dispatcher(function, _nrt=True)


def helper(function: F) -> F:
    """A function that only compiled ones call, and into which it is merged."""
    return _dispatcher(function, no_cpython_wrapper=True, forceinline=True)


def inlined(function: F) -> F:
    """A helper that is compiled only as a part of its caller, which saves time if it is large."""
    return cast(F, numba.njit(inline="always")(function))


def algebra(function: F) -> F:
    """A helper whose numbers are all finite, so that terms with a factor of zero may be dropped."""
    return _dispatcher(function, no_cpython_wrapper=True, forceinline=True, fastmath=_FINITE)
