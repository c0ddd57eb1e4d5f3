"""Where a season changes its height or shape, from its coefficients cycle by cycle."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.extremes import MAD_TO_SD
from cpframework.numerics.profile import jump_place
from cpframework.numerics.running import running_sums
from cpframework_builtin.noise.constants import (
    CYCLE_HARMONICS,
    FEWEST_CYCLES,
    MOST_GROUPS,
    PLAINLY_A_STEP,
    SURE,
    VISIBLE,
)
from cpframework_builtin.noise.season import Clock, mean_cycle


class SeasonChange(NamedTuple):
    """One change. Places are points of the series."""

    point: int
    earliest: int
    latest: int
    p_value: float
    could_be_gradual: bool


@dataclass(frozen=True, eq=False)
class Cycles:
    """A series as one vector of seasonal coefficients for each cycle."""

    clock: Clock
    period: float
    raw: Floats
    """The values, still with what the trend left of their level."""
    starts: Ints
    """The first point of each cycle, or of each group of cycles in a long series."""
    coefficients: Floats
    """In standard errors, at unit weight. The first column is the height."""
    weights: Floats
    levels: Floats
    """The trend in each cycle, which the height may follow."""

    @classmethod
    def of(
        cls, clock: Clock, y: Floats, period: float, trend: Floats | None, scale: Floats | None
    ) -> "Cycles | None":
        """None where there are too few whole cycles. `scale` is the noise's, at each point."""
        length = period * math.ceil(clock.length / period / MOST_GROUPS)
        starts = np.unique(
            clock.ticks.searchsorted(np.arange(0, clock.length - length / 2, length))
        )
        if len(starts) <= 2 * FEWEST_CYCLES:
            return None
        raw, y = y, y - clock.level(y, period)
        shape, (phase, bins) = mean_cycle(clock, y, period), clock.phases(period)
        angles = np.outer(
            np.arange(1, min(int(period / 2), CYCLE_HARMONICS) + 1), np.arange(bins) / bins
        )
        waves = np.vstack([shape, np.cos(2 * np.pi * angles), np.sin(2 * np.pi * angles)])
        basis, triangle = np.linalg.qr(waves.T[: max(bins, len(waves))])
        basis *= np.where(np.diag(triangle) < 0, -1, 1)
        # With few harmonics the shape is one of them, and a wave at half the sampling rate is none.
        kept = (
            np.abs(np.diag(triangle)) > 1e-6 * np.linalg.norm(waves, axis=1)[: len(triangle)] + 1e-9
        )
        rest, counts = y - shape[phase], np.diff(starts, append=len(y))
        sums = np.array([np.add.reduceat(rest * wave[phase], starts) for wave in basis.T[kept]]).T
        sums /= counts[:, None]
        errors = 1 / counts if scale is None else np.add.reduceat(scale**2, starts) / counts**2
        steps = np.abs(np.diff(sums, axis=0)) / np.sqrt(errors[1:] + errors[:-1])[:, None]
        # Each coefficient varies from cycle to cycle at least as much as they all do.
        clipped = np.minimum(steps, 3.5 * MAD_TO_SD * np.median(steps, axis=0))
        variances = np.maximum((clipped**2).mean(axis=0), (clipped**2).mean() + 1e-14)
        levels = np.add.reduceat(trend, starts) / counts if trend is not None else 0.0 * counts
        return cls(clock, period, raw, starts, sums / np.sqrt(variances), 1 / errors, levels)

    def p_values(self, first: int, stop: int) -> Floats:
        """For a change before each cycle of a stretch: of its height, or of any coefficient."""
        from scipy.special import fdtrc

        gains, (count, width) = self._gains(first, stop), self.coefficients.shape
        dof = 2 * (count - 1) / 3  # of a variance from successive differences
        whole = fdtrc(width, dof * width, gains.sum(axis=1) / width)
        return np.asarray(2 * np.minimum(whole, fdtrc(1, dof * math.sqrt(width), gains[:, 0])))

    def _gains(self, first: int, stop: int) -> Floats:
        block, weights = self.coefficients[first:stop], self.weights[first:stop]
        left, total, cuts = np.cumsum(weights)[:-1], weights.sum(), np.arange(1, len(block))
        sums = np.cumsum(weights[:, None] * (block - weights @ block / total), axis=0)[:-1]
        room = np.minimum(cuts, cuts[::-1]) >= FEWEST_CYCLES
        return np.asarray(sums**2 * (room * total / (left * (total - left)))[:, None])

    def changes(self, alpha: float) -> list[SeasonChange]:
        """By binary segmentation. The steps must beat a smooth drift, or there are none."""
        edges, waiting = [0, len(self.starts)], [(0, len(self.starts))]
        while waiting:
            first, stop = waiting.pop()
            if stop - first >= 2 * FEWEST_CYCLES:
                cut = first + 1 + int(self._gains(first, stop).sum(axis=1).argmax())
                if self._p_value(first, cut, stop) < (alpha if len(edges) == 2 else SURE):
                    edges.append(cut)
                    # The cycle in which it changes, on either side of the cut, is like neither.
                    waiting += [(first, cut - 1), (cut + 1, stop)]
        edges.sort()
        if len(edges) == 2 or (lead := self._lead(edges)) < 0:
            return []
        triples = list(zip(edges, edges[1:], edges[2:], strict=False))
        found = [
            SeasonChange(int(self.starts[t[1]]), 0, 0, self._p_value(*t), lead < PLAINLY_A_STEP)
            for t in triples
        ]
        for _ in range(2):  # the level beside a change is right only once the change is placed
            y = self._steadily_levelled(found)
            placed = [self._placed(y, *pair) for pair in zip(found, triples, strict=True)]
            triples = [t for t, change in zip(triples, placed, strict=True) if change]
            found = list({c.point: c for c in placed if c}.values())
            if len(found) != len(triples) or found != sorted(found):
                return sorted(found)
        return found

    def _p_value(self, first: int, cut: int, stop: int) -> float:
        return min(float(self.p_values(first, stop)[cut - first - 1]) * len(self.starts), 1.0)

    def _lead(self, edges: list[int]) -> float:
        """Twice the log odds of the steps against a drift; each further step pays for its place.

        In a drift the coefficients follow a line or a random walk, or the height follows the level.
        """
        count, cuts = len(self.starts), np.array(edges[1:-1])
        roots, time = np.sqrt(self.weights)[:, None], np.arange(count)[:, None]
        segment = cuts.searchsorted(time[:, 0], "right")
        means = np.add.reduceat(self.coefficients, edges[:-1]) / np.diff(edges)[:, None]
        errors = ((self.coefficients - means[segment]) ** 2).sum(axis=1)
        roots[cuts - (errors[cuts - 1] > errors[cuts])] = 0  # the cycles in which it changes
        walk = np.tri(count)
        ways = (time >= cuts) * 1.0, time * 1.0, walk, walk @ walk, self.levels[:, None]
        steps, *drifts = (_deviances(way, self.coefficients, roots) for way in ways)
        drift = np.min(drifts, axis=0)
        return float(drift.sum() - sum(steps)) - 2 * (len(cuts) - 1) * math.log(count)

    def _placed(
        self, y: Floats, change: SeasonChange, cycles: tuple[int, int, int]
    ) -> SeasonChange | None:
        """At the point where the mean cycle after it takes over, if the two differ visibly."""
        (first, cut, stop), points = cycles, np.append(self.starts, len(y))
        # The cycles beside the neighbouring changes may be mixed too.
        first += first > 0 and cut - first > 2
        stop -= stop < len(self.starts) and stop - cut > 2
        start, end = points[[first, stop]].tolist()
        before, after = self.shape(y, start, points[cut - 1]), self.shape(y, points[cut + 1], end)
        if np.std(after - before) < VISIBLE * max(before.std(), after.std()):
            return None
        phase, y = self.clock.phases(self.period)[0][start:end], y[start:end]
        totals = running_sums((y - before[phase]) ** 2 - (y - after[phase]) ** 2)
        inner = slice(points[first + 1] - start, points[stop - 1] - start)
        least = totals[inner].min()
        variance = (float(np.sum((y - after[phase]) ** 2)) + least) / len(y) + 1e-14
        places = np.array(jump_place((totals[inner] - least) / variance)) + start + inner.start
        point, earliest, latest = places.tolist()
        return change._replace(point=point, earliest=earliest, latest=latest)

    def shape(self, y: Floats, start: int, stop: int) -> Floats:
        """The mean cycle of some of the levelled values, by phase."""
        part = Clock(self.clock.ticks[start:stop], self.clock.whole)
        return mean_cycle(part, y[start:stop], self.period)

    def levelled(self, changes: list[SeasonChange]) -> Floats:
        """The values without their level, into which a changing season would leak."""
        rough = self.raw - self.clock.level(self.raw, self.period)
        return self.raw - self.clock.level(self.raw - self.season(changes, rough), self.period)

    def _steadily_levelled(self, changes: list[SeasonChange]) -> Floats:
        """The same by a running median, which a misplaced change does not pull along."""
        from scipy.ndimage import median_filter

        points = round(self.period * len(self.raw) / self.clock.length)
        return np.asarray(self.raw - median_filter(self.raw - self.season(changes), 4 * points + 1))

    def season(self, changes: list[SeasonChange], y: Floats | None = None) -> Floats:
        """At each point, with a shape for each stretch between the changes."""
        y = self.levelled(changes) if y is None else y
        phase, edges = self.clock.phases(self.period)[0], [0, *(c.point for c in changes), len(y)]
        return np.concatenate([self.shape(y, a, b)[phase[a:b]] for a, b in pairwise(edges)])


def _deviances(design: Floats, values: Floats, roots: Floats) -> tuple[float, float]:
    """Of the height and of the rest, against constants, if the design's effects are Gaussian."""
    shares = roots[:, 0] ** 2 / (roots**2).sum()
    design, values = ((table - shares @ table) * roots for table in (design, values))
    if design.shape[1] < len(design):
        axes, lengths, _ = np.linalg.svd(design, full_matrices=False)
        squares = lengths**2
    else:  # thrice as quick, and no ratio is so large as to show what it rounds off
        squares, axes = np.linalg.eigh(design @ design.T)
    ratios = np.outer(np.geomspace(1e-2, 1e12, 50), squares / (squares.max() + 1e-300))
    each = np.log1p(ratios).sum(axis=1)[:, None] - ratios / (1 + ratios) @ (axes.T @ values) ** 2
    return float(each[:, 0].min()), float(each[:, 1:].sum(axis=1).min())
