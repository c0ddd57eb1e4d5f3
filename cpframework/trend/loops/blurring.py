"""The compiled loop that draws blurred breaks. Importing it loads numba."""

import math

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.loops import compiled, helper
from cpframework.trend.features import GAUSSIAN, LOGISTIC, REACH

_RATE, _PEAK, _HALF = math.pi / math.sqrt(3), 1 / math.sqrt(2 * math.pi), math.sqrt(0.5)


@helper
def _blurred(law: float, u: float) -> tuple[float, float, float, float]:
    """A blurred hinge, and its first three derivatives."""
    if law == GAUSSIAN and abs(u) < 9:
        bell, rise = _PEAK * math.exp(u * u / -2), math.erfc(-_HALF * u) / 2
        return u * rise + bell, rise, bell, -u * bell
    hinge, rise = (u, 1.0) if u > 0 else (0.0, 0.0)
    if law == LOGISTIC:
        tail = math.exp(-_RATE * abs(u))
        rise, bell = (1.0 if u > 0 else tail) / (1 + tail), _RATE * tail / (1 + tail) / (1 + tail)
        return hinge + math.log1p(tail) / _RATE, rise, bell, _RATE * bell * (1 - 2 * rise)
    if abs(u) < REACH:
        rise = (u / REACH + 1) / 2
        return REACH * rise * rise, rise, 1 / (2 * REACH), 0.0
    return hinge, rise, 0.0, 0.0


@compiled
def draw(features: Floats, x: Floats, out: Floats) -> None:
    """Fill out[k, j, i] with column j of feature k at x[i].

    A feature is a row of its order, centre, width, side and blur.
    """
    for k in range(np.uint64(len(features))):
        order, centre, law = features[k, 0], features[k, 1], features[k, 4]
        scale = features[k, 3] / features[k, 2]
        for i in range(np.uint64(len(x))):
            u = (x[i] - centre) * scale
            hinge, rise, bell, fall = _blurred(law, u)
            out[k, 0, i] = own = hinge if order > 0 else bell if order < 0 else rise
            if out.shape[1] > 1:
                slope = rise if order > 0 else fall if order < 0 else bell
                out[k, 1, i], out[k, 2, i] = slope, order * own - u * slope
