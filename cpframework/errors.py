"""The errors and warnings that cpframework raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Data, a name or an option that cannot be used. The message names the cause."""


class PluginError(RuntimeError):
    """A part or plugin broke its contract. The message names it and its distribution."""


class PluginWarning(UserWarning):
    """An installed plugin could not be used, in whole or in part."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for an unknown name, with its near matches and the names that exist."""
    names = sorted(known)
    near = difflib.get_close_matches(str(name).lower(), names, n=3)
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Available: {', '.join(names) or 'none'}.")


def check_version(what: str, version: object, latest: int) -> None:
    """Refuse a document whose `format_version` this release cannot read."""
    if type(version) is not int or not 1 <= version <= latest:
        raise InputError(
            f"The {what} has format_version {version!r}, but this cpframework reads version "
            f"{latest}. If a later release wrote it, upgrade."
        )
