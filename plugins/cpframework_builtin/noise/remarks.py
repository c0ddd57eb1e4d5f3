"""What a user should hear about the data, although it is not a break."""

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats

_STUCK = 12  # equal values in a row


def at_the_end(series: cp.Series, outliers: Floats | None) -> list[str]:
    """Outliers in the last points may be the start of a jump, which needs a longer segment."""
    if outliers is None or not outliers[-1]:
        return []
    count = 1 + int(outliers[-2] * outliers[-1] > 0)
    if abs(outliers[-1]) < 5 * np.median(np.abs(np.diff(series.observed[-50:]))):
        return []
    which = "The last point lies" if count == 1 else "The last two points lie"
    return [
        f"{which} about {abs(series.units.size(outliers[-1])):.3g} "
        f"{'above' if outliers[-1] > 0 else 'below'} those before. "
        "It is too early to tell a jump from an outlier."
    ]


def stuck(series: cp.Series) -> list[str]:
    """The longest run of equal values, if equal neighbours are too rare to explain it."""
    equal = series.observed[1:] == series.observed[:-1]
    if np.count_nonzero(equal) < _STUCK - 1:
        return []
    starts = np.flatnonzero(np.concatenate([[True], ~equal, [True]]))
    longest = int(np.diff(starts).argmax())
    first, stop = starts[longest : longest + 2]
    others = len(equal) - (stop - first - 1)
    share = (np.count_nonzero(equal) - (stop - first - 1) + 1) / (others + 1)
    if stop - first < _STUCK or share > 0.5 or len(series) * share ** (stop - first - 1) > 1e-6:
        return []
    low, high = map(series.units.describe, series.x[[first, stop - 1]])
    return [
        f"All {stop - first} values from {low} to {high} are equal. They were taken as they are."
    ]
