"""The newest points, where they are far out but too few to be a break."""

from collections.abc import Sequence

import numpy as np

from cpframework.numerics.scale import quantile, trimmed_sd
from cpframework.series import Series
from cpframework.series.breaks import Break

_BEFORE = 7  # the points whose median the next ones are compared with
_HISTORY = 200
_ALONE, _TOGETHER = 3.5, 2.8  # standard deviations of that comparison


def newest(series: Series, changes: Sequence[Break]) -> list[str]:
    """A note, if they stand out from those before by more than earlier points did."""
    noise, recent = series.noise, slice(-_HISTORY, None)
    odd = noise.outliers is not None and noise.outliers[-1] != 0
    if (
        series.domain != "curve"
        or len(series) < 2 * _BEFORE
        or not (odd or noise.family == "gaussian")
    ):
        return []
    y = series.observed[recent] - (0 if noise.season is None else noise.season[recent])
    root = np.sqrt(series.masses[recent]) / (1 if noise.scale is None else noise.scale[recent])
    root = np.minimum(root, quantile(root[-2 * _BEFORE :]))
    medians = quantile(y[np.arange(len(y) - _BEFORE)[:, None] + np.arange(_BEFORE)])
    errors = y[_BEFORE:] - medians
    errors -= (lag := quantile(errors))  # what a slope adds
    sd = max(
        trimmed_sd(errors * root[_BEFORE:], 3.0), noise.sigma, noise.rounding, series.resolution
    )
    since = len(series) - max((series.index(change.position) for change in changes), default=0)
    for count in range(min(max(noise.shortest - 1, 2), since - 4, len(errors) - 3), 0, -1):
        distances = y[-count:] - medians[-count] - lag * (1 + np.arange(count) / (_BEFORE // 2 + 1))
        # On a steep curve the points before were off too.
        usual = max(sd, float(quantile(np.abs(errors[:-count][-3:]))) * root[-1] * 0.6)
        z = distances * root[-count:] * np.sign(distances[-1])
        if z.min() > (_TOGETHER if count > 1 else _ALONE) * usual:
            which = {1: "point lies", 2: "two points lie"}.get(count, f"{count} points lie")
            now, gap = float(np.median(series.observed[-count:])), float(np.median(distances))
            size = float(np.diff(series.units.levels(np.array([now - gap, now])))[0])
            return [
                f"The last {which} about {abs(size):.3g} {'above' if size > 0 else 'below'} those "
                "before. It is too early to tell a jump from an outlier."
            ]
    return []
