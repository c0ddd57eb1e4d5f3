"""Least squares for a curve whose second differences are piecewise constant.

Aue, Lee and Wang fit steps to the second differences z by generalised least squares, (5). That
equals fitting y by parabolas, of which neighbours agree at the two points on either side of their
break. So their ill-conditioned V is never formed. The basis here is local, like B-splines, and
stays accurate where breaks lie close together.
"""

from itertools import pairwise
from typing import TypeAlias

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells

Knots: TypeAlias = tuple[int, ...]
"""For each break in order, the index of the first cell after it."""

_HANKEL = np.add.outer(np.arange(3), np.arange(3))


class Parabolas:
    """The cells, and the sums over each segment that any fit has needed so far."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        x = cells.x
        self.centres = np.r_[x[0], (x[:-1] + x[1:]) / 2, x[-1]]
        """The middle of the gap before each cell, and the two ends."""
        self.radii_squared = np.r_[0.0, np.diff(x) / 2, 0.0] ** 2
        self._moments: dict[tuple[int, int], Floats] = {}

    def powers(self, start: int, stop: int) -> Floats:
        """1, u and u² at a segment's cells, where u runs from 0 to 1 over the segment."""
        low, high = self.centres[start], self.centres[stop]
        u = (self.cells.x[start:stop] - low) / (high - low)
        return np.array([np.ones(len(u)), u, u * u])

    def moments(self, start: int, stop: int) -> Floats:
        """Σwuᵏ up to k = 4, Σwyuᵏ up to k = 2, and Σwy²."""
        if (start, stop) not in self._moments:
            powers, y = self.powers(start, stop), self.cells.y[start:stop]
            terms = np.vstack([powers, powers[1:] * powers[2], powers * y, y * y])
            self._moments[start, stop] = terms @ self.cells.weights[start:stop]
        return self._moments[start, stop]


