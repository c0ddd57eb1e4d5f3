"""Pick the peaks of a statistic, strongest first, keeping them apart."""

import bisect
import math
from collections.abc import Iterable

import numpy as np

from cpframework.arrays import Floats, Ints

NOTABLE = 3.0
MOST_FAINT = 1000
"""Peaks below `NOTABLE` are dropped beyond this many: no thresholder has a use for them."""


def pick_peaks(positions: Floats, heights: Floats, radius: float) -> Ints:
    """The indices of local maxima, highest first, no two of them within `radius`."""
    padded = np.concatenate([[0.0], heights, [0.0]])
    is_peak = (heights > padded[:-2]) & (heights >= padded[2:])
    peaks = np.flatnonzero(is_peak & (heights > NOTABLE))
    if len(peaks) < MOST_FAINT:
        peaks = np.flatnonzero(is_peak)
    if not len(peaks):
        return peaks
    # Only the best peak of each short block can matter, which keeps the loop below short.
    blocks = np.floor(positions[peaks] / (radius / 4))
    starts = np.flatnonzero(np.diff(blocks, prepend=blocks[0] - 1))
    best = np.maximum.reduceat(heights[peaks], starts)
    peaks = peaks[heights[peaks] == np.repeat(best, np.diff(starts, append=len(peaks)))]
    peaks = peaks[np.argsort(-heights[peaks], kind="stable")]
    peaks = peaks[: max(MOST_FAINT, np.count_nonzero(heights[peaks] > NOTABLE))]
    return np.asarray(peaks[keep_apart(positions[peaks].tolist(), radius)])


def keep_apart(positions: Iterable[float], radius: float) -> Ints:
    """The indices of the positions that are not within `radius` of one kept before them."""
    radius *= 1 + 1e-9  # so that a distance of exactly `radius` does not hang on rounding
    taken = [-math.inf, math.inf]
    kept = []
    for number, position in enumerate(positions):
        slot = bisect.bisect(taken, position)
        if taken[slot - 1] + radius < position < taken[slot] - radius:
            taken.insert(slot, position)
            kept.append(number)
    return np.array(kept, dtype=int)
