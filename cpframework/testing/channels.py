"""Checks of a pipeline on several channels."""

import numpy as np

from cpframework.api.joint import JointResult, detect_joint
from cpframework.arrays import Floats
from cpframework.errors import InputError
from cpframework.run.pipeline import Pipeline
from cpframework.series.breaks import Kind
from cpframework.testing import cases
from cpframework.testing.verdict import require

_CHANNELS, _MOVED = 6, (1, 4)
_NEAR = 12
_RUNS, _MOST_ALARMS = 10, 3


def _noise(seed: int) -> Floats:
    return np.random.default_rng([3, seed]).normal(size=(cases.N, _CHANNELS))


def _planted(kind: Kind) -> Floats:
    """A large change in two channels, upwards in one and downwards in the other."""
    table = _noise(0)
    for number, sign in zip(_MOVED, (1, -1), strict=True):
        table[:, number] = cases.planted("curve", kind, sign=sign).y
    table[:, _MOVED[1]] += _noise(1)[:, 0] / 4  # or the two would share all of their noise
    return table


def _require_planted(result: JointResult, where: str) -> None:
    found = [(change.index, change.channels) for change in result.changepoints]
    near = [own for index, own in found if abs(index - cases.PLACE) <= _NEAR]
    require(
        len(near) == 1 and len(found) <= 2,
        f"It did not find one large change at row {cases.PLACE}{where}, but {found}. "
        "Pool the evidence of series.channels, and give positions on the shared series.x.",
    )
    require(
        set(_MOVED) <= set(near[0]) and len(near[0]) < _CHANNELS - 1,
        f"The channels {_MOVED} moved{where}, but it named {near[0]}. Check Break.channels, or "
        "leave it empty for the core to fill in.",
    )


def shared_break(pipeline: Pipeline) -> None:
    """A change in two channels of six is found once, and both are named."""
    _require_planted(detect_joint(_planted(pipeline.kinds[0]), pipeline=pipeline), "")


def shared_false_alarms(pipeline: Pipeline) -> None:
    """Channels of pure noise seldom have a break."""
    alarms = sum(bool(detect_joint(_noise(k), pipeline=pipeline).indices) for k in range(_RUNS))
    require(
        alarms <= _MOST_ALARMS,
        f"It found a break in {alarms} of {_RUNS} tables of pure noise. Turn the pooled statistic "
        "into a normal deviate that has its p-value.",
    )


def channel_units(pipeline: Pipeline) -> None:
    """Neither the order of the channels nor their units matter."""
    table = _planted(pipeline.kinds[0])
    other = (table * 10.0 ** np.arange(-3, _CHANNELS - 3) + 5)[:, ::-1]
    one, two = (detect_joint(data, pipeline=pipeline).indices for data in (table, other))
    require(
        one == two,
        f"It found {one}, but {two} with the channels rescaled and reversed. Divide each by its "
        "own series.sigma.",
    )


def channel_gaps(pipeline: Pipeline) -> None:
    """Gaps that differ between channels give the same answer, or an `InputError`."""
    table = _planted(pipeline.kinds[0])
    table[np.random.default_rng(4).random(table.shape) < 0.1] = np.nan
    table[:60, 1] = table[200:, 0] = np.nan
    try:
        result = detect_joint(table, pipeline=pipeline)
    except InputError:
        return
    _require_planted(result, ", with gaps that differ between the channels")


CHECKS = (shared_break, shared_false_alarms, channel_units, channel_gaps)
