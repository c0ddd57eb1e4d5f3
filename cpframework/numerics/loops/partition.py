"""Optimal partitioning for a change in the mean, with Rigaill's functional pruning."""

import math

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import allocating

# The columns that describe a live start. The last three are worked out afresh at each point.
_START, _EXPIRY = range(2)
_LOW, _HIGH, _COVERED_LOW, _COVERED_HIGH, _MASS, _TOTAL, _BEFORE = range(7)
_MEAN, _VALUE, _INVERSE = range(7, 10)


@allocating
def best_means(
    mass: Floats, total: Floats, penalty: float, least: int, before: Floats, best: Floats
) -> Ints:
    """Fill best[t] with the least of before[s] + cost(s, t) + penalty. Returns each t's s.

    `mass` and `total` are the running sums of the weights and of the weighted values. The cost
    leaves out the sum of squares, which is the same for every partition. `before` may be `best`.
    """
    n = len(mass) - 1
    previous, starts = np.zeros(n + 1, np.int64), np.empty((n + 1, 2), np.int64)
    # A start lives while some mean lies within (low, high), where it beats all later starts, and
    # outside (covered_low, covered_high), where an earlier one beats it. Once it is beaten, it is
    # still needed until the starts that beat it leave room for a segment.
    live = np.empty((n + 1, 10))
    alive = 0
    for t in range(n + 1):
        lowest, mass_t, total_t, chosen = math.inf, mass[t], total[t], 0
        for k in range(alive):
            inverse = 1 / (mass_t - live[k, _MASS])
            mean = (total_t - live[k, _TOTAL]) * inverse
            value = live[k, _BEFORE] - mean * (total_t - live[k, _TOTAL])
            live[k, _MEAN], live[k, _VALUE], live[k, _INVERSE] = mean, value, inverse
            if value < lowest and starts[k, _START] <= t - least:
                lowest, chosen = value, starts[k, _START]
        if t >= least:
            best[t], previous[t] = lowest + penalty, chosen
        own = before[t]
        if own == math.inf:
            continue
        kept, covered_low, covered_high = 0, math.inf, -math.inf
        for k in range(alive):
            lead, expiry = (own - live[k, _VALUE]) * live[k, _INVERSE], starts[k, _EXPIRY]
            low, high = math.inf, -math.inf
            if lead >= 0:
                mean, reach = live[k, _MEAN], math.sqrt(lead)
                if covered_low > covered_high or (
                    mean - reach <= covered_high and mean + reach >= covered_low
                ):
                    covered_low = min(covered_low, mean - reach)
                    covered_high = max(covered_high, mean + reach)
                low, high = max(live[k, _LOW], mean - reach), min(live[k, _HIGH], mean + reach)
            if not (low <= high and (low < live[k, _COVERED_LOW] or high > live[k, _COVERED_HIGH])):
                expiry = min(expiry, t + least)
            if expiry > t + 1:
                live[kept, _LOW], live[kept, _HIGH], starts[kept, _EXPIRY] = low, high, expiry
                if kept < k:
                    starts[kept, _START] = starts[k, _START]
                    for j in range(_COVERED_LOW, _MEAN):
                        live[kept, j] = live[k, j]
                kept += 1
        starts[kept, _START], starts[kept, _EXPIRY] = t, 2 * n + 2
        live[kept, _LOW], live[kept, _HIGH] = -math.inf, math.inf
        live[kept, _COVERED_LOW], live[kept, _COVERED_HIGH] = covered_low, covered_high
        live[kept, _MASS], live[kept, _TOTAL], live[kept, _BEFORE] = mass_t, total_t, own
        alive = kept + 1
    return previous
