"""The built-in parts and pipelines. They load through an entry point, like any plugin.

There is a folder for each role, and a file for each algorithm. A part is registered by being
there; so is a pipeline, which is the function that has the name of its file. The maths that the
parts are made of is in `methods`.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from types import ModuleType

import cpframework as cp

_ROLES = (
    "kernels",
    "detectors",
    "thresholders",
    "segmenters",
    "smoothers",
    "rankers",
    "criteria",
    "costs",
    "noise",
)


def _modules(folder: str) -> Iterator[ModuleType]:
    package = importlib.import_module(f"{__name__}.{folder}")
    for module in pkgutil.iter_modules(package.__path__):
        yield importlib.import_module(f"{package.__name__}.{module.name}")


@cp.hookimpl
def cpframework_parts() -> list[type[cp.Part]]:
    """Every named part in the folders of the roles."""
    return [
        part
        for folder in _ROLES
        for module in _modules(folder)
        for _, part in inspect.getmembers(module, inspect.isclass)
        if issubclass(part, cp.Part) and "name" in vars(part)
    ]


@cp.hookimpl
def cpframework_pipelines() -> dict[str, Callable[..., cp.Pipeline]]:
    """Every named pipeline."""
    modules = {module.__name__.rpartition(".")[2]: module for module in _modules("pipelines")}
    return {name: getattr(module, name) for name, module in modules.items()}
