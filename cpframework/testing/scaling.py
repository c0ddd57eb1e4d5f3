"""Parts whose parameters follow x into other units."""

import dataclasses
from collections.abc import Iterator
from typing import Any, TypeVar

from cpframework.errors import InputError
from cpframework.parameters import Distance, Place, Width
from cpframework.roles.part import Part, parameter_types

P = TypeVar("P", bound=Part)


def rescaled(part: P, scale: float, shift: float) -> P:
    """The part that means the same when x is replaced by x·scale + shift."""

    def moved(value: Any, annotation: object) -> Any:
        if isinstance(value, Part):
            return rescaled(value, scale, shift)
        if isinstance(value, tuple):
            return tuple(moved(item, annotation) for item in value)
        if isinstance(value, float) and _mentions(annotation, Width, Distance):
            return value * scale
        if isinstance(value, float) and _mentions(annotation, Place):
            return value * scale + shift
        return value

    types = parameter_types(type(part))
    return dataclasses.replace(part, **{k: moved(getattr(part, k), types[k]) for k in types})


def with_each_width(part: P, width: float) -> Iterator[tuple[str, P]]:
    """For each parameter that is a length along x: its name, and the part with it set."""
    for name, annotation in parameter_types(type(part)).items():
        if _mentions(annotation, Width, Distance):
            try:
                yield name, dataclasses.replace(part, **{name: width})
            except InputError:  # it does not go with the other parameters
                continue


def _mentions(annotation: object, *aliases: object) -> bool:
    inner = getattr(annotation, "__args__", ())
    return annotation in aliases or any(_mentions(item, *aliases) for item in inner)
