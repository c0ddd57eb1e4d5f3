"""The "auto" pipeline."""

from collections.abc import Sequence
from typing import Literal

import cpframework as cp
from cpframework.numerics.trend import Trend
from cpframework.parameters import Distance, Width


def auto(
    alpha: float = 0.05,
    kinds: str | Sequence[str] | None = None,
    trend: Trend = "auto",
    period: Literal["auto"] | Width | None = "auto",
    n_changes: int | None = None,
    max_changes: int | None = None,
    min_size: float | None = None,
    min_distance: Distance | None = None,
) -> cp.Pipeline:
    """Any number of jumps and kinks, on a flat, straight or curved trend, with no tuning.

    Parameters
    ----------
    alpha
        The chance of any false break on a flat series, and on a smooth trend that of one that is
        not flagged `could_be_gradual`.
    kinds
        "jump", "kink" or both. None seeks both, or only jumps on a constant trend.
    trend
        "constant" (step detection), "linear" (broken-stick regression), "smooth", or "auto" to
        choose from the data.
    period
        The season's length in x's own units; on dates, a plain number counts points. "auto"
        looks for one, and None does not.
    n_changes
        Report exactly this many breaks, significant or not.
    max_changes
        Report at most this many.
    min_size
        Leave out breaks that move the curve by less, in y's units. None leaves out those too
        small to see, and 0 reports all.
    min_distance
        The least distance between breaks, in x's own units.
    """
    if kinds is None:
        kinds = ("jump",) if trend == "constant" else ("jump", "kink")
    shared = {
        "alpha": alpha,
        "kinds": tuple(kinds) if isinstance(kinds, set | frozenset) else kinds,
        "trend": trend,
        "n_changes": n_changes,
        "min_distance": min_distance,
    }
    limits = {"max_changes": max_changes, "min_size": min_size}
    segmenter = cp.create("segmenter", "stepwise", search=False, **shared, **limits)
    return cp.Pipeline(
        detector=cp.create("detector", "contest", **shared),
        thresholder={"name": "rice", "alpha": alpha}
        if n_changes is None
        else {"name": "top", "k": n_changes},
        segmenter=segmenter,
        smoother=cp.create("smoother", "trend", trend=trend),
        noise=cp.create("noise", "auto", period=period),
    )
