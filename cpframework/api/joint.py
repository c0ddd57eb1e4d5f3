"""Several channels at once: the breaks that they share, and which of them moved."""

from typing import Any

from cpframework.api import DEFAULT_PIPELINE, Choice, choose_pipeline
from cpframework.errors import InputError
from cpframework.inputs.channels import prepare_channels
from cpframework.results.joint import JointResult
from cpframework.results.records import JointChange
from cpframework.run.channels import run_alone, run_together
from cpframework.run.pipeline import Pipeline

__all__ = ["JOINT_PIPELINE", "JointChange", "JointResult", "detect_joint"]

JOINT_PIPELINE = "joint"


def detect_joint(
    data: Any,
    x: Any = None,
    *,
    y: Any = None,
    by: Any = None,
    pipeline: Choice = JOINT_PIPELINE,
    **options: Any,
) -> JointResult:
    """Find when a system of several channels changed, and which channels moved.

    Parameters
    ----------
    data
        A pandas or polars table with a channel in each column, a mapping of names to channels,
        an array of shape (n, channels), or, with `by`, a long table. Each channel has its own
        units and gaps. One that is constant or empty is left out, with a note.
    x, y, by
        As for `detect_many`. Channels on different x are joined on all of their x.
    pipeline
        A `Pipeline` whose detector and segmenter take several channels, or the name of one.
        With one channel, the default gives what `detect` gives.
    **options
        Options of the named pipeline, such as `alpha` or `kinds`.

    Raises
    ------
    InputError
        If the data, a name or an option cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> data = np.random.default_rng(0).normal(np.repeat([[0, 0, 0], [5, 0, -5]], 50, axis=0))
    >>> [(change.index, change.channels) for change in cp.detect_joint(data).changepoints]
    [(50, (0, 2))]
    """
    for name in ("covariates", "errors", "exposure", "labels", "shapes", "trials"):
        if name in options:
            advice = "Pass them as x" if name == "labels" else "Use detect_many"
            raise InputError(f"detect_joint takes no {name}. {advice}.")
    default = pipeline in (JOINT_PIPELINE, DEFAULT_PIPELINE)
    chosen = choose_pipeline(JOINT_PIPELINE if default else pipeline, options)
    table = prepare_channels(data, x, y, by, chosen.fewest_points)
    default = default or (len(table.inputs) == 1 and chosen == Pipeline.named(JOINT_PIPELINE))
    if len(table.inputs) == 1 and (default or chosen.domain == "curve"):
        options.pop("share", None)  # one channel is no crowd
        return run_alone(Pipeline.named(DEFAULT_PIPELINE, **options) if default else chosen, table)
    return run_together(chosen, table)
