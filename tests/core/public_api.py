"""The public API as plain data. `python -m tests.core.public_api` stores what is new."""

import dataclasses
import functools
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import click

import cpframework as cp
from cpframework import arrays, numerics, parameters, progress, registry, testing, trend
from cpframework.io import cli
from cpframework.registry import hooks

STORED = Path(__file__).with_suffix(".json")
REQUIRED = "(required)"
LATER = " #"
"""Stored lines never change. A signature that has grown gets a further line, "name #2"."""


def listing():
    """Every public name, with its parameters as "name=default"; "*" starts the keyword-only."""
    names = {}
    for module in (cp, testing, trend):
        for name in module.__all__:
            names |= describe(f"{module.__name__}.{name}", getattr(module, name))
    for module in (arrays, parameters):
        names |= {f"{module.__name__}.{name}": [] for name in module.__annotations__}
    maths = (m.name for m in pkgutil.iter_modules(numerics.__path__) if not m.ispkg)
    modules = (importlib.import_module(f"{numerics.__name__}.{name}") for name in maths)
    for module in (*modules, progress, trend.features):
        for name, thing in vars(module).items():
            if name[0] != "_" and getattr(thing, "__module__", None) == module.__name__:
                names |= describe(f"{module.__name__}.{name}", thing)
    for function in (hooks.cpframework_parts, hooks.cpframework_pipelines):
        names |= describe(f"hook {function.__name__}", function)
    for entry in registry.catalogue().entries.values():
        if entry.distribution == "cpframework":
            names[f"{entry.role} {entry.name}"] = signature(entry.factory)
    for name, command in cli.main.commands.items():
        for option in command.params:
            choices = option.type.choices if isinstance(option.type, click.Choice) else ()
            for flag in option.opts:
                names[f"command {name} {flag}"] = []
                names |= {f"command {name} {flag} {choice}": [] for choice in choices}
    return dict(sorted(names.items()))


def describe(name, thing):
    """A function's signature, or a class's together with those of its members."""
    if not inspect.isclass(thing):
        return {name: signature(thing) if inspect.isfunction(thing) else []}
    own = [vars(base) for base in thing.__mro__ if base.__module__.startswith("cpframework")]
    names = {name: signature(thing) if any("__init__" in members for members in own) else []}
    for member in {member for members in own for member in members if member[0] != "_"}:
        value = getattr(thing, member)
        names[f"{name}.{member}"] = (
            signature(value)
            if inspect.isroutine(value) and not isinstance(value, functools.cached_property)
            else []
        )
    if dataclasses.is_dataclass(thing):
        names |= {f"{name}.{f.name}": [] for f in dataclasses.fields(thing) if f.name[0] != "_"}
    if abstract := getattr(thing, "__abstractmethods__", ()):
        # Like a new required parameter, a new abstract method breaks those who subclass.
        names[f"{name} needs"] = [f"{method}={REQUIRED}" for method in sorted(abstract)]
    return names


def signature(function):
    words = []
    for parameter in inspect.signature(function).parameters.values():
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if parameter.kind >= parameter.VAR_POSITIONAL and "*" not in words:
            words.append("*")
        if variadic:
            words.append(f"{parameter.kind.description}=")
        elif parameter.name != "self":
            default = parameter.default
            default = default.name if isinstance(default, cp.Part) else default
            words.append(
                f"{parameter.name}={REQUIRED if default is parameter.empty else repr(default)}"
            )
    return words


def incompatibilities(old, new):
    """What would break code that was written against `old`."""
    for name, before in old.items():
        name = name.partition(LATER)[0]
        if name not in new:
            yield f"{name} is gone"
            continue
        after = new[name]
        positional = before[: before.index("*")] if "*" in before else before
        if lost := [word for word in before if word != "*" and word not in after]:
            yield f"{name} has lost {', '.join(lost)}"
        elif after[: len(positional)] != positional:
            yield f"{name} has moved a positional parameter"
        if needed := [word for word in after if word.endswith(REQUIRED) and word not in before]:
            yield f"{name} newly needs {', '.join(needed)}"


def extended(stored, current):
    """The stored lines, and one for each name or signature that they lack."""
    lines = dict(stored)
    for name, words in current.items():
        known = [stored[key] for key in stored if key.partition(LATER)[0] == name]
        if words not in known:
            lines[f"{name}{LATER}{len(known) + 1}" if known else name] = words
    return dict(sorted(lines.items()))


if __name__ == "__main__":
    stored, current = json.loads(STORED.read_text()), listing()
    if broken := list(incompatibilities(stored, current)):
        raise SystemExit("\n".join(f"Incompatible: {change}" for change in broken))
    lines = extended(stored, current)
    rows = (f"  {json.dumps(name)}: {json.dumps(words)}" for name, words in lines.items())
    STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    print(f"Added {len(lines) - len(stored)} lines to {STORED.name}.")
