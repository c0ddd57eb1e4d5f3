"""Load plugins one at a time, so that a broken one cannot take the others with it."""

import dataclasses
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from typing import Any, cast

import pluggy

from cpframework.errors import PluginWarning
from cpframework.registry import hooks
from cpframework.registry.offer import Offer

ROLES = (
    *("kernel", "detector", "thresholder", "segmenter", "smoother", "ranker"),
    *("criterion", "cost", "noise"),
)
DISABLE = "CPFRAMEWORK_DISABLE"
"""The environment variable that lists, with commas, plugins or distributions to switch off."""


@dataclass(frozen=True)
class Entry:
    """A registered part or named pipeline."""

    role: str
    name: str
    factory: Callable[..., Any]
    plugin: str
    distribution: str

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        """Those of the part, or the pipeline's options."""
        return inspect.signature(self.factory).parameters

    @property
    def summary(self) -> str:
        """The first line of the docstring."""
        text = inspect.cleandoc(self.factory.__doc__ or "").partition("\n")[0]
        generated = text.startswith(f"{getattr(self.factory, '__name__', '')}(")
        return "" if generated else text


@dataclass(frozen=True)
class Problem:
    """Why a plugin, or something in it, is not available."""

    plugin: str
    distribution: str
    reason: str

    def warn(self) -> None:
        """Issue it as a `PluginWarning`."""
        message = f"Plugin {self.plugin!r} ({self.distribution}): {self.reason}"
        warnings.warn(message, PluginWarning, stacklevel=3)


class Catalogue:
    """What the plugins offer, and what went wrong with them."""

    def __init__(self) -> None:
        self.entries: dict[tuple[str, str], Entry] = {}
        self.problems: list[Problem] = []

    def load_installed(self) -> None:
        """Add every plugin of the entry-point group."""
        disabled = {_normal(name) for name in os.environ.get(DISABLE, "").split(",")}
        points = [
            (point.dist.name if point.dist else "unknown", point)
            for point in metadata.entry_points(group=hooks.PROJECT)
        ]
        # Our own come first, so that installing a plugin never changes what a name means.
        points.sort(key=lambda item: (item[0] != hooks.PROJECT, item[0], item[1].name))
        faulty = []
        for distribution, point in points:
            if disabled & {_normal(point.name), _normal(distribution)}:
                self.problems.append(
                    Problem(point.name, distribution, f"switched off by {DISABLE}")
                )
            elif problem := self._load(point.load, point.name, distribution):
                faulty.append(problem)
        for problem in faulty:  # only now, since a warning may have been turned into an error
            problem.warn()

    def add(self, load: Callable[[], object], plugin: str, distribution: str) -> None:
        """Add what one plugin offers, in place of what it offered before. Warn once of faults."""
        if problem := self._load(load, plugin, distribution):
            problem.warn()

    def _load(self, load: Callable[[], object], plugin: str, distribution: str) -> Problem | None:
        source = (plugin, distribution)
        self.entries = {
            k: e for k, e in self.entries.items() if (e.plugin, e.distribution) != source
        }
        self.problems = [p for p in self.problems if (p.plugin, p.distribution) != source]
        faults: list[str] = []
        try:
            for role, name, factory in _offers(load(), faults):
                entry = Entry(role, name, factory, plugin, distribution)
                holder = self.entries.setdefault((role, name), entry)
                if holder.factory is not factory:
                    faults.append(
                        f"the {role} name {name!r} already belongs to plugin {holder.plugin!r} "
                        f"({holder.distribution}), which keeps it"
                    )
        except (Exception, SystemExit) as error:
            faults.append(f"it failed to load: {type(error).__name__}: {error}")
        if not faults:
            return None
        self.problems.append(Problem(plugin, distribution, "; ".join(faults)))
        return self.problems[-1]


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip().lower())


def _offers(plugin: object, faults: list[str]) -> Iterator[tuple[str, str, Callable[..., Any]]]:
    """The sound parts and pipelines of a plugin. The unsound ones are added to `faults`."""
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin() if inspect.isclass(plugin) else plugin)
    manager.check_pending()
    if not manager.get_hookcallers(next(iter(manager.get_plugins()))):
        faults.append("it has no hook; mark cpframework_parts with @cpframework.hookimpl")
    for parts in _answers(manager.hook.cpframework_parts):
        if isinstance(parts, str | Mapping) or not hasattr(parts, "__iter__"):
            faults.append(f"cpframework_parts must return a list of classes, not {parts!r}")
            continue
        for part in parts:
            if fault := _fault(part):
                faults.append(f"{getattr(part, '__name__', repr(part))} {fault}")
            else:
                yield part.role, part.name, part
    for pipelines in _answers(manager.hook.cpframework_pipelines):
        if not isinstance(pipelines, Mapping):
            faults.append(f"cpframework_pipelines must return a dict, not {pipelines!r}")
            continue
        for name, function in pipelines.items():
            if isinstance(name, str) and callable(function):
                yield "pipeline", name, function
            else:
                faults.append(f"the pipeline {name!r} must map a name to a function")


def _answers(hook: pluggy.HookCaller) -> list[Any]:
    """What the hook returns. pluggy drops a None, which here is a forgotten `return`."""
    return hook() or [None] * len(hook.get_hookimpls())


def _fault(part: Any) -> str | None:
    if not (isinstance(part, type) and Offer in part.__mro__):
        return "is not a subclass of a role such as cpframework.Detector"
    if getattr(part, "role", None) not in ROLES:
        return "must derive from a role such as cpframework.Detector"
    if inspect.isabstract(part):
        return f"does not implement {', '.join(sorted(cast(Any, part).__abstractmethods__))}"
    fields = {field.name for field in dataclasses.fields(cast(Any, part))}
    name = getattr(part, "name", None)
    if not isinstance(name, str) or name in ("", "none") or "name" in fields:
        return 'needs a line such as: name = "my-part" (with no annotation, or a ClassVar)'
    declared = inspect.get_annotations(part)
    if any(key not in fields and "ClassVar" not in str(kind) for key, kind in declared.items()):
        return "has parameters, so it needs the decorator @dataclass(frozen=True)"
    return None
