"""Annotations for the parameters of parts, and the check that they drive.

A field annotated `Probability`, `Literal["a", "b"]` or `Kernel | None` is checked, and
normalised to a plain value that a config file can hold, when the part is made.
"""

import datetime as dt
import math
import numbers
import sys
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

from cpframework.errors import InputError
from cpframework.units.durations import EXAMPLES, parse_duration


@dataclass(frozen=True)
class Rule:
    """A condition on a parameter, for use in `Annotated`."""

    holds: Callable[[Any], bool]
    wanted: str


def at_most(limit: int) -> Rule:
    """An upper limit, as in `Annotated[Count, at_most(100)]`, for a count that costs time."""
    return Rule(lambda value: value <= limit, f"at most {limit:,}")


def _extent(value: float | str) -> float:
    try:
        return parse_duration(value, "") if isinstance(value, str) else value
    except InputError:
        return math.nan


Positive: TypeAlias = Annotated[float, Rule(lambda v: v > 0, "a positive number")]
NonNegative: TypeAlias = Annotated[float, Rule(lambda v: v >= 0, "a number that is 0 or more")]
Probability: TypeAlias = Annotated[float, Rule(lambda v: 0 < v < 1, "a number between 0 and 1")]
Count: TypeAlias = Annotated[int, Rule(lambda v: v >= 0, "a whole number that is 0 or more")]
PositiveCount: TypeAlias = Annotated[int, Rule(lambda v: v > 0, "a positive whole number")]
Width: TypeAlias = Annotated[
    float | str | dt.timedelta,
    Rule(
        lambda v: _extent(v) > 0, f"a positive number, or for dates a duration such as {EXAMPLES}"
    ),
]
"""A length in x's own units. `series.units.width` scales it."""
Distance: TypeAlias = Annotated[
    float | str | dt.timedelta,
    Rule(
        lambda v: _extent(v) >= 0, f"a number from 0 up, or for dates a duration such as {EXAMPLES}"
    ),
]
"""A `Width` that may be zero."""
Place: TypeAlias = Annotated[float | str | dt.date, Rule(lambda v: True, "a number or a date")]
"""A place in x's own units. `series.units.position` scales it."""


class _Mismatch(Exception):
    pass


def checked(value: object, annotation: Any, label: str) -> Any:
    """The value in its plain form, or an `InputError` if it does not fit the annotation."""
    try:
        return _convert(_plain(value), annotation)
    except _Mismatch:
        raise InputError(f"{label} must be {describe(annotation)}, not {value!r}.") from None


def describe(annotation: Any) -> str:
    """What an annotation allows, in words."""
    origin, args = _taken_apart(annotation)
    if origin is Annotated:
        rules = [rule.wanted for rule in args[1:] if isinstance(rule, Rule)]
        return " and ".join(rules) or describe(args[0])
    if origin in (typing.Union, types.UnionType):
        named = any(hasattr(arg, "role") for arg in args)  # "or its name" covers text
        options = [describe(arg) for arg in args if not (named and arg is str)]
        return ("; or " if any(" or " in option for option in options) else " or ").join(options)
    if origin is Literal:
        return " or ".join(map(repr, args))
    if origin is tuple and args:
        count = "a list" if args[-1] is Ellipsis else f"a list of {len(args)}"
        return f"{count}, each {describe(args[0])}"
    if hasattr(annotation, "role"):
        return f"a {annotation.role} or its name"
    words = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
    name = getattr(annotation, "__name__", annotation)
    return {**words, type(None): "None"}.get(annotation, f"of type {name}")


def _taken_apart(annotation: Any) -> tuple[Any, tuple[Any, ...]]:
    """The annotation's origin and arguments. Any sequence is held as a tuple."""
    origin, args = typing.get_origin(annotation), typing.get_args(annotation)
    return (tuple, (*args, ...)) if origin is Sequence and args else (origin, args)


def _plain(value: object) -> object:
    if value is None or type(value) in (str, float, int, bool):
        return value
    if isinstance(value, dt.timedelta | np.timedelta64):
        import pandas as pd

        return str(pd.Timedelta(value))
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, np.datetime64) or type(value).__name__ == "Period":
        return str(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1:
        return tuple(_plain(item) for item in value)  # type: ignore[attr-defined]
    return value


def _convert(value: Any, annotation: Any) -> Any:
    origin, args = _taken_apart(annotation)
    if origin is Annotated:
        value = _convert(value, args[0])
        fits = all(rule.holds(value) for rule in args[1:] if isinstance(rule, Rule))
    elif origin in (typing.Union, types.UnionType):
        return _convert_union(value, args)
    elif origin is Literal:
        fits = any(type(value) is type(arg) and value == arg for arg in args)
    elif origin is tuple and args:
        items = value if isinstance(value, tuple) else (value,)
        kinds = args[:1] * len(items) if args[-1] is Ellipsis else args
        if len(kinds) != len(items):
            raise _Mismatch
        return tuple(map(_convert, items, kinds))
    elif annotation in (float, int):
        fits = isinstance(value, numbers.Real) and not isinstance(value, bool)
        fits = fits and abs(value) <= sys.float_info.max  # also false for NaN
        fits = fits and (annotation is float or value == int(value))
        value = annotation(value) if fits else value
    elif hasattr(annotation, "role") and isinstance(value, str | Mapping):
        from cpframework.registry import resolve

        return _convert(resolve(annotation.role, value), annotation)
    else:
        plain_class = origin is None and isinstance(annotation, type) and annotation is not Any
        fits = not plain_class or isinstance(value, annotation)
    if not fits:
        raise _Mismatch
    return value


def _convert_union(value: Any, options: tuple[Any, ...]) -> Any:
    # TOML has no null, so configs and the command line spell it "none".
    if type(None) in options and (value is None or (isinstance(value, str) and value == "none")):
        return None
    for option in options:
        try:
            return _convert(value, option)
        except _Mismatch:
            continue
    raise _Mismatch
