"""Which breaks are too small to matter."""

import numpy as np

import cpframework as cp

VISIBLE = 0.02
"""By default a break must move the curve by this share of the data's range around it."""
_VIEW = 500  # points to each side: about what a plot can show


def visible(series: cp.Series, found: cp.Break, sway: float, min_size: float | None) -> bool:
    """Whether the break moves the curve by `min_size`, or by default enough to be seen.

    `sway` is how far its change of slope takes the curve.
    """
    index = series.index(found.position)
    view = slice(max(index - _VIEW, 0), index + _VIEW)
    step = abs(found.size or 0.0) if found.kind == "jump" else 0.0
    height = max(step, sway)
    if min_size is not None:
        return height >= series.units.height(min_size)
    return bool(height >= VISIBLE * np.ptp(series.y[view]))
