"""The "joint" pipeline."""

from collections.abc import Sequence
from typing import Literal

import cpframework as cp
from cpframework.parameters import Width, checked
from cpframework.trend import Trend

_Kinds = tuple[Literal["jump", "kink", "spread", "all"], ...]


def joint(
    alpha: float = 0.05,
    kinds: str | Sequence[str] | None = None,
    trend: Trend = "auto",
    period: Literal["auto"] | Width | None = "auto",
    family: Literal["auto", "gaussian", "poisson", "binomial"] = "auto",
    share: float = 0.05,
) -> cp.Pipeline:
    """Breaks that several channels share, and which of them moved: the default of `detect_joint`.

    Parameters
    ----------
    alpha
        The chance of any false break.
    kinds
        Any of "jump", "kink" and "spread", or "all". None is jumps and kinks.
    trend, period, family
        As for "auto". They hold for every channel, and with "auto" each has its own.
    share
        Where restless channels have a crowd of breaks, those with less than this share of the
        highest importance go to `other_changes`. 0 makes all of them change points.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> data = np.random.default_rng(0).normal(np.repeat([[0, 0, 0], [5, 0, -5]], 50, axis=0))
    >>> result = cp.detect_joint(data, pipeline="joint", trend="constant")
    >>> [(change.index, change.channels) for change in result.changepoints]
    [(50, (0, 2))]
    """
    possible = ("jump",) if trend == "constant" else ("jump", "kink")
    named = possible if kinds is None else checked(kinds, _Kinds, "kinds")
    asked = (*possible, "spread") if "all" in named else named
    if not asked:
        raise cp.InputError("kinds must hold 'jump', 'kink' or 'spread'.")
    if trend == "constant" and "kink" in asked:
        raise cp.InputError("With trend='constant' there are no kinks. Give trend='linear'.")
    breaks = tuple(kind for kind in asked if kind != "spread") if trend == "linear" else ()
    return cp.Pipeline(
        detector={"name": "pooled", "alpha": alpha, "kinds": breaks or possible, "trend": trend},
        thresholder={"name": "rice", "alpha": alpha},
        segmenter={"name": "major", "share": share},
        smoother={"name": "trend", "trend": trend},
        noise={"name": "auto", "period": period, "family": family},
        further=["spread"] * ("spread" in asked),
        report=None if asked == possible else asked,
    )
