"""The `plugins` command: what is installed, and what each part takes."""

from __future__ import annotations

import inspect
import typing
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from cpframework.errors import PluginWarning, unknown

if TYPE_CHECKING:
    from cpframework.registry.loading import Entry


@click.command()
@click.argument("name", required=False)
def plugins(name: str | None) -> None:
    """List the installed pipelines and parts.

    With the NAME of one, show its parameters and their defaults. With a role, such as detector,
    list that role alone.
    """
    from cpframework.registry import catalogue
    from cpframework.registry.loading import ROLES

    with warnings.catch_warnings(action="ignore", category=PluginWarning):  # listed below
        known = catalogue()
    roles = ("pipeline", *ROLES)
    entries = sorted(known.entries.values(), key=lambda e: (roles.index(e.role), e.name))
    problems = [f"{p.plugin} ({p.distribution}): {p.reason}" for p in known.problems]
    if named := [entry for entry in entries if entry.name == name]:
        click.echo("\n\n".join("\n".join(_describe(entry)) for entry in named))
        return
    if name is None or name in roles:
        rows = [
            (e.name, e.role, e.distribution, e.summary) for e in entries if name in (None, e.role)
        ]
        click.echo("\n".join(_aligned([("name", "role", "distribution", "summary"), *rows])))
    if problems:
        click.echo("\n  ".join(["\nNot loaded, in whole or in part:", *problems]))
    if name is not None and name not in roles:
        raise unknown("part or pipeline", name, {entry.name for entry in entries})


def _describe(entry: Entry) -> Iterator[str]:
    from cpframework.parameters import describe

    yield f"{entry.name}: {entry.role} from {entry.distribution}"
    try:
        hints = typing.get_type_hints(entry.factory, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    rows = [
        (name, _default(parameter), describe(hints[name]) if name in hints else "")
        for name, parameter in entry.parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    ]
    table = _aligned([("parameter", "default", "takes"), *rows]) if rows else ["No parameters."]
    text = inspect.cleandoc(entry.factory.__doc__ or "") if entry.summary else ""
    for line in ["", *table, *f"\n{text}".splitlines()]:
        yield f"  {line}".rstrip()


def _default(parameter: inspect.Parameter) -> str:
    """A default as `--set` spells it."""
    from cpframework.run.config import to_plain

    return (
        "(required)"
        if parameter.default is parameter.empty
        else _spell(to_plain(parameter.default))
    )


def _spell(value: Any) -> str:
    if isinstance(value, dict) and "name" in value:
        return str(value["name"])
    if isinstance(value, list):
        return f"[{','.join(map(_spell, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
