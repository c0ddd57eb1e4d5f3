"""Values so far off the scale of the rest, such as fill values, that no sum could hold both."""

import numpy as np

from cpframework.arrays import Floats, Ints

_STRAY = 1e3
"""A lone value this many times as far from the median as most is left out, by every pipeline."""
_FILL = 1e5
"""So is one repeated value that is this many times as large. Any other run is a level."""
_LONGEST_STRAY = 2
_SAMPLE = 10_000


def wild_values(y: Floats) -> Ints:
    """The positions of such values among some that stand in the order of x."""
    sample = y[:: len(y) // _SAMPLE + 1] / 2  # halved, so that no difference overflows
    middle = float(np.sort(sample)[(len(sample) - 1) // 2])
    distances = np.abs(sample - middle)
    distances = distances[distances > 1e-9 * abs(middle)]
    if len(distances) < 3:
        return np.empty(0, int)
    # Fill values may be many, but each counts once here.
    distances = np.unique(distances)
    usual = float(distances[3 * (len(distances) - 1) // 4])
    if max(y.max() / 2 - middle, middle - y.min() / 2) / _STRAY <= usual:
        return np.empty(0, int)
    distances = np.abs(y / 2 - middle)
    far = np.flatnonzero(distances / _STRAY > usual)
    starts = np.flatnonzero(np.diff(far, prepend=-2) > 1)
    lengths = np.diff(starts, append=len(far))
    repeated = np.maximum.reduceat(y[far], starts) == np.minimum.reduceat(y[far], starts)
    filled = repeated & (np.abs(y[far[starts]] / 2) / _FILL > max(usual, abs(middle)))
    # The end of a steep curve is far too, but so is the point next to it.
    beside = np.clip([far[starts] - 1, far[starts] + lengths], 0, len(y) - 1)
    near = np.where(np.isin(beside, far), 0, distances[beside]).max(axis=0)
    lone = (lengths <= _LONGEST_STRAY) & (near < np.minimum.reduceat(distances[far], starts) / 100)
    return np.asarray(far[np.repeat(lone | filled, lengths)])


def describe_wild(rows: Ints, y: Floats) -> str:
    """The note on the rows that were left out."""
    listed = ", ".join(f"{y[row]:.6g} in row {row}" for row in rows[:3].tolist())
    if len(rows) == 1:
        return (
            f"An outlier far off the scale of the rest, like a fill value, was left out: {listed}."
        )
    return (
        f"{len(rows)} outliers far off the scale of the rest, like fill values, were left out: "
        f"{listed}{', ...' * (len(rows) > 3)}."
    )
