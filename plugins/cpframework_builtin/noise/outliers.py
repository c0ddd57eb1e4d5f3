"""Points that stick out from their neighbours."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints

_HUBER = 2.5
_BESIDE = np.array([-6, -5, -4, -3, 1, 2, 3, 4])  # pseudo-residuals that a point does not touch
_TAIL, _TAIL_SHARE = 3.2, 0.0025  # Gaussian noise is this far from a median of five this often


def find_outliers(
    series: cp.Series,
    y: Floats,
    rough: Floats,
    sigma: float,
    sd: Floats,
    centred: bool,
    smooth: bool,
) -> tuple[Floats | None, bool]:
    """How far each point is to be pulled in, and whether the tails are heavy.

    Points are compared with a running median, which a jump does not disturb. One beyond what
    Gaussian noise would ever reach is set aside; under heavy tails the others are also clipped.

    Parameters
    ----------
    rough, sigma
        The pseudo-residuals, and their standard deviation.
    sd
        The noise's standard deviation at each point.
    centred
        Whether `y` is independent noise about zero, which is then a better centre.
    smooth
        Whether `y` has next to no noise, so that `sd` measures only its curvature.
    """
    n = len(y)
    suspect = np.concatenate(
        [[True] * 2, ((rough > 2 * sigma) | (rough < -2 * sigma))[1:-1], [True] * 2]
    )
    points = np.flatnonzero(suspect)
    distance = _from_neighbours(series.x, y, points, sd[points], 2, centred)
    if smooth:
        beside = np.clip(points[:, None] + _BESIDE, 0, n - 3).astype(int)
        curvature = np.median(np.abs(rough[beside]), axis=1) / sigma * sd[points]
        distance *= np.abs(distance) > 30 * curvature
    expected = _TAIL_SHARE * n
    far = np.count_nonzero(np.abs(distance) > _TAIL * sd[points])
    heavy = not smooth and bool(far > 1.5 * expected + 2.5 * math.sqrt(expected) + 1)
    limit = math.sqrt(2 * math.log(n)) + 1 + 12 / n
    if heavy:
        # Wild points then come in clusters by chance, the longer the series the larger.
        points = np.flatnonzero(suspect | np.roll(suspect, 1) & np.roll(suspect, -1))
        half = max(int(math.log10(n) + 0.7), 2)
        distance = _from_neighbours(series.x, y, points, sd[points], half, centred)
    z = np.abs(distance) / sd[points]
    pull = np.where(z > (min(limit, 2 * _HUBER) if heavy else limit), 1.0, 0.0)
    if heavy:
        pull = np.maximum(pull, 1 - _HUBER / np.maximum(z, _HUBER))
    if not pull.any():
        return None, heavy
    outliers = np.zeros(n)
    outliers[points] = pull * distance
    return outliers, heavy


def _from_neighbours(
    x: Floats, y: Floats, points: Ints, sd: Floats, half: int, centred: bool
) -> Floats:
    """Each point's distance from the median of itself and `half` points to each side."""
    index = np.clip(points - half, 0, len(y) - 2 * half - 1)[:, None] + np.arange(2 * half + 1)
    distance = y[points] - np.sort(y[index], axis=1)[:, half]
    if centred:
        return np.where(np.abs(y[points] - distance) < _TAIL * sd, y[points], distance)
    # A point that is close to both its neighbours and the median needs no closer look.
    before, after = y[np.maximum(points - 1, 0)], y[np.minimum(points + 1, len(y) - 1)]
    apart = np.maximum(np.abs(before - after) / 2, np.abs(distance)) > _HUBER * sd
    distance[apart] = _on_slope(x, y, points[apart], index[apart], sd[apart])
    return np.asarray(distance)


def _on_slope(x: Floats, y: Floats, points: Ints, index: Ints, sd: Floats) -> Floats:
    rises, runs = y[index] - y[points, None], x[index] - x[points, None]
    # On a steep stretch the median is the point itself, so the slope is taken out first.
    chords = np.clip(points - 4, 0, len(y) - 8)[:, None] + np.arange(8)
    gaps = np.diff(x[chords])
    slope, gap = (np.sort(values, axis=1)[:, 3] for values in (np.diff(y[chords]) / gaps, gaps))
    slope *= np.abs(slope) * gap > 1.25 * sd
    distance = -np.sort(rises - slope[:, None] * runs, axis=1)[:, index.shape[1] // 2]
    # The tip of a clean kink also sticks out, but it continues the line of one side.
    for side in (-1, 1):
        near, far, further = (np.clip(points + k * side, 0, len(y) - 1) for k in (1, 2, 3))
        whole = further == points + 3 * side
        lean = (y[near] - y[far]) / np.where(whole, x[near] - x[far], 1)
        errors = [np.abs(y[at] - y[near] - lean * (x[at] - x[near])) for at in (points, further)]
        distance[whole & (np.maximum(errors[0], errors[1]) < 0.25 * np.abs(distance))] = 0
    # Beyond a hole in x the neighbours say little, and a replacement stays among their values.
    distance[np.sort(np.abs(runs), axis=1)[:, 1] > 10 * gap] = 0
    return np.asarray(np.clip(distance, -rises.max(axis=1), -rises.min(axis=1)))
