"""The "spline" pipeline."""

from collections.abc import Sequence
from typing import Literal

import cpframework as cp
from cpframework.parameters import Place, Width
from cpframework_builtin.noise.constants import GROSS


def spline(
    criterion: cp.Criterion | str | None = None,
    smoothing: float | None = None,
    knots: int | Sequence[Place] | None = None,
    sign: Literal["both", "positive", "negative"] = "both",
    explore: bool = True,
    kinks: bool = True,
    candidates: int = 50,
    min_points: int = 4,
    complexity: Literal["trace", "coefficients"] = "trace",
    bandwidth: Width | None = None,
    estimator: Literal["local-linear", "gasser-muller"] = "local-linear",
) -> cp.Pipeline:
    """Jumps chosen and placed together with a spline between them (Wu, Liu, Teo and Shao).

    Parameters
    ----------
    criterion
        What the jumps minimise: "bic", "mdl", or the far more generous "aicc". None is BIC,
        corrected for short series.
    smoothing
        λ, the price of ∫m″² for x scaled to [0, 1]. None chooses it from the data: by the
        criterion while jumps are compared, and by GCV for the final curve.
    knots
        How many knots to place, or a list of them in x's own units. None places enough.
    sign
        "positive" or "negative" allows jumps in that direction only.
    explore
        Whether to look in every gap as well as at the kernel scan's peaks.
    kinks
        Whether a jump becomes a kink where a continuous curve scores better.
    candidates
        How many of the kernel scan's peaks to start from.
    min_points
        The fewest distinct x in a segment, from 2 up.
    complexity
        Whether the criterion counts the smoother's "trace" or, as published, its "coefficients".
    bandwidth
        The half-width of the kernel scan, in x's own units. None chooses it from the data.
    estimator
        The scan's estimator: "local-linear", or "gasser-muller" as published.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> curve = np.sin(np.arange(200) / 30) + np.repeat([0, 2], 100)
    >>> y = curve + np.random.default_rng(0).normal(0, 0.1, 200)
    >>> cp.detect(y, pipeline="spline").indices
    [100]
    """
    return cp.Pipeline(
        detector=cp.create(
            "detector",
            "kernel-difference",
            bandwidth=bandwidth,
            estimator=estimator,
            reject_kinks=False,  # stage two judges the candidates
        ),
        thresholder=cp.create("thresholder", "top", k=candidates),
        segmenter=cp.create(
            "segmenter",
            "spline",
            criterion=criterion,
            smoothing=smoothing,
            knots=knots,
            sign=sign,
            explore=explore,
            kinks=kinks,
            min_points=min_points,
            complexity=complexity,
        ),
        smoother=cp.create("smoother", "spline", smoothing=smoothing, knots=knots),
        noise=cp.create("noise", "iid", outlier_limit=GROSS),
    )
