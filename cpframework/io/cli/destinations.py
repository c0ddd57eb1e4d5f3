"""Where output may go: checked before the work starts, and never over an input."""

import contextlib
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from cpframework.errors import InputError
from cpframework.views.files import safe_filename


def check_destinations(outputs: Sequence[Path], inputs: Sequence[str]) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output."""
    sources = list(_stats(inputs))
    taken = set()
    for path in outputs:
        if os.path.isdir(path):
            raise InputError(f"Cannot write {str(path)!r}: it is a folder. Name a file.")
        if not os.path.isdir(path.parent):
            raise InputError(f"Cannot write {str(path)!r}: its folder does not exist.")
        if any(os.path.samestat(old, source) for old in _stats([path]) for source in sources):
            raise InputError(f"{str(path)!r} is an input, and is never overwritten.")
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"Two outputs would both be written to {str(path)!r}.")
        taken.add(real)


def _stats(paths: Iterable[str | Path]) -> Iterable[os.stat_result]:
    """Each existing file's identity, which sees through links and `< file`."""
    for path in paths:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            yield os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(os.path.expanduser(path))


def paths_by_series(path: Path, names: Iterable[str]) -> list[Path]:
    """``plot.png`` as ``plot-NAME.png`` for each name, distinct even where case is ignored."""
    paths: dict[str, Path] = {}
    for name in names:
        stem = label = safe_filename(name)
        count = 1
        while label.casefold() in paths:
            count += 1
            label = f"{stem}-{count}"
        paths[label.casefold()] = path.with_name(f"{path.stem}-{label}{path.suffix}")
    return list(paths.values())
