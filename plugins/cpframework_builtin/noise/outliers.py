"""Points that stick out from their neighbours."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework_builtin.noise.neighbours import from_curve, from_median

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
    if not centred:
        return from_curve(x, y, points, sd, half)
    distance = from_median(y, points, half)
    return np.where(np.abs(y[points] - distance) < _TAIL * sd, y[points], distance)
