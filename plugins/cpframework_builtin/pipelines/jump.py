"""The "jump" pipeline."""

from typing import Literal

import cpframework as cp
from cpframework.parameters import Width
from cpframework_builtin.noise.constants import GROSS


def jump(
    bandwidth: Width | None = None,
    alpha: float = 0.05,
    estimator: Literal["local-linear", "gasser-muller"] = "local-linear",
    kernel: cp.Kernel | str = "epanechnikov",
    sigma: float | None = None,
) -> cp.Pipeline:
    """Jumps on a smooth trend, by one-sided kernel fits (stage one of Wu, Liu, Teo and Shao).

    Parameters
    ----------
    bandwidth
        How far each one-sided fit reaches, in x's own units. None chooses it from the data.
    alpha
        The chance of any false jump, for independent Gaussian noise.
    estimator
        "local-linear", or "gasser-muller" as published.
    kernel
        The weight function.
    sigma
        The noise's standard deviation, if it is known.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> curve = np.sin(np.arange(200) / 30) + np.repeat([0, 2], 100)
    >>> y = curve + np.random.default_rng(0).normal(0, 0.1, 200)
    >>> [(c.index, round(c.size)) for c in cp.detect(y, pipeline="jump").changepoints]
    [(100, 2)]
    """
    return cp.Pipeline(
        detector=cp.create(
            "detector", "kernel-difference", bandwidth=bandwidth, estimator=estimator, kernel=kernel
        ),
        thresholder=cp.create("thresholder", "rice", alpha=alpha),
        segmenter=cp.create("segmenter", "as-detected", sizes="refit"),
        smoother="local-linear",
        noise=cp.create("noise", "iid", sigma=sigma, outlier_limit=GROSS),
    )
