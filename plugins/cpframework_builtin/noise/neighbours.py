"""How far a point lies from what its neighbours lead one to expect."""

import numpy as np

from cpframework.arrays import Bools, Floats, Ints

_SIDE = 6
_NOTABLE = 2.5  # in standard deviations of the noise


def from_median(y: Floats, points: Ints, half: int) -> Floats:
    """Each point's distance from the median of itself and `half` points to each side."""
    return np.asarray(y[points] - np.sort(y[_window(points, half, len(y))], axis=1)[:, half])


def from_curve(x: Floats, y: Floats, points: Ints, sd: Floats, half: int) -> Floats:
    """The same on a curve that may be steep or break; zero where that explains the distance."""
    distance = from_median(y, points, half)
    # A point that is close to both its neighbours and the median needs no closer look.
    before, after = y[np.maximum(points - 1, 0)], y[np.minimum(points + 1, len(y) - 1)]
    apart = np.maximum(np.abs(before - after) / 2, np.abs(distance)) > _NOTABLE * sd
    distance[apart] = _on_slope(x, y, points[apart], sd[apart], half)
    far = np.flatnonzero(np.abs(distance) > 3 * sd)
    distance[far[_continues(x, y, points[far], sd[far], np.abs(distance[far]))]] = 0
    return distance


def _window(points: Ints, half: int, n: int) -> Ints:
    return np.asarray(
        np.clip(points - half, 0, n - 2 * half - 1)[:, None] + np.arange(2 * half + 1)
    )


def _on_slope(x: Floats, y: Floats, points: Ints, sd: Floats, half: int) -> Floats:
    index = _window(points, half, len(y))
    rises, runs = y[index] - y[points, None], x[index] - x[points, None]
    # On a steep stretch the median is the point itself, so the slope is taken out first.
    chords = np.clip(points - 4, 0, len(y) - 8)[:, None] + np.arange(8)
    gaps = np.diff(x[chords])
    slope, gap = (np.sort(values, axis=1)[:, 3] for values in (np.diff(y[chords]) / gaps, gaps))
    slope *= np.abs(slope) * gap > 1.25 * sd
    distance = -np.sort(rises - slope[:, None] * runs, axis=1)[:, half]
    # Beyond a hole in x the neighbours say little, and a replacement stays among their values.
    distance[np.sort(np.abs(runs), axis=1)[:, 1] > 10 * gap] = 0
    return np.asarray(np.clip(distance, -rises.max(axis=1), -rises.min(axis=1)))


def _continues(x: Floats, y: Floats, points: Ints, sd: Floats, distance: Floats) -> Bools:
    """Whether each point lies on the curve of its neighbours, as the tip of a clean kink does.

    One side alone predicts poorly, so it is asked only where the two do not share a line.
    """
    around = _window(points, min(_SIDE - 1, (len(y) - 1) // 2), len(y))
    others = around[around != points[:, None]].reshape(len(points), around.shape[1] - 1)
    miss, _, misfit = _predicted(x, y, points, others, 1)
    straight = misfit < _NOTABLE * sd
    continues = straight & (miss < distance / 2)
    for count, degree in ((3, 1), (_SIDE, 2)):
        for side in (-1, 1):
            asked = ~straight & (points + side * count >= 0) & (points + side * count < len(y))
            at, noise, far = points[asked], sd[asked], distance[asked]
            beside = at[:, None] + side * np.arange(1, count + 1)
            miss, spread, misfit = _predicted(x, y, at, beside, degree)
            sound = misfit < np.maximum(_NOTABLE * noise, far / 10)
            near = miss < np.maximum(_NOTABLE * spread * noise * (degree > 1), far / 4)
            continues[asked] |= sound & near
    return np.asarray(continues)


def _predicted(
    x: Floats, y: Floats, points: Ints, others: Ints, degree: int
) -> tuple[Floats, Floats, Floats]:
    """Polynomials through the others: the miss at each point, its sd, and the worst residual."""
    runs, rises = x[others] - x[points, None], y[others] - y[points, None]
    design = (runs / np.abs(runs).max(axis=1, keepdims=True))[..., None] ** np.arange(degree + 1)
    across = design.transpose(0, 2, 1)
    inverse = np.linalg.inv(across @ design + 1e-12 * np.eye(degree + 1))
    coefficients = inverse @ (across @ rises[..., None])
    misfit = np.abs(rises - (design @ coefficients)[..., 0]).max(axis=1)
    return np.abs(coefficients[:, 0, 0]), np.sqrt(1 + np.abs(inverse[:, 0, 0])), misfit
