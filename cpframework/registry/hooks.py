"""The hooks that a plugin implements."""

from collections.abc import Callable, Iterable, Mapping

import pluggy

from cpframework.registry.offer import Offer

PROJECT = "cpframework"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a function as a plugin's implementation of the hook with the same name."""


@hookspec
def cpframework_parts() -> Iterable[type[Offer]]:  # type: ignore[empty-body]
    """The plugin's part classes. Each has a `name`, and its base class gives its role."""


@hookspec
def cpframework_pipelines() -> Mapping[str, Callable[..., object]]:  # type: ignore[empty-body]
    """The plugin's named pipelines: functions that take options and return a `Pipeline`."""
