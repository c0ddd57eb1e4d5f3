"""B-splines on one piece between jumps, and the penalised cubic fit (4.9) of Wu et al."""

import bisect
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, read_only
from cpframework.numerics.cells import Cells

_CLOSEST_KNOT = 1e-3  # as shares of a piece: shorter intervals make the penalty ill-conditioned
_CLOSEST_CUT = 1e-4
_GAUSS_POINTS = 1 + np.array([-1, 1]) / np.sqrt(3)


class Cut(NamedTuple):
    """A break in the derivative of this order: 0 for a jump, 1 for a kink."""

    position: float
    order: int


class Span(NamedTuple):
    """A piece from one jump up to the next, with the gentler breaks inside it."""

    low: float
    high: float
    bends: tuple[Cut, ...]

    def select(self, x: Floats) -> slice:
        """The piece's part of a sorted array. A point at a jump lies to the right of it."""
        stop = len(x) if self.high > 1 else int(x.searchsorted(self.high - 1e-12))
        return slice(int(x.searchsorted(self.low - 1e-12)), stop)

    def cells(self, cells: Cells) -> Cells:
        """The piece's cells."""
        part = self.select(cells.x)
        return Cells(cells.x[part], cells.y[part], cells.weights[part], cells.first[part])


def spans(cuts: Sequence[Cut]) -> list[Span]:
    """The pieces between the jumps among sorted cuts. The last ends just beyond 1."""
    pieces = []
    low, first = 0.0, 0
    for number, cut in enumerate([*cuts, Cut(1 + 1e-9, 0)]):
        if cut.order == 0:
            pieces.append(Span(low, cut.position, tuple(cuts[first:number])))
            low, first = cut.position, number + 1
    return pieces


def knot_vector(span: Span, degree: int, knots: Sequence[float] = ()) -> Floats:
    """Knots repeated so that at each bend the derivative of its order, and no lower, may jump."""
    length = span.high - span.low
    vector = [span.low] * (degree + 1)
    for position, order in span.bends:
        if min(position - vector[-1], span.high - position) > _CLOSEST_CUT * length:
            vector += [position] * max(degree + 1 - order, 0)
    vector += [span.high] * (degree + 1)
    taken, last, closest = vector.copy(), span.low, _CLOSEST_KNOT * length
    for knot in knots:
        if min(knot - last, span.high - knot) > closest:
            slot = bisect.bisect(taken, knot)
            if min(knot - taken[slot - 1], taken[slot] - knot) > closest:
                vector.append(last := knot)
    return np.array(sorted(vector))


def basis(vector: Floats, degree: int, x: Floats, derivative: int = 0) -> Floats:
    """The B-splines on a knot vector, or their derivatives: a row for each x."""
    from scipy.interpolate import BSpline

    identity = np.eye(len(vector) - degree - 1)
    return np.asarray(BSpline.construct_fast(vector, identity, degree)(x, derivative))


def normal_matrix(design: Floats, weights: Floats) -> Floats:
    """BᵀWB, nudged so that where the data say nothing the curve stays level."""
    nudge = 1e-11 * weights.sum() * _squared_steps(design.shape[1])
    return np.asarray((design.T * weights) @ design + nudge)


@functools.lru_cache(maxsize=64)
def _squared_steps(count: int) -> Floats:
    steps = np.diff(np.eye(count), axis=0)
    return read_only(steps.T @ steps)


def roughness_matrix(vector: Floats) -> Floats:
    """∫B″B″ᵀ for cubic B-splines. Two Gauss points an interval are exact."""
    half = (vector[1:] - vector[:-1]) / 2
    starts, half = vector[:-1][half > 0], half[half > 0]
    nodes = starts[:, None] + half[:, None] * _GAUSS_POINTS
    second = basis(vector, 3, nodes.ravel(), 2)
    return np.asarray((second.T * half.repeat(2)) @ second)


def _diagonalised(matrix: Floats, metric: Floats) -> tuple[Floats, Floats]:
    """`scipy.linalg.eigh`, whose checks take longer than its work on such small matrices."""
    from scipy.linalg.lapack import dsygvd

    values, vectors, failure = dsygvd(matrix, metric)
    if failure:
        raise np.linalg.LinAlgError("A spline's normal equations are singular.")
    return values, vectors


