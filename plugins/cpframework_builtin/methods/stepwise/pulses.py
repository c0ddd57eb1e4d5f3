"""Seeds for short segments, whose two jumps gain little one at a time."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.running import running_sums
from cpframework_builtin.methods.stepwise.events import Event, Shape

_FLANK = 3  # each side is this many times as long as the pulse
_REACH = 3 * (2 * _FLANK + 1)  # the strides that a pulse and its flanks cover
_BATCH = 2**14  # small enough to stay in the processor's cache


def pulse_edges(series: cp.Series, known: Sequence[Event]) -> list[Event]:
    """Both edges of each run of points that stands clear of the runs on either side."""
    n, phi = len(series), series.noise.phi
    taken = sorted(series.index(event.position) for event in known)
    totals = running_sums(series.y * series.weights)
    weights = running_sums(series.weights)
    limit = math.sqrt(3.3 * math.log(n)) * max(series.noise.sigma, series.resolution)
    edges: list[int] = []
    length = 3
    while 16 * length <= n:
        stride = length // 3
        sums, masses = totals[::stride], weights[::stride]
        count = len(sums) - _REACH
        least = limit / math.sqrt((1 - phi) ** 2 + phi * 2 / length**2)
        high: list[tuple[float, int]] = []
        for start in range(0, count, _BATCH):
            part = slice(start, start + _BATCH + _REACH)
            z = _heights(sums[part], masses[part])
            entries = np.flatnonzero(z > least)
            high += zip(z[entries].tolist(), (start + entries).tolist(), strict=True)
        if len(high) > count / 10 + 3:  # so many are the curve's own turns
            break
        for _, entry in sorted(high, reverse=True):
            low, first = entry * stride, (entry + 3 * _FLANK) * stride
            if bisect.bisect(taken, low + _REACH * stride) - bisect.bisect(taken, low) < 2:
                edges += [first, first + length]
                taken = sorted([*taken, *edges[-2:]])
        length *= 2
    return [Event(float(series.x[index]), Shape.JUMP) for index in edges]


def _heights(sums: Floats, masses: Floats) -> Floats:
    """How far each run of three strides stands out from both flanks, for unit noise."""
    side = 3 * _FLANK
    mass = masses[side + 3 : -side] - masses[side : -side - 3]
    middle = (sums[side + 3 : -side] - sums[side : -side - 3]) / mass
    flanks = (sums[side:] - sums[:-side]) / (masses[side:] - masses[:-side])
    left, right = middle - flanks[: len(mass)], middle - flanks[side + 3 :]
    # A step or a slope lifts the run above one side only.
    height = np.maximum(np.minimum(left, right), -np.maximum(left, right))
    return np.asarray(height * np.sqrt(mass / (1 + 1 / _FLANK)))
