"""Find where a noisy curve breaks, say how sure that is, and refit it.

Start with `detect`. The names below load on first use, which keeps the import quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from cpframework import moved

if TYPE_CHECKING:
    from cpframework.api import detect, detect_density, make_series
    from cpframework.api.joint import JointResult, detect_joint
    from cpframework.api.many import detect_many
    from cpframework.errors import InputError, PluginError, PluginWarning
    from cpframework.io.reading import read
    from cpframework.numerics.partition import Stretches
    from cpframework.registry import available, create, register
    from cpframework.registry.hooks import hookimpl
    from cpframework.results.batch import Results
    from cpframework.results.records import Coefficient, JointChange, ScanResult
    from cpframework.results.result import ChangePoint, Result, Segment
    from cpframework.roles.cost import Cost
    from cpframework.roles.criterion import Criterion
    from cpframework.roles.detector import Detector, Scan
    from cpframework.roles.kernel import Kernel, PolynomialKernel
    from cpframework.roles.noise import Noise, NoiseModel
    from cpframework.roles.part import Part
    from cpframework.roles.ranker import Ranker, Ranking
    from cpframework.roles.segmenter import Segmentation, Segmenter
    from cpframework.roles.smoother import Curve, Smoother
    from cpframework.roles.thresholder import Decision, Thresholder
    from cpframework.run.pipeline import Pipeline
    from cpframework.series import Channel, Series
    from cpframework.series.breaks import Break
    from cpframework.series.fit import Explanation, Fit
    from cpframework.series.kinds import KINDS, ChangeKind, Kind
    from cpframework.series.noise import Family
    from cpframework.series.regressors import Effects, Regressors
    from cpframework.series.report import in_words
    from cpframework.units.scaling import Units

__version__ = "0.1.0"
moved.install()

_HOMES = {
    "api": ("detect", "detect_density", "make_series"),
    "errors": ("InputError", "PluginError", "PluginWarning"),
    "registry.hooks": ("hookimpl",),
    "api.joint": ("JointResult", "detect_joint"),
    "api.many": ("detect_many",),
    "run.pipeline": ("Pipeline",),
    "io.reading": ("read",),
    "registry": ("available", "create", "register"),
    "results.result": ("ChangePoint", "Result", "Segment"),
    "series.breaks": ("Break",),
    "series.regressors": ("Effects", "Regressors"),
    "results.records": ("Coefficient", "JointChange", "ScanResult"),
    "series.kinds": ("KINDS", "ChangeKind", "Kind"),
    "series.fit": ("Explanation", "Fit"),
    "series.noise": ("Family",),
    "series.report": ("in_words",),
    "results.batch": ("Results",),
    "units.scaling": ("Units",),
    "numerics.partition": ("Stretches",),
    "roles.cost": ("Cost",),
    "roles.criterion": ("Criterion",),
    "roles.detector": ("Detector", "Scan"),
    "roles.kernel": ("Kernel", "PolynomialKernel"),
    "roles.noise": ("Noise", "NoiseModel"),
    "roles.part": ("Part",),
    "roles.ranker": ("Ranker", "Ranking"),
    "roles.segmenter": ("Segmentation", "Segmenter"),
    "roles.smoother": ("Curve", "Smoother"),
    "roles.thresholder": ("Decision", "Thresholder"),
    "series": ("Channel", "Series"),
}

__all__ = [
    "KINDS",
    "Break",
    "ChangeKind",
    "ChangePoint",
    "Channel",
    "Coefficient",
    "Cost",
    "Criterion",
    "Curve",
    "Decision",
    "Detector",
    "Effects",
    "Explanation",
    "Family",
    "Fit",
    "InputError",
    "JointChange",
    "JointResult",
    "Kernel",
    "Kind",
    "Noise",
    "NoiseModel",
    "Part",
    "Pipeline",
    "PluginError",
    "PluginWarning",
    "PolynomialKernel",
    "Ranker",
    "Ranking",
    "Regressors",
    "Result",
    "Results",
    "Scan",
    "ScanResult",
    "Segment",
    "Segmentation",
    "Segmenter",
    "Series",
    "Smoother",
    "Stretches",
    "Thresholder",
    "Units",
    "available",
    "create",
    "detect",
    "detect_density",
    "detect_joint",
    "detect_many",
    "hookimpl",
    "in_words",
    "make_series",
    "read",
    "register",
]

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
