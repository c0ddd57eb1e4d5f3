"""Seeds for short segments, whose two jumps gain little one at a time."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

import cpframework as cp
from cpframework.numerics.running import running_sums
from cpframework_builtin.methods.stepwise.events import Event, Shape

_FLANK = 3  # each side is this many times as long as the pulse


def pulse_edges(series: cp.Series, known: Sequence[Event]) -> list[Event]:
    """Both edges of each run of points that stands clear of the runs on either side."""
    n, phi = len(series), series.noise.phi
    taken = sorted(series.index(event.position) for event in known)
    totals, weights = running_sums(series.y * series.weights), running_sums(series.weights)
    limit = math.sqrt(3.3 * math.log(n)) * max(series.noise.sigma, series.resolution)
    edges: list[int] = []
    length = 3
    while 16 * length <= n:
        stride = length // 3
        sums, masses = totals[::stride], weights[::stride]
        side, count = 3 * _FLANK, len(sums) - 3 * (2 * _FLANK + 1)
        mass, flank_mass = (masses[3:] - masses[:-3])[side:][:count], masses[side:] - masses[:-side]
        middle = (sums[3:] - sums[:-3])[side:][:count] / mass
        flanks = (sums[side:] - sums[:-side]) / flank_mass
        left, right = middle - flanks[:count], middle - flanks[side + 3 :]
        # A step or a slope lifts the run above one side only.
        height = np.maximum(np.minimum(left, right), -np.maximum(left, right))
        z = height * np.sqrt(mass * (((1 - phi) ** 2 + phi * 2 / length**2) / (1 + 1 / _FLANK)))
        high = np.flatnonzero(z > limit)
        if len(high) > count / 10 + 3:  # so many are the curve's own turns
            break
        for entry in high[np.argsort(-z[high])].tolist():
            first = (entry + side) * stride
            reach = (first - _FLANK * length, first + (_FLANK + 1) * length)
            if bisect.bisect(taken, reach[1]) - bisect.bisect(taken, reach[0]) < 2:
                edges += [first, first + length]
                taken = sorted([*taken, *edges[-2:]])
        length *= 2
    return [Event(float(series.x[index]), Shape.JUMP) for index in edges]
