"""The "sds" pipeline."""

from typing import Literal

import cpframework as cp
from cpframework_builtin.noise.constants import GROSS


def sds(
    criterion: cp.Criterion | str = "mdl",
    variance: Literal["constant", "per-segment"] = "constant",
    search: Literal["thorough", "greedy"] = "thorough",
    min_points: int = 5,
    max_breaks: int = 100,
    kernel: cp.Kernel | str = "gaussian",
    bandwidth_criterion: cp.Criterion | str = "aicc",
) -> cp.Pipeline:
    """Regions of constant curvature, each smoothed with its own bandwidth (Aue, Lee and Wang).

    Parameters
    ----------
    criterion
        What the breaks minimise.
    variance
        "per-segment" gives each segment its own noise, so a change of noise is a break too.
    search
        "greedy" only adds and drops breaks, as published. "thorough" also moves them.
    min_points
        The fewest distinct x in a segment, from 3 up.
    max_breaks
        The most breaks to find.
    kernel
        The weight function of the local linear fit.
    bandwidth_criterion
        What each segment's bandwidth minimises.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.maximum(np.arange(-100, 100), 0) ** 2 + np.random.default_rng(0).normal(0, 1, 200)
    >>> result = cp.detect(y, pipeline="sds")
    >>> [(change.kind, round(change.location, -1)) for change in result.changepoints]
    [('curvature', 100.0)]
    """
    return cp.Pipeline(
        segmenter=cp.create(
            "segmenter",
            "second-derivative",
            criterion=criterion,
            variance=variance,
            search=search,
            min_points=min_points,
            max_breaks=max_breaks,
        ),
        smoother=cp.create(
            "smoother",
            "local-linear",
            kernel=kernel,
            criterion=bandwidth_criterion,
            per_segment=True,
        ),
        noise=cp.create("noise", "iid", outlier_limit=GROSS),
    )
