"""The "jump" pipeline."""

from typing import Literal

import cpframework as cp
from cpframework.parameters import Width
from cpframework_builtin.noise.outliers import GROSS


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
