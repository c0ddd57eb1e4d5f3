"""Exact optimal partitioning: the cuts that minimise the segments' costs.

With a penalty for each cut this is Jackson and colleagues' recursion; with a given number of cuts,
Auger and Lawrence's. Both rest on one step, which each cost may do in its own way.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.compiled import loaded, record
from cpframework.numerics.running import running_sums
from cpframework.progress import track

_PIECE = record("start mass total before end")


@dataclass(frozen=True, eq=False)
class Stretches:
    """What any stretch of one series costs."""

    size: int
    """The number of points."""
    cost: Callable[[Ints, int], Floats]
    """The costs of the points from each of some starts up to, but without, one stop."""
    unit: float = 1.0
    """The cost that equals 1 on the scale of −2 log likelihood: σ² for a sum of squares."""

    def extend(self, before: Floats, best: Floats, penalty: float, least: int) -> Ints:
        """Fill best[t] with the least of before[s] + cost(s, t) + penalty. Returns each t's s.

        `before` may be `best` itself. Starts are pruned as in PELT (Killick, Fearnhead and
        Eckley), which is exact since splitting a stretch never raises its cost.
        """
        previous = np.zeros(self.size + 1, int)
        starts, expiry = np.empty(0, int), np.full(self.size + 1, self.size + 1)
        for stop in track(range(least, self.size + 1), "Partitioning"):
            if before[stop - least] < math.inf:
                starts = np.append(starts[expiry[starts] > stop], stop - least)
            if not len(starts):
                continue
            totals = before[starts] + self.cost(starts, stop)
            lowest = int(totals.argmin())
            best[stop], previous[stop] = totals[lowest] + penalty, starts[lowest]
            # A start that is beaten by this stop is still needed until the stop may start one.
            beaten = starts[totals > before[stop]]
            expiry[beaten] = np.minimum(expiry[beaten], stop + least)
        return previous


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanStretches(Stretches):
    """Weighted sums of squares about the mean, whose search is compiled and about linear."""

    mass: Floats
    total: Floats

    @classmethod
    def of(cls, y: Floats, weights: Floats, unit: float = 1.0) -> "MeanStretches":
        """The stretches of some values."""
        mass, total = running_sums(weights), running_sums(weights * y)
        squares: list[Floats] = []

        def cost(starts: Ints, stop: int) -> Floats:
            squares[:] = squares or [running_sums(weights * y * y)]
            explained = (total[stop] - total[starts]) ** 2 / (mass[stop] - mass[starts])
            return np.asarray(squares[0][stop] - squares[0][starts] - explained)

        return cls(len(y), cost, unit, mass=mass, total=total)

    def extend(self, before: Floats, best: Floats, penalty: float, least: int) -> Ints:
        """The same, but for a sum that all partitions share."""
        previous, room = np.zeros(self.size + 1, np.int64), 256
        search = loaded("cpframework.numerics.loops.partition").best_means
        while True:
            out = best, previous, np.empty(room, _PIECE), np.empty(room, _PIECE)
            if search((self.mass, self.total), float(penalty), least, before, out):
                return previous
            room *= 32


def penalised(stretches: Stretches, penalty: float, least: int) -> list[int]:
    """The first point after each cut, for segments of `least` points or more."""
    best = np.full(stretches.size + 1, math.inf)
    best[0] = 0
    previous = stretches.extend(best, best, penalty, least)
    cuts = [stretches.size]
    while cuts[-1]:
        cuts.append(int(previous[cuts[-1]]))
    return cuts[-2:0:-1]


def counted(stretches: Stretches, count: int, least: int) -> list[int]:
    """The same for exactly `count` cuts, which must have room."""
    before, layers = np.full(stretches.size + 1, math.inf), []
    before[0] = 0
    for _ in range(count + 1):
        best = np.full(stretches.size + 1, math.inf)
        layers.append(stretches.extend(before, best, 0.0, least))
        before = best
    cuts = [stretches.size]
    for previous in reversed(layers):
        cuts.append(int(previous[cuts[-1]]))
    return cuts[-2:0:-1]
