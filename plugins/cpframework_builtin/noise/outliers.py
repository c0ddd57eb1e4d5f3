"""Points that stick out from their neighbours."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints

_HUBER = 2.5
_TAIL, _TAIL_SHARE = 3.2, 0.0025  # Gaussian noise is this far from a median of five this often


def find_outliers(
    series: cp.Series, y: Floats, rough: Floats, sd: Floats, centred: bool
) -> tuple[Floats | None, bool]:
    """How far each point is to be pulled in, and whether the tails are heavy.

    Points are compared with the median of five, which a jump does not disturb. One beyond
    what Gaussian noise would ever reach is set aside; under heavy tails the others are also
    clipped. `rough` holds the pseudo-residuals in standard deviations, and `centred` says that
    `y` is independent noise about zero, which is then a better centre than the median.
    """
    n = len(y)
    suspects = np.r_[0, 1, np.flatnonzero(np.abs(rough[1:-1]) > 1.8) + 2, n - 2, n - 1]
    distance = _from_neighbours(series.x, y, suspects, sd[suspects], centred)
    z = np.abs(distance) / sd[suspects]
    expected = _TAIL_SHARE * n
    heavy = bool(np.count_nonzero(z > _TAIL) > 1.5 * expected + 2.5 * math.sqrt(expected) + 1)
    limit = math.sqrt(2 * math.log(n)) + 1 + 12 / n
    pull = np.where(z > (min(limit, 2 * _HUBER) if heavy else limit), 1.0, 0.0)
    if heavy:
        pull = np.maximum(pull, 1 - _HUBER / np.maximum(z, _HUBER))
    if not pull.any():
        return None, heavy
    outliers = np.zeros(n)
    outliers[suspects] = pull * distance
    return outliers, heavy


def _from_neighbours(x: Floats, y: Floats, points: Ints, sd: Floats, centred: bool) -> Floats:
    index = np.clip(points - 2, 0, len(y) - 5)[:, None] + np.arange(5)
    rises, runs = y[index] - y[points, None], x[index] - x[points, None]
    distance = -np.sort(rises, axis=1)[:, 2]
    if centred:
        return np.where(np.abs(y[points] - distance) < _TAIL * sd, y[points], distance)
    # On a steep stretch the median is the point itself, so the slope is taken out first.
    chords = np.clip(points - 4, 0, len(y) - 8)[:, None] + np.arange(8)
    slope = np.sort(np.diff(y[chords]) / np.diff(x[chords]), axis=1)[:, 3]
    steep = np.abs(slope) * (runs[:, -1] - runs[:, 0]) > 5 * sd
    rises -= (slope * steep)[:, None] * runs
    distance = -np.sort(rises, axis=1)[:, 2]
    # The tip of a clean kink also sticks out, but it continues the line of one side.
    for side in (-1, 1):
        near, far, further = (np.clip(points + k * side, 0, len(y) - 1) for k in (1, 2, 3))
        whole = further == points + 3 * side
        lean = (y[near] - y[far]) / np.where(whole, x[near] - x[far], 1)
        errors = [np.abs(y[at] - y[near] - lean * (x[at] - x[near])) for at in (points, further)]
        distance[whole & (np.maximum(*errors) < 0.25 * np.abs(distance))] = 0
    # Beyond a hole in x the neighbours say little, and a replacement stays among their values.
    gaps = np.diff(x[chords])
    distance[np.sort(np.abs(runs), axis=1)[:, 1] > 10 * np.median(gaps, axis=1)] = 0
    return np.clip(distance, y[points] - y[index].max(axis=1), y[points] - y[index].min(axis=1))
