"""The stretch of a long series in which breaks may crowd too closely for merged cells to show."""

from dataclasses import replace
from typing import Any

import numpy as np

import cpframework as cp

EXCERPT = 1000
CROWD = 16
"""So many breaks in an excerpt are a crowd. Merged cells begin to lose them at about twice that."""


def most_crowded(series: cp.Series, cuts: list[int]) -> cp.Series | None:
    """The excerpt that holds most of the cuts, if those are a crowd."""
    points = np.array(cuts, int)
    counts = points.searchsorted(points + EXCERPT) - np.arange(len(points))
    if counts.max(initial=0) < CROWD:
        return None
    start = min(int(points[counts.argmax()]), len(series) - EXCERPT)
    return _excerpt(series, slice(start, start + EXCERPT))


def _excerpt(series: cp.Series, part: slice) -> cp.Series:
    """Some of the points as a series of their own, without the season, which may be longer."""

    def cut(owner: object, *names: str) -> dict[str, Any]:
        arrays = {name: getattr(owner, name) for name in names}
        return {name: None if own is None else own[part] for name, own in arrays.items()}

    noise, x, share = series.noise, series.x[part], EXCERPT / len(series)
    y = series.observed if noise.season is None else series.observed - noise.season
    noise = replace(noise, season=None, period=None, **cut(noise, "scale", "outliers", "shocks"))
    ties = float((series.counts[part] - 1).sum()) / max(series.n - len(series), 1)
    return replace(
        series,
        x=(x - x[0]) / (x[-1] - x[0]),
        observed=y[part],
        within_ss=series.within_ss * ties,
        noise=replace(noise, still=round(noise.still * share)),
        # Counts without their season are no whole numbers, so their noise stays as it is.
        estimator=series.estimator if noise.family == "gaussian" else None,
        regressors=None,
        **cut(series, "counts", "exposure", "precisions", "trend"),
    )
