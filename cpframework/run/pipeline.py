"""The pipeline: parts composed into detect, locate and refit."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from cpframework import registry
from cpframework.errors import InputError, PluginError, unknown
from cpframework.inputs.prepare import Input, prepare_curve, prepare_sample
from cpframework.parameters import checked
from cpframework.results.assemble import assemble
from cpframework.results.result import Result
from cpframework.results.selection import Selection
from cpframework.roles import STAGES
from cpframework.roles.detector import Detector
from cpframework.roles.noise import Noise
from cpframework.roles.part import Part, parameter_types
from cpframework.roles.ranker import Ranker
from cpframework.roles.segmenter import Segmenter
from cpframework.roles.smoother import Smoother
from cpframework.roles.thresholder import Thresholder
from cpframework.run import config
from cpframework.run.advice import in_callers_words
from cpframework.run.known import Known, as_known, restored, with_known
from cpframework.run.scale import on_scale
from cpframework.run.stages import Stages
from cpframework.series.breaks import KINDS, Kind

Spec: TypeAlias = str | Mapping[str, Any] | None
DEFAULT = "default"
_RANKER = "major"
_FIELDS = (*STAGES, *config.EXTRAS)
_DOMAIN_WORDS = {
    "curve": "a curve (y against x)",
    "sample": "the density of a sample",
    "channels": "several channels",
}
_NO_MEANING = {
    "sample": {
        "known": "a density is no regression. Its search can be narrowed to an interval",
        "last": "a sample has no order. Give between",
    },
    "channels": {
        "known": "each has its own effect. Use detect_many",
        "direction": "one may rise while another falls. Use detect_many",
        "min_size": "each has its own units and size. Use detect_many",
    },
}


@dataclass(frozen=True, init=False)
class Pipeline:
    """Parts that run in turn: noise, detector, thresholder, segmenter, smoother.

    Give each stage as a part, its name, or a mapping of "name" and parameters. None leaves a
    stage out. `direction`, `between`, `last`, `min_size` and `top` choose what is reported.

    Parameters
    ----------
    detector
        Scans the series for candidates. Without one, the segmenter must search by itself.
    thresholder
        Accepts or rejects them. The default is "rice", if there is any detector.
    segmenter
        Settles the breaks. The default is "as-detected".
    smoother
        Fits the curve. The default is "local-linear", or for a sample "boundary-kde".
    noise
        Estimates the noise. The default is "iid"; a sample has none.
    further
        Detectors of other kinds of change, which run once the breaks are settled, and are judged
        by the same thresholder.
    report
        The kinds that go into `changepoints`, or "all". By default the further detectors' kinds go
        into `other_changes`.
    ranker
        Gives each change its importance, and picks the major ones. The default for a curve is
        "major". Without one, every change is major.
    known
        Breaks at given places, each a place or a pair (place, kind), where the kind is "jump",
        "kink" or "both".
    direction
        Report the changes that go "up", or those that go "down".
    between
        Report those between two places. None is an open end.
    last
        Report those among the last so many points.
    min_size
        Report those of at least this size, in y's units or as a percentage such as "5%".
    top
        Report the so many most important, of any kind, as the change points.
    scale
        "log" fits the logarithm of y, and answers in y's units. "auto" does so if the noise part
        finds that better, and no option is in y's units. None is "linear".

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0], 50) + np.random.default_rng(0).normal(0, 0.5, 100)
    >>> pipeline = cp.Pipeline("multiscale", {"name": "rice", "alpha": 0.01}, smoother="spline")
    >>> str(pipeline), pipeline.run(y).indices
    ('iid → multiscale → rice → as-detected → spline', [50])
    """

    detector: Detector | None
    thresholder: Thresholder | None
    segmenter: Segmenter | None
    smoother: Smoother | None
    noise: Noise | None
    further: tuple[Detector, ...]
    report: tuple[str, ...] | None
    ranker: Ranker | None
    known: Known
    direction: str | None
    between: tuple[Any, Any] | None
    last: int | None
    min_size: float | str | None
    top: int | None
    scale: str | None

    def __init__(
        self,
        detector: Detector | Spec = None,
        thresholder: Thresholder | Spec = DEFAULT,
        segmenter: Segmenter | Spec = DEFAULT,
        smoother: Smoother | Spec = DEFAULT,
        noise: Noise | Spec = DEFAULT,
        further: Sequence[Detector | Spec] | Spec = (),
        report: str | Sequence[str] | None = None,
        *,
        ranker: Ranker | Spec = DEFAULT,
        known: Any = (),
        direction: str | None = None,
        between: Sequence[Any] | None = None,
        last: int | None = None,
        min_size: float | str | None = None,
        top: int | None = None,
        scale: str | None = None,
    ) -> None:
        wanted: Any = direction, between, last, min_size, top
        for name, value in {**vars(Selection(*wanted)), "known": as_known(known)}.items():
            object.__setattr__(self, name, value)
        scale = checked(scale, Literal["auto", "linear", "log"] | None, "scale")
        object.__setattr__(self, "scale", scale)
        self._set("detector", detector, None)
        curve = self.domain != "sample"
        self._set("thresholder", thresholder, "rice" if self.detector or _listed(further) else None)
        self._set("segmenter", segmenter, "as-detected")
        if self.segmenter and not self.detector:
            object.__setattr__(self, "segmenter", self.segmenter.alone())
        self._set("smoother", smoother, "local-linear" if curve else "boundary-kde")
        self._set("noise", noise, "iid" if curve else None)
        self._set("ranker", ranker, _RANKER if curve else None)
        detectors = tuple(registry.resolve("detector", spec) for spec in _listed(further))
        object.__setattr__(self, "further", detectors)
        object.__setattr__(self, "report", tuple(map(str, _listed(report))) or None)
        self._check()
        self._check_guides(self.domain)

    def _set(self, stage: str, spec: object, default: str | None) -> None:
        spec = default if spec == DEFAULT else spec
        part = None if spec is None or spec == "none" else registry.resolve(stage, spec)
        object.__setattr__(self, stage, part)

    def _check(self) -> None:
        """Refuse a pairing that has no meaning, with the reason."""
        detector, segmenter = self.detector, self.segmenter
        if detector is None:
            if self.thresholder is not None and not self.further:
                raise InputError("A thresholder needs a detector whose scan it can judge.")
            if segmenter is None or segmenter.needs_candidates:
                raise InputError("A pipeline needs a detector, or a segmenter that can search.")
        for part in (*self.parts.values(), *self.further):
            _require(part, self.domain, "this pipeline works on")
        if self.domain != "sample" and self.noise is None:
            raise InputError("A pipeline for curves needs a noise part, such as 'iid'.")
        for part in self.further:
            if breaks := set(part.kinds) & set(KINDS):
                raise InputError(
                    f"The {registry.origin(part)} proposes a {min(breaks)}, which a segmenter must "
                    "settle. Make it the pipeline's detector, not a further one."
                )
        for kind in self.report or ():
            if kind not in (*self.searched, "all"):
                raise unknown("kind", kind, (*self.searched, "all"))
        if detector and segmenter and set(detector.kinds) <= set(KINDS) - set(segmenter.accepts):
            raise InputError(
                f"The {registry.origin(segmenter)} takes breaks of kind "
                f"{' or '.join(segmenter.accepts)}, but the {registry.origin(detector)} "
                f"proposes {' and '.join(detector.kinds)}."
            )

    def _check_guides(self, domain: str) -> None:
        for name, reason in _NO_MEANING.get(domain, {}).items():
            if getattr(self, name):
                raise InputError(f"{name} has no meaning for {_DOMAIN_WORDS[domain]}: {reason}.")
        if self.top and domain == "sample":
            raise InputError("top has no meaning for a density, whose jumps are not ranked.")
        if self.scale == "log" and domain != "curve":
            raise InputError(f'scale="log" is for one curve, not for {_DOMAIN_WORDS[domain]}.')
        if isinstance(self.min_size, str) and self.smoother is None:
            raise InputError("A min_size in percent needs a smoother, to give the level.")

    @property
    def selection(self) -> Selection:
        """Which changes are reported."""
        wanted: Any = self.direction, self.between, self.last, self.min_size, self.top
        return Selection(*wanted)

    @property
    def domain(self) -> str:
        """What it takes: a "curve", a "sample" or "channels". The first stage decides."""
        if self.detector:
            return self.detector.domains[0]
        own = getattr(getattr(self, "segmenter", None), "domains", ())
        return "channels" if own == ("channels",) else "curve"

    @property
    def fewest_points(self) -> int:
        """The shortest series that all its parts can work on."""
        return max(part.fewest_points for part in (*self.parts.values(), *self.further))

    def require_channels(self) -> None:
        """Raise `InputError`, with the reason, if a part cannot work on several channels."""
        for part in (*self.parts.values(), *self.further):
            _require(part, "channels", "there are")
        self._check_guides("channels")

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of change that go into `changepoints`."""
        if self.report is None:
            return self._first
        return tuple(kind for kind in self.searched if {kind, "all"} & set(self.report))

    @property
    def _first(self) -> tuple[Kind, ...]:
        """The kinds that the segmenter settles, and those of the detector that pass it by."""
        own = tuple(self.segmenter.kinds if self.segmenter else ())
        proposed = self.detector.kinds if self.detector else ()
        return (*own, *(kind for kind in proposed if not own or kind not in KINDS))

    @property
    def searched(self) -> tuple[Kind, ...]:
        """All the kinds of change that it looks for."""
        return tuple(dict.fromkeys([*self._first, *(k for d in self.further for k in d.kinds)]))

    @property
    def parts(self) -> dict[str, Part]:
        """The stages that are present, in the order in which they run."""
        return {s: getattr(self, s) for s in STAGES if getattr(self, s) is not None}

    def __str__(self) -> str:
        return " → ".join(map(registry.name_of, self.parts.values()))

    @classmethod
    def named(cls, name: str, /, **options: Any) -> "Pipeline":
        """A registered pipeline, such as "jump", with its options."""
        entry = registry.lookup("pipeline", name)
        own = entry.parameters
        guides = {k: options.pop(k) for k in config.GUIDES if k in options and k not in own}
        try:
            pipeline = registry.create("pipeline", name, **options)
        except InputError as error:
            raise in_callers_words(error, name, options, own) from None
        if not isinstance(pipeline, Pipeline):
            raise PluginError(
                f"The pipeline {name!r} ({entry.distribution}) returned {pipeline!r}."
            )
        return pipeline.replace(**guides) if guides else pipeline

    def replace(self, **stages: Any) -> "Pipeline":
        """A copy with some stages replaced."""
        for stage in stages:
            if stage not in _FIELDS:
                raise unknown("stage", stage, _FIELDS)
        return Pipeline(**{name: stages.get(name, getattr(self, name)) for name in _FIELDS})

    def with_options(self, options: Mapping[str, Any]) -> "Pipeline":
        """A copy with keys such as "thresholder" or "detector.bandwidth" set."""
        stages: dict[str, Any] = {stage: getattr(self, stage) or "none" for stage in _FIELDS}
        for key in sorted(options, key=lambda key: key.count(".")):
            config.set_option(stages, key, options[key])
        changed = Pipeline(**stages)
        shared = {
            f"{stage}.{name}": options[f"segmenter.{name}"]
            for name in (changed.segmenter.shared if changed.segmenter else ())
            for stage in ("detector", "thresholder")
            if f"segmenter.{name}" in options and f"{stage}.{name}" not in options
            if stage in changed.parts and name in parameter_types(type(changed.parts[stage]))
        }
        return changed.with_options(shared) if shared else changed

    @classmethod
    def from_config(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "Pipeline":
        """The pipeline that a TOML file or a dict describes. It may start from a named one."""
        stages = config.read_stages(source)
        if (start := stages.pop("pipeline", None)) is None:
            return cls(**stages)
        own = dict(start) if isinstance(start, Mapping) else {"name": start}
        if not isinstance(name := own.pop("name", None), str):
            raise InputError('In a config, pipeline is a name, or a table with name = "...".')
        options = {key: None if value == "none" else value for key, value in own.items()}
        return cls.named(name, **options).with_options(config.as_changes(stages))

    def to_config(self) -> dict[str, Any]:
        """Plain data from which `from_config` builds an equal pipeline."""
        stages = {stage: config.to_plain(getattr(self, stage)) for stage in STAGES}
        extras = {key: config.to_plain(v) for key in config.EXTRAS if (v := getattr(self, key))}
        extras.pop("ranker", None)
        if self.domain != "sample" and self.ranker != registry.resolve("ranker", _RANKER):
            extras["ranker"] = config.to_plain(self.ranker)
        return {"format_version": config.FORMAT_VERSION, **extras, **stages}

    def to_toml(self) -> str:
        """The config as the text of a TOML file."""
        import tomli_w

        return tomli_w.dumps(self.to_config())

    def run(
        self,
        y: Any,
        x: Any = None,
        *,
        exposure: Any = None,
        trials: Any = None,
        errors: Any = None,
        covariates: Any = None,
        labels: Any = None,
    ) -> Result:
        """Find the breaks in y, or, for a density pipeline, in the density of the sample y.

        The keywords are data that come with each point, as for `detect`.
        """
        weights = {"exposure": exposure, "trials": trials, "errors": errors}
        further = {**weights, "covariates": covariates, "labels": labels}
        if self.domain == "channels":
            raise InputError("That pipeline works on several channels. Use detect_joint for it.")
        if self.domain == "curve":
            return self.run_prepared(prepare_curve(y, x, self.fewest_points, **further))
        for name in (name for name, value in {"x": x, **further}.items() if value is not None):
            raise InputError(f"A density pipeline takes one sample, and no {name}.")
        return self.run_prepared(prepare_sample(y, self.fewest_points))

    def run_prepared(self, data: Input) -> Result:
        """The same, for input that is checked already."""
        if self.domain == "curve":
            parts = filter(None, (*self.parts.values(), *self.further, self.ranker))
            free = not self.known and all(part.any_scale for part in parts)
            data = on_scale(data, self.scale, self.noise if free else None)
        (series, terms), selection = with_known(data, self.known), self.selection
        selection.window(series)  # so that a mistyped place is refused before the work
        stages = stages_of(self)
        outcome = stages.ranked(restored(stages.run(series), terms))
        return assemble(
            Result, self.to_config(), self.kinds, self.searched, data, outcome, selection
        )


def stages_of(pipeline: Pipeline) -> Stages:
    """Its parts, ready to run."""
    parts = {stage: getattr(pipeline, stage) for stage in STAGES}
    return Stages(
        **parts, further=pipeline.further, reported=pipeline.kinds, ranker=pipeline.ranker
    )


def _require(part: Part, domain: str, subject: str) -> None:
    """Among several channels, the noise part and the smoother take each as a curve."""
    each = domain == "channels" and part.role in ("noise", "smoother")
    if ("curve" if each else domain) not in part.domains:
        raise InputError(
            f"The {registry.origin(part)} works on {_DOMAIN_WORDS[part.domains[0]]}, "
            f"but {subject} {_DOMAIN_WORDS[domain]}."
        )


def _listed(value: Any) -> list[Any]:
    if value is None or value == "none":
        return []
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
