"""Call a part, and hold it to its contract."""

from collections.abc import Callable
from typing import TypeVar

from cpframework import registry
from cpframework.errors import InputError, PluginError
from cpframework.roles.part import Part

T = TypeVar("T")


def called(part: Part, expected: type[T], method: Callable[[], object]) -> T:
    """The method's answer. Anything but that or an `InputError` is the part's fault."""
    try:
        answer = method()
    except (InputError, PluginError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(
            f"The {registry.origin(part)} failed: {type(error).__name__}: {error}"
        ) from error
    if not isinstance(answer, expected):
        raise PluginError(
            f"The {registry.origin(part)} must return a {expected.__name__}, "
            f"but returned {type(answer).__name__}."
        )
    return answer
