"""Least squares for a curve whose second differences are piecewise constant.

Aue, Lee and Wang fit steps to the second differences z by generalised least squares, (5). That
equals fitting y by parabolas, of which neighbours agree at the two points on either side of their
break. So their ill-conditioned V is never formed.

The two sides of each break are remembered, so moving one refits only the segments beside it.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells
from cpframework_builtin.methods.sds.sides import RIDGE, Segment, Side

Knots: TypeAlias = tuple[int, ...]
"""For each break in order, the index of the first cell after it."""

_RIDGE = RIDGE ** np.diag([1.0, 1.0, 1.0, 0.0])
_RIGHTWARD = np.arange(16).reshape(4, 4)[np.triu_indices(4)]  # entries of `Segment.squares`
_LEFTWARD = np.arange(16).reshape(4, 4)[[2, 1, 0, 3]][:, [2, 1, 0, 3]][np.triu_indices(4)]
_REMEMBERED = 256  # segments whose arrays are kept


class Parabolas:
    """The cells, and the sums that any fit has needed so far."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        x = cells.x
        self.centres = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
        """The middle of the gap before each cell, and the two ends."""
        self.radii_squared = np.r_[0.0, np.diff(x) / 2, 0.0] ** 2
        self.ends = Side(0), Side(len(x))
        """Where the sides of all unweighted fits start."""
        self.squares, self.segment = functools.cache(self._squares), functools.cache(self._segment)
        self.columns = functools.lru_cache(_REMEMBERED)(self._columns)
        self.splits = functools.lru_cache(_REMEMBERED)(self._splits)

    def _arms(self, near: int, far: int) -> tuple[float, float]:
        half = abs(self.centres.item(far) - self.centres.item(near)) / 2
        skew = (self.radii_squared.item(far) - self.radii_squared.item(near)) / (4 * half)
        return half - skew, half + skew

    def _columns(self, start: int, stop: int) -> Floats:
        """The rows that (left mean, apex, right mean, 1) multiply, to give the curve less y."""
        x, (left, right) = self.cells.x[start:stop], self._arms(start, stop)
        closing = (x - self.centres[stop]) ** 2 - self.radii_squared[stop]
        opening = (x - self.centres[start]) ** 2 - self.radii_squared[start]
        closing /= 2 * (left + right) * left
        opening /= 2 * (left + right) * right
        return np.array([closing, 1 - closing - opening, opening, -self.cells.y[start:stop]])

    def _squares(self, start: int, stop: int) -> Floats:
        columns = self.columns(start, stop)
        return np.asarray((columns * self.cells.weights[start:stop]).dot(columns.T) * _RIDGE)

    def _segment(self, near: int, far: int) -> Segment:
        squares = self.squares(*sorted((near, far))).take(_RIGHTWARD if near < far else _LEFTWARD)
        return Segment(squares.tolist(), *self._arms(near, far))

    def _splits(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """For a new break in each inner gap, its function's products with `columns` and itself.

        The function is 0 before the segment and 1 after it. It rises as a multiple of the right
        mean's column up to the new break, and from there on as 1 less a multiple of the left's.
        """
        low, high, radii = self.centres[start], self.centres[stop], self.radii_squared
        at, middle = self.centres[start + 1 : stop], radii[start + 1 : stop]
        first, last = 1 / (at - low), 1 / (high - at)
        total = high - low + first * (middle - radii[start]) + last * (middle - radii[stop])
        left_arm, right_arm = self._arms(start, stop)
        first *= 2 * (high - low) * right_arm / total
        last *= 2 * (high - low) * left_arm / total
        columns = self.columns(start, stop)
        rows = columns * self.cells.weights[start:stop]
        rising = (rows * columns[2])[:, :-1].cumsum(axis=1)
        falling, level = (v[:, :0:-1].cumsum(axis=1)[:, ::-1] for v in (rows * columns[0], rows))
        mass = level[0] + level[1] + level[2]  # the three columns add up to one
        norms = first**2 * rising[2] + mass - last * (2 * level[0] - last * falling[0])
        return first * rising + level - last * falling, norms


class ParabolaFit:
    """The fit with given breaks. `precision` weights each segment, if their noise differs."""

    def __init__(self, data: Parabolas, knots: Knots, precision: Floats | None = None) -> None:
        self.data, self.limits = data, (0, *knots, len(data.cells))
        self.precision = [1.0] * (len(knots) + 1) if precision is None else precision.tolist()
        self._ends = data.ends if precision is None else (Side(0), Side(len(data.cells)))

    @property
    def cost(self) -> float:
        """The weighted RSS."""
        # The two sides meet as far to the right as the left one is known.
        left, number = self._ends[0], 0
        for limit in self.limits[1:]:
            if limit not in left.longer:
                break
            left, number = left.longer[limit], number + 1
        return left.joined(self._rights(number)[-1])[2]

    @functools.cached_property
    def rss(self) -> Floats:
        """For each segment, without `precision`."""
        squares = np.array([self.data.squares(*ends) for ends in pairwise(self.limits)])
        return np.asarray(np.einsum("ij,ijk,ik->i", self._coordinates, squares, self._coordinates))

    @property
    def second_derivatives(self) -> Floats:
        """ĥ of (5)."""
        arms = np.array([self.data.segment(*ends)[1:] for ends in pairwise(self.limits)])
        slopes = np.diff(self._coordinates[:, :3]) / arms
        return np.asarray((slopes[:, 1] - slopes[:, 0]) / arms.sum(axis=1))

    def losses(self) -> Floats:
        """How much the weighted RSS rises without each break."""
        data, limits = self.data, self.limits
        if len(limits) == 2:
            return np.empty(0)
        if self._ends is not data.ends:
            weights = data.cells.weights * np.repeat(self.precision, np.diff(limits))
            weighted = Parabolas(replace(data.cells, weights=weights))
            return ParabolaFit(weighted, limits[1:-1]).losses()
        costs = [
            left.extended(right.limit, data.segment(left.limit, right.limit)).joined(right)[2]
            for left, right in zip(self._lefts(len(limits) - 3), self._rights(2)[::-1], strict=True)
        ]
        return np.asarray(np.array(costs) - self.cost)

    def residuals(self, segment: int) -> Floats:
        """At the cells of one segment."""
        columns = self.data.columns(*self.limits[segment : segment + 2])
        return np.asarray(-self._coordinates[segment] @ columns)

    def gains(self, segment: int) -> Floats:
        """How much the weighted RSS falls with a new break in each inner gap of a segment."""
        ends, precision = self.limits[segment : segment + 2], self.precision[segment]
        left, right = self._lefts(segment)[-1], self._rights(segment + 1)[-1]
        _, left_arm, right_arm = self.data.segment(*ends)
        # The unknowns are the apex before, the segment's own, the apex after, and 1.
        before, own_left = left.shares(left_arm)
        after, own_right = right.shares(right_arm)
        change = np.array(
            [[before, 0, 0, 0], [own_left, 1, own_right, 0], [0, 0, after, 0], [0, 0, 0, 1]]
        )
        pp, pa, aa, p1, a1, _ = left.facing(left_arm)
        qq, qa, more_aa, q1, more_a1, _ = right.facing(right_arm)
        weighted = precision * change
        normal = weighted[:3].dot(self.data.squares(*ends)).dot(change.T)
        normal += [[pp, pa, 0, p1], [pa, aa + more_aa, qa, a1 + more_a1], [0, qa, qq, q1]]
        normal *= _RIDGE[:3]
        # Beyond the segment the new function is 1, which raises that side's apex and mean alike.
        qq, qm, mm, q1, m1, _ = right.form
        products, norms = self.data.splits(*ends)
        products, norms = weighted.dot(products), precision * norms + (qq + 2 * qm + mm)
        products += [[0], [own_right * (qm + mm)], [qq + qm + after * (qm + mm)], [q1 + m1]]
        shares = np.linalg.inv(normal[:, :3]).dot(products[:3])
        excess = products[3] - normal[:, 3].dot(shares)
        new = norms - (shares * products[:3]).sum(axis=0)
        return np.asarray(excess**2 / np.maximum(new, 1e-12 * norms))

    @functools.cached_property
    def _coordinates(self) -> Floats:
        """(left mean, apex, right mean, 1) of each segment, by substituting back from the end."""
        sides, rows = self._lefts(len(self.precision)), []
        apex, mean, _ = sides[-1].joined(self._ends[1])
        for side, shorter in pairwise(sides[::-1]):
            by_apex, by_mean, offset = side.back
            earlier = by_apex * apex + by_mean * mean + offset
            own, other = shorter.shares(self.data.segment(shorter.limit, side.limit).near_arm)
            rows.append((own * earlier + other * apex, apex, mean, 1.0))
            apex, mean = earlier, rows[-1][0]
        return np.array(rows[::-1])

    def _lefts(self, number: int) -> list[Side]:
        """The left sides of the limits from the first up to this one."""
        return self._sides(self._ends[0], self.limits[1 : number + 1], self.precision)

    def _rights(self, number: int) -> list[Side]:
        """The right sides of the limits from the last down to this one."""
        return self._sides(self._ends[1], self.limits[number:-1][::-1], self.precision[::-1])

    def _sides(self, side: Side, limits: Knots, precisions: Sequence[float]) -> list[Side]:
        sides = [side]
        for limit, precision in zip(limits, precisions, strict=False):
            if limit not in side.longer:
                segment = self.data.segment(side.limit, limit)
                side.longer[limit] = side.extended(limit, segment, precision)
            sides.append(side := side.longer[limit])
        return sides
