"""The "outline" pipeline."""

from typing import Literal

import cpframework as cp
from cpframework.parameters import Width


def outline(
    price: float = 1.0, alpha: float = 0.05, period: Literal["auto"] | Width | None = None
) -> cp.Pipeline:
    """Only the major changes, fast: the few flat or straight pieces that a person would draw.

    Parameters
    ----------
    price
        Of a piece. A higher one gives fewer.
    alpha
        A cut with a higher p-value goes, unless it makes a fifth of the series' movement.
    period
        The length of a season to take out first, or "auto" to look for one. That takes longer.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 1.0, 20.0], 50) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> cp.detect(y, pipeline="outline").indices, cp.detect(y).indices
    ([100], [50, 100])
    """
    return cp.Pipeline(
        segmenter={"name": "outline", "price": price, "alpha": alpha},
        smoother={"name": "pieces", "price": price},
        noise="hampel" if period is None else {"name": "auto", "period": period},
        ranker=None,
    )
