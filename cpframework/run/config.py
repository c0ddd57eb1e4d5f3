"""Pipeline configs: plain data that names registered parts, and can never run code."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpframework.errors import InputError, check_version, unknown
from cpframework.registry import available, name_of
from cpframework.roles import STAGES
from cpframework.roles.part import Part

FORMAT_VERSION = 1
GUIDES = ("known", "direction", "between", "last", "min_size", "top", "scale")
"""The options that every pipeline takes."""
EXTRAS = ("further", "ranker", "report", *GUIDES)
"""The keys that are no stage. A config holds them only where they are set."""
_DEEPEST, _LONGEST = 20, 10_000_000
_TOO_DEEP = f"The config is nested deeper than the limit of {_DEEPEST} levels."


def part_config(part: Part) -> dict[str, Any]:
    """A part's name and all its parameters, so that a later change of defaults is harmless."""
    config: dict[str, Any] = {"name": name_of(part)}
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if value is not None or field.default is not None:
            config[field.name] = to_plain(value)
    return config


def to_plain(value: object) -> Any:
    """A stage or parameter as TOML and JSON can hold it."""
    if isinstance(value, Part):
        return part_config(value)
    if isinstance(value, tuple):
        return [to_plain(item) for item in value]
    return "none" if value is None else value


def read_stages(source: str | os.PathLike[str] | Mapping[str, Any]) -> dict[str, Any]:
    """The stages of a config, given as a mapping or as the path of a TOML file."""
    config = dict(source) if isinstance(source, Mapping) else _read_toml(source)
    _check_depth(config, _DEEPEST)
    check_version("config", config.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    for key in config:
        if key not in (*STAGES, *EXTRAS, "pipeline"):
            raise unknown("config key", key, (*STAGES, *EXTRAS, "pipeline", "format_version"))
    return config


def as_changes(stages: Mapping[str, Any]) -> dict[str, Any]:
    """The keys for `Pipeline.with_options`. A table with no name sets only what it holds."""
    changes: dict[str, Any] = {}
    for key, value in stages.items():
        if isinstance(value, Mapping) and key != "known" and "name" not in value:
            changes |= {f"{key}.{name}": own for name, own in as_changes(value).items()}
        else:
            changes[key] = value
    return changes


def is_file(name: str) -> bool:
    """Whether a pipeline's name is that of a config. A file never hides a registered name."""
    if name in available("pipeline"):
        return False
    return name.lower().endswith(".toml") or os.path.isfile(name)


def _check_depth(value: object, room: int) -> None:
    if isinstance(value, Mapping | list | tuple):
        if not room:
            raise InputError(_TOO_DEEP)
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_depth(item, room - 1)


def _read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A config is a dict or the path of a TOML file, not {path!r}.")
    try:
        with Path(path).open(encoding="utf-8-sig") as file:
            text = file.read(_LONGEST + 1)
        if len(text) > _LONGEST:
            raise InputError(f"The config {path} is over the limit of {_LONGEST:,} characters.")
        if re.search(rf"""(?m)^[ \t[]*(?:[\w"'-]+ *\. *){{{_DEEPEST}}}""", text):
            raise InputError(_TOO_DEEP)  # tomllib takes quadratic time over a dotted key
        return tomllib.loads(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"The config {path} is not valid UTF-8 TOML: {error}") from None


def set_option(config: dict[str, Any], key: str, value: object) -> None:
    """Set "stage", "stage.parameter" or "stage.helper.parameter" in a config."""
    *path, last = key.split(".")
    _check_depth(value, max(_DEEPEST - len(path), 0))
    if len(path) > _DEEPEST:
        raise InputError(_TOO_DEEP)
    stage = path[0] if path else last
    if stage not in (*STAGES, "ranker") and key not in EXTRAS:
        raise unknown("stage", stage, STAGES)
    table = config
    for step in path:
        if table.get(step) in (None, "none"):
            raise InputError(f"Cannot set {key!r}: the pipeline has no {step}. Name one first.")
        if isinstance(table[step], Part):
            table[step] = part_config(table[step])
        elif not isinstance(table[step], dict):
            table[step] = {"name": table[step]}
        table = table[step]
    table[last] = value
