"""The "auto" pipeline."""

from collections.abc import Sequence
from typing import Literal

import cpframework as cp
from cpframework.parameters import Distance, Width, checked
from cpframework.trend import Trend

_BREAKS = ("jump", "kink")
_ALL = (*_BREAKS, "ramp", "bend", "spread", "season")
_Kinds = tuple[Literal["jump", "kink", "ramp", "bend", "spread", "season", "all"], ...]


def auto(
    alpha: float = 0.05,
    kinds: str | Sequence[str] | None = None,
    trend: Trend = "auto",
    period: Literal["auto"] | Width | None = "auto",
    n_changes: int | None = None,
    max_changes: int | None = None,
    min_size: float | str | None = None,
    min_distance: Distance | None = None,
    family: Literal["auto", "gaussian", "poisson", "binomial"] = "auto",
    shapes: str | Sequence[str] | None = None,
    scale: Literal["auto", "linear", "log"] = "auto",
) -> cp.Pipeline:
    """Any number of jumps and kinks, on a flat, straight or curved trend, with no tuning.

    Parameters
    ----------
    alpha
        The chance of any false break on a flat series, and on a smooth trend that of one that is
        not flagged `could_be_gradual`.
    kinds
        What goes into `changepoints`: any of "jump", "kink", "ramp", "bend", "spread" and "season",
        or "all". None is jumps and kinks. The others go into `other_changes`.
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
        Leave out changes that move the curve by less, in y's units. None leaves out breaks too
        small to see, and 0 reports all. A percentage of the level, such as "5%", leaves them out
        of the report only.
    min_distance
        The least distance between breaks, in x's own units.
    family
        "poisson" for counts, "binomial" for yes and no, "gaussian" for anything else, or "auto"
        to tell from the data.
    shapes
        "flat", "line" or "smooth" for each segment, which are then fitted by least squares. They
        meet unless the data plainly say otherwise, or `kinds` is "jump". At most 20 segments.
    scale
        "log" for data whose noise and season grow with the level, "linear", or "auto" to tell from
        the data. The answers are in y's units either way.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> curve = np.r_[np.zeros(50), np.full(50, 20), np.arange(20, 70)]
    >>> result = cp.detect(np.random.default_rng(0).normal(curve, 0.1), pipeline="auto")
    >>> [(change.kind, round(change.location)) for change in result.changepoints]
    [('jump', 50), ('kink', 100)]
    """
    if shapes is not None:
        others: dict[str, object] = {
            "n_changes": n_changes,
            "max_changes": max_changes,
            "min_distance": min_distance,
        }
        others |= {"trend": None if trend == "auto" else trend}
        for name in (name for name, value in others.items() if value is not None):
            raise cp.InputError(f"shapes fixes the segments and their number. Leave {name} out.")
        return _shaped(shapes, kinds, period, family).replace(min_size=min_size, scale=scale)
    # The parts can apply a size only in the units that they see.
    afterwards = isinstance(min_size, str) or (scale == "log" and min_size)
    share, min_size = (min_size, 0.0) if afterwards else (None, min_size)
    possible = ("jump",) if trend == "constant" else _BREAKS
    asked = _asked(kinds, possible)
    breaks = tuple(kind for kind in asked if kind in _BREAKS)
    told = trend in ("constant", "linear")
    if told and asked != _ALL and "bend" in asked:
        raise cp.InputError(f"With trend={trend!r} a bend is reported as breaks. Leave trend out.")
    counts = {"n_changes": n_changes, "max_changes": max_changes, "min_distance": min_distance}
    for name in (name for name, value in counts.items() if value is not None and breaks != asked):
        raise cp.InputError(f"{name} counts jumps and kinks, so kinds can hold no others.")
    # A limit on the number of breaks, or a told trend, is about the kinds that were asked for.
    narrow = breaks and (told or n_changes is not None or max_changes is not None)
    shared = {
        "alpha": alpha,
        "kinds": breaks if narrow and asked != _ALL else possible,
        "trend": trend,
        "n_changes": n_changes,
        "min_distance": min_distance,
    }
    limits = {"max_changes": max_changes, "min_size": min_size}
    segmenter = cp.create("segmenter", "stepwise", search=False, **shared, **limits)
    test = (
        {"name": "rice", "alpha": alpha} if n_changes is None else {"name": "top", "k": n_changes}
    )
    own: dict[str, dict[str, str]] = {"gradual": {"trend": trend}, "spread": {}, "season": {}}
    further = [{"name": name, "min_size": min_size or 0.0, **more} for name, more in own.items()]
    return cp.Pipeline(
        detector=cp.create("detector", "contest", **shared),
        thresholder=test,
        segmenter=segmenter,
        smoother=cp.create("smoother", "trend", trend=trend),
        noise=cp.create("noise", "auto", period=period, family=family),
        further=further if n_changes is None else (),
        ranker={"name": "major", "search": n_changes is None and max_changes is None},
        report=None if asked == shared["kinds"] else "all" if asked == _ALL else asked,
        min_size=share,
        scale=scale,
    )


def _shaped(
    shapes: str | Sequence[str], kinds: str | Sequence[str] | None, period: object, family: str
) -> cp.Pipeline:
    """Plain least squares, unless a season or a family is asked for."""
    if not len(shapes):
        raise cp.InputError("shapes must hold 'flat', 'line' or 'smooth' for each segment.")
    asked = _asked(kinds, _BREAKS)
    plain = period in ("auto", None) and family in ("auto", "gaussian")
    own = None if period == "auto" else period
    return cp.Pipeline(
        segmenter={
            "name": "shapes",
            "shapes": shapes,
            "kinds": _BREAKS if asked == _ALL else asked,
        },
        smoother={"name": "shapes", "shapes": shapes},
        noise="iid" if plain else {"name": "auto", "period": own, "family": family},
    )


def _asked(kinds: str | Sequence[str] | None, default: tuple[str, ...]) -> tuple[str, ...]:
    """The kinds, in a fixed order."""
    if kinds is None:
        return default
    named = checked(tuple(kinds) if isinstance(kinds, set | frozenset) else kinds, _Kinds, "kinds")
    if not named:
        raise cp.InputError("kinds must hold 'jump', 'kink' or another kind.")
    return tuple(kind for kind in _ALL if kind in named or "all" in named)