class PenalisedPiece:
    """The cubic spline that minimises RSS + λ∫m″² on one piece, for many λ at once.

    One eigendecomposition makes both terms diagonal. A *level* is an index into `lambdas`.
    """

    def __init__(self, cells: Cells, span: Span, knots: Floats, lambdas: Floats) -> None:
        self.cells = cells
        inside = knots[(knots > cells.x[0]) & (knots < cells.x[-1])]
        self.vector = knot_vector(span, 3, inside.tolist())
        design, weights = basis(self.vector, 3, cells.x), cells.weights
        self.coefficients = design.shape[1]
        """How many coefficients the spline has."""
        roughness = roughness_matrix(self.vector)
        balance = weights.sum() * (span.high - span.low) ** 3 / (10 * self.coefficients) ** 2
        normal = normal_matrix(design, weights)
        both = normal + balance * roughness
        both.flat[:: len(both) + 1] *= 1 + 1e-14
        rough, self._rotation = _diagonalised(roughness, both)
        # Straight lines, bent at the kinks, have no roughness but for rounding error.
        inner = self.vector[4:-4]
        rough[: 2 + np.count_nonzero(inner[2:] == inner[:-2])] = 0
        self._seen = np.maximum((normal @ self._rotation * self._rotation).sum(axis=0), 0)
        self._shrink = 1 / np.maximum(self._seen + lambdas[:, None] * np.maximum(rough, 0), 1e-13)
        self._mean = float(weights @ cells.y / weights.sum())
        centred = cells.y - self._mean
        projections = (weights * centred) @ design @ self._rotation
        self._fits = projections * self._shrink
        self.cost = weights @ centred**2 - self._fits @ projections
        """(4.9) at each level."""
        self.rss = self.cost - lambdas * (self._fits**2 @ rough)
        self.df = self._shrink @ self._seen
        """The trace of the smoother at each level."""
        self.totals = np.array([self.rss, self.df])
        """What adds up over the pieces."""
        self.ends = self._mean + self._fits @ self._rotation[:: self.coefficients - 1].T
        """The curve at the piece's two ends, a row for each level."""

    def at(self, x: Floats, level: int) -> tuple[Floats, Floats]:
        """The curve, and its variance for noise of unit variance."""
        functions = basis(self.vector, 3, x) @ self._rotation
        variance = functions**2 @ (self._seen * self._shrink[level] ** 2)
        return self._mean + functions @ self._fits[level], variance

    def gains(self, order: int, level: int) -> tuple[Floats, Floats]:
        """How much a new break just before each cell lowers (4.9), and the size of that break.

        A kink adds a hinge, and a jump a step as well. A real break frees the curvature too,
        so this ranks the places and does not replace a fit.
        """
        cells, shrink = self.cells, self._shrink[level]
        functions = basis(self.vector, 3, cells.x) @ self._rotation
        residuals = cells.y - self._mean - functions @ self._fits[level]
        x, at = cells.x - cells.x[-1], cells.first - cells.x[-1]
        columns = np.column_stack([functions, residuals, np.ones(len(x)), x])
        columns *= cells.weights[:, None]
        step = np.cumsum(columns[::-1], axis=0)[::-1]
        hinge = np.cumsum((columns * x[:, None])[::-1], axis=0)[::-1] - at[:, None] * step
        length = hinge[:, -1] - at * hinge[:, -2]
        hinge_norm = np.maximum(length - hinge[:, :-3] ** 2 @ shrink, 1e-12 * length + 1e-30)
        slope = hinge[:, -3] / hinge_norm
        if order == 1:
            return slope * hinge[:, -3], slope
        shared = hinge[:, -2] - (step[:, :-3] * hinge[:, :-3]) @ shrink
        step_norm = step[:, -2] - step[:, :-3] ** 2 @ shrink - shared**2 / hinge_norm
        excess = step[:, -3] - shared * slope
        size = excess / np.maximum(step_norm, 1e-9 * step[:, -2])
        return slope * hinge[:, -3] + size * excess, size
