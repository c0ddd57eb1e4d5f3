"""Which checks a part or a pipeline gets."""

import contextlib
import inspect
import pickle
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from cpframework import registry
from cpframework.errors import InputError
from cpframework.roles.part import Part
from cpframework.run.pipeline import Pipeline
from cpframework.testing import behaviour, channels, costs, evidence, values
from cpframework.testing.cases import MeanShift
from cpframework.testing.contracts import CONTRACTS
from cpframework.testing.verdict import Check, ConformanceError, require, run_checks

_VALUE_CHECKS = (
    values.registration,
    values.parameters,
    values.immutability,
    values.pickling,
    values.config,
)
_EVIDENCE_CHECKS: dict[str, tuple[Callable[[Any], None], ...]] = {
    "detector": (evidence.sign,),
    "thresholder": (evidence.alpha, evidence.p_values),
    "cost": (costs.planted_break, costs.false_alarms, costs.units),
}
_BEHAVIOUR_CHECKS = (
    behaviour.planted_break,
    behaviour.false_alarms,
    behaviour.irregular_x,
    behaviour.edge_cases,
    behaviour.reproducibility,
    behaviour.units,
)


def check_part(part: Part | type[Part], *, skip: Iterable[str] = ()) -> None:
    """Check a part of any role. It need not be registered.

    Parameters
    ----------
    part
        A class, which is tried with its defaults, or an instance. Parameters in the data's
        units should suit x = 0, 1, ..., 399 and noise of standard deviation 1.
    skip
        Checks to leave out. All parts get "registration", "parameters", "immutability",
        "pickling", "config" and "contract". Detectors get "sign", and thresholders "alpha" and
        "p_values". Costs get "planted_break", "false_alarms" and "units". The five stages are also
        run in a pipeline, for "planted_break", "false_alarms" (smoothers apart), "irregular_x",
        "edge_cases", "reproducibility", "units" and "widths". A detector, segmenter or cost for
        several channels gets "shared_break", "shared_false_alarms", "channel_units" and
        "channel_gaps".

    Raises
    ------
    ConformanceError
        With a line of advice for each check that failed.

    Examples
    --------
    >>> import cpframework as cp
    >>> from cpframework.testing import check_part
    >>> check_part(cp.create("kernel", "gaussian", cutoff=3))  # silent, as it conforms
    """
    made = _instance(part)
    checks: dict[str, Check] = {check.__name__: partial(check, made) for check in _VALUE_CHECKS}
    if made.domains != ("channels",):
        checks |= _single_checks(made)
    if "channels" in made.domains and made.role in ("detector", "segmenter", "cost"):
        checks |= _behaviour(lambda: _joint_host(made), channels.CHECKS)
    run_checks(f"{made.role} {getattr(made, 'name', type(made).__name__)!r}", checks, skip)


def _single_checks(made: Part) -> dict[str, Check]:
    checks: dict[str, Check] = {"contract": partial(CONTRACTS[made.role], made)}
    checks |= {c.__name__: partial(c, made) for c in _EVIDENCE_CHECKS.get(made.role, ())}
    if made.role not in ("kernel", "criterion", "cost", "ranker"):
        checks |= _behaviour(lambda: _host(made), _BEHAVIOUR_CHECKS)
        checks["widths"] = lambda: behaviour.widths(_host(made), made.role)
    if made.role == "smoother":
        del checks["false_alarms"]  # it has no say in them
    return checks


