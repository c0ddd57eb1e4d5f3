"""The "kink" pipeline."""

import cpframework as cp
from cpframework.parameters import Width
from cpframework_builtin.noise.constants import GROSS


def kink(
    bandwidth: Width | None = None,
    order: int = 3,
    derivative: int = 1,
    alpha: float | None = None,
    sigma: float | None = None,
) -> cp.Pipeline:
    """Kinks on a smooth trend, by zero crossing (Cheng and Raimondo).

    Parameters
    ----------
    bandwidth
        The half-width, in x's own units. None chooses it from the data.
    order
        The order s of the `legendre` kernel, at most 25.
    derivative
        The derivative that breaks: 0 for jumps, 1 for kinks, 2 for curvature.
    alpha
        The level of Rice's threshold, which also gives p-values. None takes the paper's
        universal threshold.
    sigma
        The noise's standard deviation, if it is known.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.abs(np.arange(200) - 120) + np.random.default_rng(0).normal(0, 0.5, 200)
    >>> result = cp.detect(y, pipeline="kink")
    >>> [(round(change.location), round(change.size)) for change in result.changepoints]
    [(120, 2)]
    """
    kernel = cp.create("kernel", "legendre", order=order, derivative=derivative)
    return cp.Pipeline(
        detector=cp.create(
            "detector", "zero-crossing", bandwidth=bandwidth, derivative=derivative, kernel=kernel
        ),
        thresholder="universal" if alpha is None else cp.create("thresholder", "rice", alpha=alpha),
        segmenter=cp.create("segmenter", "as-detected", sizes="refit"),
        smoother="local-linear",
        noise=cp.create("noise", "iid", sigma=sigma, method="mad", outlier_limit=GROSS),
    )
