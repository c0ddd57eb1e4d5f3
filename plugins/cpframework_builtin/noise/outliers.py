"""Points that stick out from their neighbours: a Hampel filter that follows slopes and corners."""

import math
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Bools, Floats, Ints
from cpframework.numerics.scale import quantile
from cpframework_builtin.noise.constants import CHORDS, HUBER, TAIL, TAIL_SHARE


class Outliers(NamedTuple):
    """What was found."""

    excess: Floats | None = None
    """How far each point is to be pulled in."""
    heavy_tails: bool = False
    longest_run: int = 0
    """The most outliers that chance would put in a row."""
    replaced: Ints = np.empty(0, int)
    """The points that are pulled all the way in, and so hold no information of their own."""


def find_outliers(
    x: Floats, y: Floats, suspects: Ints, sd: Floats, centred: bool, heavy: bool
) -> Outliers:
    """Set aside what Gaussian noise would never reach. Under heavy tails, clip the rest too.

    Parameters
    ----------
    suspects
        The points that do not lie in line with both their neighbours.
    sd
        The noise's standard deviation at each point.
    centred
        Whether `y` is independent noise about zero, which is then a better centre than a median.
    heavy
        Whether the tails are known to be heavy.
    """
    n = len(y)
    if n < 2 * CHORDS:
        return Outliers()
    distance = _from_neighbours(x, y, suspects, sd[suspects], 2, centred)
    far = distance[np.abs(distance) > TAIL * sd[suspects]]
    expected = TAIL_SHARE * n
    heavy = heavy or len(far) > 1.5 * expected + 2.5 * math.sqrt(expected) + 1
    half = _half_window(max(np.sum(far > 0), np.sum(far < 0)) / n, n) if heavy else 2
    if half > 2:
        suspects = np.unique(
            (suspects[:, None] + np.arange(-(half // 2), half // 2 + 1)).clip(0, n - 1)
        )
        distance = _from_neighbours(x, y, suspects, sd[suspects], half, centred)
    z = np.abs(distance) / sd[suspects]
    limit = math.sqrt(2 * math.log(n)) + 1 + 12 / n  # the last for a poorly known sd
    wild = z > (min(limit, 2 * HUBER) if heavy else limit)
    # Strays come in pairs, and one makes the other look nearer to its neighbours than it is.
    pairs = (np.diff(suspects) == 1) & (distance[1:] * distance[:-1] > 0)
    pairs &= (np.minimum(z[1:], z[:-1]) > HUBER) & (np.hypot(z[1:], z[:-1]) > limit + 0.5)
    wild |= np.concatenate([[False], pairs]) | np.concatenate([pairs, [False]])
    pull = np.where(wild, 1.0, heavy * (1 - HUBER / np.maximum(z, HUBER)))
    stays = _on_a_climb(y, suspects, pull > 0)
    pull, wild = pull * ~stays, wild & ~stays
    if not pull.any():
        return Outliers(None, heavy)
    excess = np.zeros(n)
    excess[suspects] = pull * distance
    return Outliers(excess, heavy, half, suspects[wild])


def _on_a_climb(y: Floats, points: Ints, far: Bools) -> Bools:
    """The far points of long runs that nearly always go one way: the curve is steep there."""
    runs = np.cumsum((np.diff(points, prepend=-2) > 1) | np.diff(far, prepend=False))
    lengths = np.bincount(runs)
    net = np.abs(np.bincount(runs, np.sign(y[points] - y[np.maximum(points - 1, 0)])))
    return np.asarray(((lengths > CHORDS) & (net >= 0.8 * lengths))[runs] & far)


def gross_outliers(y: Floats, limit: float) -> Floats | None:
    """The excess of lone points, or pairs, that dwarf both `limit` and the curve's own movement."""
    steps = np.flatnonzero(np.abs(np.diff(y)) > limit)
    if not len(steps) or len(y) < 2 * CHORDS:
        return None
    points = np.union1d(steps, steps + 1)
    around = y[_window(points, 3, len(y))]
    medians = quantile(around)
    others = np.sort(np.abs(around - medians[:, None]), axis=1)[:, -3]
    excess = np.zeros(len(y))
    distance = y[points] - medians
    excess[points] = distance * (np.abs(distance) > np.maximum(limit, 2 * HUBER * others))
    # A pair at an end may be a short segment.
    if excess[0] * excess[1] > 0:
        excess[:2] = 0
    if excess[-1] * excess[-2] > 0:
        excess[-2:] = 0
    return excess if excess.any() else None


def _half_window(share: float, n: int) -> int:
    """So wide that outliers to one side are unlikely to be a majority in any window."""
    from scipy.special import bdtrc

    half = 2
    while n * bdtrc(half, 2 * half + 1, share) > 0.1 and half < min(n // 10, 25):
        half += 1
    return half


def from_median(y: Floats, points: Ints, half: int) -> Floats:
    """Each point's distance from the median of itself and `half` points to each side."""
    return np.asarray(y[points] - np.sort(y[_window(points, half, len(y))], axis=1)[:, half])


def from_others(y: Floats, half: int = 3) -> Floats:
    """Each point's distance from the median of its neighbours, which no lone stray moves."""
    points = np.arange(len(y))
    around = _window(points, half, len(y))
    others = np.sort(y[around[around != points[:, None]]].reshape(len(y), -1), axis=1)
    return np.asarray(y - (others[:, half - 1] + others[:, half]) / 2)


def _window(points: Ints, half: int, n: int) -> Ints:
    starts = np.minimum(np.maximum(points - half, 0), n - 2 * half - 1)
    return np.asarray(starts[:, None] + np.arange(2 * half + 1))


def _from_neighbours(
    x: Floats, y: Floats, points: Ints, sd: Floats, half: int, centred: bool
) -> Floats:
    distance = from_median(y, points, half)
    if centred:
        return np.where(np.abs(y[points] - distance) < TAIL * sd, y[points], distance)
    # A point that is close to both its neighbours and the median needs no closer look.
    before, after = y[np.maximum(points - 1, 0)], y[np.minimum(points + 1, len(y) - 1)]
    apart = np.maximum(np.abs(before - after) / 2, np.abs(distance)) > HUBER * sd
    if apart.any():
        distance[apart] = _from_curve(x, y, points[apart], sd[apart], half)
    return distance


def _from_curve(x: Floats, y: Floats, points: Ints, sd: Floats, half: int) -> Floats:
    """The distance from the median once the slope is taken out; zero where a corner explains it."""
    reach = min(CHORDS + 1, (len(y) - 1) // 2)
    around = _window(points, reach, len(y))
    slopes = np.diff(y[around]) / np.diff(x[around])
    sides = slopes[:, : reach - 1], slopes[:, reach + 1 :]
    turn = np.abs(quantile(sides[0]) - quantile(sides[1]))
    turn -= (np.ptp(sides[0], axis=1) + np.ptp(sides[1], axis=1)) / 2
    index = _window(points, half, len(y))
    rises, runs = y[index] - y[points, None], x[index] - x[points, None]
    # The way to the second nearest point is how far the slope must carry.
    way, slope = np.sort(np.abs(runs), axis=1)[:, 2], quantile(slopes)
    slope *= np.abs(slope) * way > HUBER * sd
    distance = -np.sort(rises - slope[:, None] * runs, axis=1)[:, half]
    distance = np.clip(distance, -rises.max(axis=1), -rises.min(axis=1))
    # The slope's own error grows with the way that it carries, as across a hole in x.
    doubt = np.maximum(half * turn, sd / quantile(np.diff(x[around])))
    return np.asarray(distance * (np.abs(distance) > doubt * way))