def check_pipeline(
    pipeline: str | Callable[..., Pipeline] | Pipeline, *, skip: Iterable[str] = ()
) -> None:
    """Check a pipeline as a whole. Its parts must be registered.

    Parameters
    ----------
    pipeline
        A registered name, a function that returns a `Pipeline`, or a `Pipeline`.
    skip
        Checks to leave out, among "options", "config", "pickling", "planted_break",
        "false_alarms", "irregular_x", "edge_cases", "reproducibility" and "units".

    Raises
    ------
    ConformanceError
        With a line of advice for each check that failed.

    Examples
    --------
    >>> from cpframework.testing import check_pipeline
    >>> check_pipeline("optimal", skip=["false_alarms"])  # silent, as it conforms
    """
    source = (
        registry.lookup("pipeline", pipeline).factory if isinstance(pipeline, str) else pipeline
    )

    def build() -> Pipeline:
        built: object = source() if callable(source) else source
        require(isinstance(built, Pipeline), f"Return a cp.Pipeline, not {built!r}.")
        assert isinstance(built, Pipeline)
        return built

    checks: dict[str, Check] = {
        "options": partial(_options, source),
        "config": lambda: _config(build()),
        "pickling": lambda: _pickling(build()),
    }
    name = getattr(pipeline, "__name__", str(pipeline))
    joint = False
    with contextlib.suppress(Exception):  # the checks themselves report why it cannot be built
        joint = build().domain == "channels"
    checks |= _behaviour(build, channels.CHECKS if joint else _BEHAVIOUR_CHECKS)
    run_checks(f"pipeline {name!r}", checks, skip)


def _instance(part: Any) -> Part:
    cls = part if inspect.isclass(part) else type(part)
    if not issubclass(cls, Part) or getattr(cls, "role", None) not in CONTRACTS:
        raise ConformanceError(
            f"{part!r} is no part. Derive it from a role such as cp.Detector; for a registered "
            "name, pass cp.create(role, name)."
        )
    try:
        made: Part = cls() if part is cls else part
    except (TypeError, InputError) as error:
        raise ConformanceError(
            f"{cls.__name__}() cannot be made: {error}. Implement the role's abstract methods, "
            "and give every parameter a valid default, so that the part can be used by name."
        ) from error
    return made


def _behaviour(
    build: Callable[[], Pipeline], checks: Iterable[Callable[[Pipeline], None]]
) -> dict[str, Check]:
    def run(check: Callable[[Pipeline], None]) -> None:
        check(build())

    return {check.__name__: partial(run, check) for check in checks}


def _host(part: Any) -> Pipeline:
    """The plainest pipeline in which the part has work to do."""
    stages: dict[str, Any] = {"detector": MeanShift(), "smoother": None}
    if "curve" not in part.domains:
        stages["detector"] = "density"
    elif part.role == "segmenter" and not part.needs_candidates:
        stages["detector"] = None
    elif part.role == "segmenter" and "jump" not in part.accepts:
        order = 1 if "kink" in part.accepts else 2
        stages["detector"] = {"name": "zero-crossing", "derivative": order}
    return Pipeline(**{**stages, part.role: part})


def _joint_host(part: Any) -> Pipeline:
    """The same, among several channels."""
    if part.role == "cost":
        return Pipeline(segmenter={"name": "optimal", "cost": part}, smoother=None)
    detector = "pooled" if part.role == "segmenter" and part.needs_candidates else None
    stages: dict[str, Any] = {"detector": detector, "smoother": None, part.role: part}
    return Pipeline(**stages)


def _options(function: Callable[..., Pipeline] | Pipeline) -> None:
    if not callable(function):
        return
    require(function.__doc__, "Give the function a docstring: it is the pipeline's summary.")
    for name, option in inspect.signature(function).parameters.items():
        require(
            option.default is not option.empty and option.kind is not option.POSITIONAL_ONLY,
            f"Make {name!r} a named option with a default, so that `cpframework plugins` can "
            "show it and the pipeline runs by its name alone.",
        )


def _config(pipeline: Pipeline) -> None:
    for part in filter(None, (*pipeline.parts.values(), pipeline.ranker)):
        values.config(part)
        require(
            part.name in registry.available(part.role),
            f"Its {part.role} {part.name!r} is not registered, so a saved result could not be "
            "reproduced. Return the class from cpframework_parts, and install the plugin.",
        )
    require(
        Pipeline.from_config(values.through_files(pipeline.to_config())) == pipeline,
        "Its config builds another pipeline. Give each part a name of its own.",
    )


def _pickling(pipeline: Pipeline) -> None:
    for part in pipeline.parts.values():
        values.pickling(part)
    require(pickle.loads(pickle.dumps(pipeline)) == pipeline, "It changes when it is pickled.")
