"""Absolute deviations about a running weighted median, which two heaps keep."""

import heapq

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.loops import allocating


@allocating
def absolute_deviations(y: Floats, weights: Floats) -> Floats:
    """Entry k is the least Σ w·|y − m| over the first k + 1 points."""
    # The top of `low`, which holds negated values, is the median. Each heap has a sentinel.
    low, high = [(np.inf, 0.0)], [(np.inf, 0.0)]
    excess = moment = 0.0  # of the weights, and of the weighted values: `low` less `high`
    out = np.empty(len(y))
    for k in range(len(y)):
        side = 1.0 if y[k] <= -low[0][0] else -1.0
        heapq.heappush(low if side > 0 else high, (-side * y[k], weights[k]))
        excess, moment = excess + side * weights[k], moment + side * weights[k] * y[k]
        while len(low) > 2 and excess >= 2 * low[0][1]:
            value, weight = heapq.heappop(low)
            heapq.heappush(high, (-value, weight))
            excess, moment = excess - 2 * weight, moment + 2 * weight * value
        while excess < 0 and len(high) > 1:
            value, weight = heapq.heappop(high)
            heapq.heappush(low, (-value, weight))
            excess, moment = excess + 2 * weight, moment + 2 * weight * value
        out[k] = -low[0][0] * excess - moment
    return out