class ParabolaFit:
    """The fit with given breaks. `precision` weights each segment, if their noise differs."""

    def __init__(self, data: Parabolas, knots: Knots, precision: Floats | None = None) -> None:
        self.data, self.knots = data, knots
        self.limits = np.array([0, *knots, len(data.cells)])
        count = len(knots) + 1
        self.precision = np.ones(count) if precision is None else precision
        moments = np.array([data.moments(*ends) for ends in pairwise(self.limits.tolist())])
        centres = data.centres[self.limits]
        self._lengths = centres[1:] - centres[:-1]
        self._local = _local_basis(self._lengths, data.radii_squared[self.limits])
        self._active = np.arange(count)[:, None] + np.arange(3)
        squares, cross = moments[:, _HANKEL], moments[:, 5:8]
        weighted = self._local * self.precision[:, None, None]
        blocks = weighted @ squares @ self._local.transpose(0, 2, 1)
        size = count + 2
        places = self._active[:, :, None] * size + self._active[:, None, :]
        gram = np.bincount(places.ravel(), blocks.ravel()).reshape(size, size)
        self._gram = gram + 1e-13 * np.diag(gram.diagonal())
        self._masses = blocks.sum(axis=2)
        target = np.bincount(self._active.ravel(), (weighted @ cross[:, :, None]).ravel())
        solution = np.linalg.solve(self._gram, target)
        self.coefficients = (solution[self._active][:, None, :] @ self._local)[:, 0]
        """Of 1, u and u², a row for each segment."""
        explained = (squares @ self.coefficients[:, :, None])[:, :, 0]
        self.rss = moments[:, 8] + ((explained - 2 * cross) * self.coefficients).sum(axis=1)
        """For each segment, without `precision`."""
        self._excess = (cross[:, 0] - explained[:, 0]) * self.precision

    @property
    def second_derivatives(self) -> Floats:
        """ĥ of (5)."""
        return np.asarray(2 * self.coefficients[:, 2] / self._lengths**2)

    def losses(self) -> Floats:
        """How much the weighted RSS rises without each break."""
        rows = np.zeros((len(self._lengths), len(self._gram)))
        np.put_along_axis(rows, self._active, self._local[:, :, 2], axis=1)
        contrasts = np.diff(2 * rows / self._lengths[:, None] ** 2, axis=0)
        variances = (np.linalg.solve(self._gram, contrasts.T).T * contrasts).sum(axis=1)
        return np.asarray(np.diff(self.second_derivatives) ** 2 / variances)

    def residuals(self, segment: int) -> Floats:
        """At the cells of one segment."""
        start, stop = self.limits[segment : segment + 2]
        fitted = self.coefficients[segment] @ self.data.powers(start, stop)
        return np.asarray(self.data.cells.y[start:stop] - fitted)

    def gains(self, segment: int) -> Floats:
        """How much the weighted RSS falls with a new break in each inner gap of a segment.

        The new basis function is 0 before the segment and 1 after it, and rises within it along
        two parabolas that meet at the new break.
        """
        data, length = self.data, self._lengths[segment]
        start, stop = self.limits[segment : segment + 2]
        powers = data.powers(start, stop)
        radii = data.radii_squared[start : stop + 1] / length**2
        at = (data.centres[start + 1 : stop] - data.centres[start]) / length
        first, last = _rise(at, 1 - at, radii[0], radii[1:-1], radii[-1])
        opening, closing = powers[2] - radii[0], (1 - powers[1]) ** 2 - radii[-1]
        weights = data.cells.weights[start:stop] * self.precision[segment]
        rows = np.vstack([self._local[segment] @ powers, self.residuals(segment)]) * weights
        left = np.cumsum(np.vstack([rows, weights * opening]) * opening, axis=1)[:, :-1]
        terms = np.vstack([rows * closing, weights * closing**2, weights * closing, rows, weights])
        right = np.cumsum(terms[:, ::-1], axis=1)[:, -2::-1]
        products = first * left[:4] + right[6:10] - last * right[:4]
        norms = first**2 * left[4] + right[10] - 2 * last * right[5] + last**2 * right[4]
        # Beyond the segment the function is the same for every gap: a fourth direction.
        later = slice(segment + 1, None)
        directions = np.zeros((len(self._gram), 4))
        directions[segment : segment + 3, :3] = np.eye(3)
        directions[:, 3] = np.bincount(
            self._active[later].ravel(), self._masses[later].ravel(), len(self._gram)
        )
        excess = products[3] + self._excess[later].sum()
        norms += self._masses[later].sum()
        products[3] = 1
        metric = directions.T @ np.linalg.solve(self._gram, directions)
        new = norms - (metric @ products * products).sum(axis=0)
        return np.asarray(excess**2 / np.maximum(new, 1e-12 * norms))


def _rise(
    before: Floats, after: Floats, first: Floats, middle: Floats, last: Floats
) -> tuple[Floats, Floats]:
    """The factors a, b of a function that rises from 0 to 1 over three breaks.

    It is a·q₀ up to the middle break and 1 − b·q₂ from there on, where q is the parabola that
    vanishes at a break's two points. The arguments are the distances between the breaks, and
    the squares of half their gaps.
    """
    a, b = 1 / (before * (before + after)), 1 / (after * (before + after))
    total = 1 - a * (first - middle) - b * (last - middle)
    return a / total, b / total


def _local_basis(lengths: Floats, radii_squared: Floats) -> Floats:
    """For each segment, its three basis functions, which add up to one, in powers of u."""
    spans = np.concatenate([lengths[:1], lengths, lengths[-1:]])
    radii = np.concatenate([[0.0], radii_squared, [0.0]])
    first, last = _rise(spans[:-1], spans[1:], radii[:-2], radii[1:-1], radii[2:])
    local, squares = np.zeros((len(lengths), 3, 3)), lengths**2
    local[:, 0] = (last[:-1] * np.array([squares - radii_squared[1:], -2 * squares, squares])).T
    local[:, 2, 0], local[:, 2, 2] = -first[1:] * radii_squared[:-1], first[1:] * squares
    local[:, 1] = np.array([1.0, 0.0, 0.0]) - local[:, 0] - local[:, 2]
    return local
