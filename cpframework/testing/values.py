"""Checks that a part is a plain value: named, frozen, picklable and fit for a config file."""

import dataclasses
import inspect
import json
import pickle
import tomllib
import warnings
from typing import Any

from cpframework import registry
from cpframework.registry.hooks import hookimpl
from cpframework.registry.loading import Catalogue
from cpframework.roles.part import Part
from cpframework.run.config import part_config
from cpframework.testing.verdict import require


def registration(part: Part) -> None:
    """The registry would take the class, under a name that is free."""
    cls, trial = type(part), Catalogue()

    class Plugin:
        @hookimpl
        def cpframework_parts(self) -> list[type[Part]]:
            return [cls]

    with warnings.catch_warnings(action="ignore"):  # the faults are in `problems` too
        trial.add(Plugin, "trial", "trial")
    require(not trial.problems, "; ".join(problem.reason for problem in trial.problems))
    holder = registry.catalogue().entries.get((part.role, part.name))
    if holder is not None:
        require(
            holder.factory.__qualname__ == cls.__qualname__,
            f"The name {part.name!r} belongs to {holder.distribution}. Choose another.",
        )
    require(
        trial.entries[part.role, part.name].summary,
        "Give the class a docstring: its first line is the summary in `cpframework plugins`.",
    )


def parameters(part: Part) -> None:
    """What looks like a parameter is one: a dataclass passes over a line with no annotation."""
    fields = {field.name for field in dataclasses.fields(part)}
    for owner in (cls for cls in type(part).__mro__ if issubclass(cls, Part)):
        for name, value in vars(owner).items():
            if name.startswith("_") or name.isupper() or name in inspect.get_annotations(owner):
                continue
            if hasattr(value, "__get__") or inspect.isclass(value):
                continue
            inherited = any(
                name in vars(base) or name in inspect.get_annotations(base)
                for base in owner.__mro__[1:]
            )
            require(
                inherited and name not in fields,
                f"`{name} = {value!r}` has no annotation, so it is no parameter and cannot be set. "
                f"Write `{name}: <its type> = {value!r}` under @dataclass(frozen=True), or "
                "annotate a constant as a ClassVar.",
            )


def immutability(part: Part) -> None:
    """Parameters cannot change, and equal parameters make equal parts."""
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        require(
            _hashable(value),
            f"The parameter {field.name} is a {type(value).__name__}, which can be changed in "
            "place. Use a number, text, a tuple or a part.",
        )
    require(
        dataclasses.replace(part) == part,
        "A copy is not equal to the original. Use a plain @dataclass(frozen=True), and do not "
        "alter parameters in __post_init__.",
    )


def pickling(part: Part) -> None:
    """The part can be sent to a worker."""
    try:
        same = pickle.loads(pickle.dumps(part)) == part
    except (pickle.PicklingError, AttributeError, TypeError):
        same = False
    require(
        same,
        "It does not survive pickling, so it cannot be sent to a worker. Define the class at the "
        "top level of a module, and keep functions and open files out of its parameters.",
    )


def config(part: Part) -> None:
    """The part comes back the same from a config file."""
    try:
        options = through_files(part_config(part))
        options.pop("name")
        same = type(part)(**options) == part
    except (TypeError, ValueError):
        same = False
    require(
        same,
        f"{part!r} does not come back the same from a config file. Annotate each parameter as a "
        "finite number, text, a bool, None, a part or a tuple of those.",
    )


def through_files(table: dict[str, Any]) -> dict[str, Any]:
    """A config after a trip through strict JSON and through TOML."""
    import tomli_w

    return tomllib.loads(tomli_w.dumps(json.loads(json.dumps(table, allow_nan=False))))


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True
