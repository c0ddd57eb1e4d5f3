"""Module paths of earlier releases, which stay importable although their code has moved."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cli": ("io.cli",),
    "data": (),
    "data.units": ("units.scaling",),
    "findings": (),
    "findings.records": ("results.records",),
    "joint": ("results.records", "api.joint"),
    "joint.records": ("results.records",),
    "joint.result": ("results.joint",),
    "many": ("api.many",),
    "pipeline": ("run.pipeline",),
    "reading": ("io.reading",),
    "roles.breaks": ("series.breaks",),
    "values": (),
    "values.breaks": ("series.breaks",),
    "values.kinds": ("series.kinds",),
    "values.noise": ("series.noise",),
    "values.regressors": ("series.regressors",),
}
"""Each old path below `cpframework`, with the modules that now hold its names."""


class _Importer:
    """Makes an old module out of the new ones' names."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.partition(".")[2]]:
            names = vars(importlib.import_module(f"{__package__}.{home}"))
            vars(module).update({name: own for name, own in names.items() if name[0] != "_"})


def install() -> None:
    """Let `import` find the old paths."""
    # First in line: a checkout may keep an old folder for its bytecode, as an empty package.
    sys.meta_path.insert(0, _Importer())
