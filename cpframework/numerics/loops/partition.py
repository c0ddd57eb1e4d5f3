"""Optimal partitioning for a change in the mean, with Rigaill's functional pruning."""

import math

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import compiled


@compiled
def best_means(
    mass: Floats, total: Floats, penalty: float, least: int, before: Floats, best: Floats
) -> Ints:
    """Fill best[t] with the least of before[s] + cost(s, t) + penalty. Returns each t's s.

    `mass` and `total` are the running sums of the weights and of the weighted values. The cost
    leaves out the sum of squares, which is the same for every partition. `before` may be `best`.
    """
    n = len(mass) - 1
    previous, starts = np.zeros(n + 1, np.int64), np.empty(n + 1, np.int64)
    # A start lives while some mean lies within (low, high), where it beats all later starts, and
    # outside (covered_low, covered_high), where an earlier one beats it.
    bounds = np.empty((n + 1, 4))
    alive = 0
    for t in range(least, n + 1):
        new = t - least
        if before[new] < math.inf:
            kept, covered_low, covered_high = 0, math.inf, -math.inf
            for k in range(alive):
                s = starts[k]
                inverse = 1 / (mass[new] - mass[s])
                mean = (total[new] - total[s]) * inverse
                lead = (before[new] - before[s]) * inverse + mean * mean
                if lead < 0:
                    continue
                reach = math.sqrt(lead)
                if covered_low > covered_high or (
                    mean - reach <= covered_high and mean + reach >= covered_low
                ):
                    covered_low = min(covered_low, mean - reach)
                    covered_high = max(covered_high, mean + reach)
                low, high = max(bounds[k, 0], mean - reach), min(bounds[k, 1], mean + reach)
                if low <= high and (low < bounds[k, 2] or high > bounds[k, 3]):
                    starts[kept], bounds[kept, 0], bounds[kept, 1] = s, low, high
                    bounds[kept, 2], bounds[kept, 3] = bounds[k, 2], bounds[k, 3]
                    kept += 1
            starts[kept], bounds[kept, 0], bounds[kept, 1] = new, -math.inf, math.inf
            bounds[kept, 2], bounds[kept, 3] = covered_low, covered_high
            alive = kept + 1
        lowest = math.inf
        for k in range(alive):
            s = starts[k]
            value = before[s] - (total[t] - total[s]) ** 2 / (mass[t] - mass[s])
            if value < lowest:
                lowest, previous[t] = value, s
        best[t] = lowest + penalty
    return previous
