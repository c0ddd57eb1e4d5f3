"""A smooth trend of unknown smoothness, plus steps and hinges, in AR(1) noise.

The trend is a quadratic plus Σ aₖ·cos(πku), with independent aₖ of variance proportional to k⁻⁶.
Its third derivative is then white noise, so the fit is a quintic smoothing spline. One
eigendecomposition makes the fit diagonal for every smoothness at once. Each smoothness is a
*level*: the first three are a constant, a line and a parabola, and the rest are ever rougher.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.grid import Grid
from cpframework.numerics.terms import Term

Trend: TypeAlias = Literal["auto", "constant", "linear", "smooth"]

POWER_PRICE = 3.0
"""What a slope, and then a curvature, costs on the scale of −2 log likelihood."""
_COSINES = 60
_LEVEL_RATIO = 3.0
_CROWDED = 0.25  # half of the points lie within this share of the range
_MISFIT = 2e-5  # error, in standard deviations of y, that truncation and cells can cause


class Fits(NamedTuple):
    """The fit of some columns at every level."""

    rss: Floats
    """The penalised residual sum of squares."""
    coefficients: Floats
    covariance: Floats
    """Of the coefficients, for noise of unit variance, allowing for the unknown trend."""

    def rss_without(self, column: int) -> Floats:
        """What `rss` would be without one of the columns."""
        variance = self.covariance[:, column, column]
        return np.asarray(self.rss + self.coefficients[:, column] ** 2 / variance)


class TrendBasis:
    """The functions that a trend on a grid is made of."""

    def __init__(self, grid: Grid, trend: Trend = "auto", warp: float = 0.0) -> None:
        """With `warp`, they are functions of log(1 + warp·u) in place of u, from `warps`."""
        self.grid, self.trend, self.warp = grid, trend, warp
        self.powers = {"constant": 1, "linear": 2}.get(trend, 3)
        self.cosines = 0
        if self.powers == 3:
            self.cosines = min(_COSINES, max(len(grid) // 3, min(len(grid) - 4, 20)))
        self.at_means = self(grid.x)

    @cached_property
    def at_ends(self) -> Floats:
        """The functions at each cell's last point."""
        return self(self.grid.last) if self.grid.merged else self.at_means

    def __call__(self, x: Floats) -> Floats:
        """One row for each function."""
        u = (x - self.grid.first[0]) / (self.grid.last[-1] - self.grid.first[0])
        if self.warp:
            u = np.log1p(self.warp * np.clip(u, 0, 1)) / math.log1p(self.warp)
        rows = np.ones((self.powers + self.cosines, len(x)))
        for power in range(1, self.powers):
            rows[power] = rows[power - 1] * (u - 0.5)
        if self.cosines:
            # cos((m + j)θ) = 2·cos(mθ)·cos(jθ) − cos((m − j)θ) doubles the rows at each step.
            waves = np.ones((self.cosines + 1, len(x)))
            waves[1], m = np.cos(np.pi * u), 1
            while more := min(m, self.cosines - m):
                waves[m + 1 : m + more + 1] = 2 * waves[m] * waves[1 : more + 1]
                waves[m + 1 : m + more + 1] -= waves[m - more : m][::-1]
                m += more
            rows[self.powers :] = waves[1:] / np.arange(1.0, m + 1)[:, None] ** 3
        return rows


def warps(grid: Grid, trend: Trend) -> tuple[float, ...]:
    """The warps worth trying: none, and where x crowds to one end, that which centres its median.

    A curve sampled like that, at doubling doses say, usually bends most where its points crowd.
    """
    middle = np.interp((grid.edges[0] + grid.edges[-1] - 1) / 2, grid.edges[:-1], grid.first)
    u = min(max((middle - grid.first[0]) / (grid.last[-1] - grid.first[0]), 1e-6), 1 - 1e-6)
    if trend in ("constant", "linear") or _CROWDED < u < 1 - _CROWDED:
        return (0.0,)
    return 0.0, float((1 - 2 * u) / u**2)


class TrendModel:
    """The trend on a grid, at one φ. All vectors are whitened, and lie along the last axis."""

    def __init__(self, basis: TrendBasis, phi: float = 0.0, mixing: Floats | None = None) -> None:
        """With `mixing`, the cosines' coefficients are that matrix times independent ones."""
        grid = basis.grid
        phi = min(phi, 1 - 0.05 / int(grid.edges[-1] - grid.edges[0]))  # 1 would lose the constant
        self.basis, self.grid, self.phi, self.mixing = basis, grid, phi, mixing
        self.of_mean, self.of_rise = grid.whitening(phi)
        self.y = self._whiten(grid.y, lambda: grid.last_y)
        # Unmerged, the floor rises with φ, so that an exact fit is not called correlated.
        mass = self.of_mean @ self.of_mean + self.of_rise @ self.of_rise
        self.floor = float(mass if grid.merged else grid.weights.sum() * (1 + phi)) * _MISFIT**2
        self.functions = self._whiten(basis.at_means, lambda: basis.at_ends)
        powers = basis.powers
        orthonormal, triangle = np.linalg.qr(self.functions[:powers].T)
        overlap = self.functions[powers:] @ orthonormal
        rest = self.functions[powers:] - overlap @ orthonormal.T
        gram = rest @ rest.T
        energy, rotation = np.linalg.eigh(gram if mixing is None else mixing.T @ gram @ mixing)
        kept = np.flatnonzero(energy > 1e-13 * energy.max(initial=0))[::-1]
        energy = energy[kept]
        rotation = (rotation[:, kept] / np.sqrt(energy)).T
        rotation = rotation if mixing is None else rotation @ mixing.T
        self._recipe = triangle, overlap, rotation
        self.vectors = np.vstack([orthonormal.T, rotation @ rest])
        """Orthonormal, from smooth to rough."""
        penalties = np.empty(0)
        if len(energy):
            count = math.ceil(math.log(2 * energy[0] / energy[-1], _LEVEL_RATIO)) + 1
            penalties = energy[0] / _LEVEL_RATIO ** np.arange(count)
        ratio = energy / penalties[:, None]
        left = np.ones((powers + len(penalties), len(self.vectors)))
        left[:powers, :powers] = 1 - np.tri(powers)
        left[powers:] = np.hstack([np.zeros((len(penalties), powers)), 1 / (1 + ratio)])
        cost = POWER_PRICE * np.minimum(np.arange(len(left)), powers - 1)
        cost[powers:] += np.log1p(ratio).sum(axis=1)
        # The Jacobian of whitening, and the unknown constant integrated out.
        cost += math.log1p((len(grid) - 1) * (1 - phi) / (1 + phi))
        allowed = slice(0 if basis.trend == "auto" else powers - 1, None)
        self.left = left[allowed]
        """The share of each vector that each level leaves in the residuals."""
        self.cost = cost[allowed]
        """The complexity of each level, on the scale of −2 log likelihood."""
        self.df = (1 - self.left).sum(axis=1)
        self._columns: dict[Term, Floats] = {}
        self._last: tuple[Sequence[Term], Fits] | None = None

    def best_level(self, terms: Sequence[Term]) -> int:
        """The level of highest marginal likelihood."""
        return int(self.deviance(self.fit(terms).rss).argmin())

    def saturated(self, level: int) -> bool:
        """Whether the trend at this level is about as rough as its cosines allow."""
        return self.basis.cosines == _COSINES and bool(self.df[level] > 0.75 * _COSINES)

    def _whiten(self, means: Floats, ends: Callable[[], Floats]) -> Floats:
        white = means * self.of_mean
        if self.phi:
            white[..., 1:] += np.diff(ends()) * self.of_rise[1:]
        return white

    def _column(self, term: Term) -> Floats:
        means = term(self.grid.x)
        return self._whiten(means, lambda: term(self.grid.last) if self.grid.merged else means)

    def columns(self, terms: Sequence[Term]) -> Floats:
        """One row for each term."""
        for term in terms:
            if term not in self._columns:
                self._columns[term] = self._column(term)
        return np.array([self._columns[term] for term in terms]).reshape(-1, len(self.grid))

    def gram(self, rows: Floats) -> Floats:
        """At every level, the inner products of the rows' parts that the trend cannot explain."""
        along = rows @ self.vectors.T
        beyond = rows - along @ self.vectors
        products = (along[:, None] * along).reshape(-1, len(self.vectors))
        return np.asarray(
            beyond @ beyond.T + (self.left @ products.T).reshape(-1, *2 * [len(rows)])
        )

    def fit(self, terms: Sequence[Term]) -> Fits:
        """Fit the terms together with the trend."""
        if self._last is None or self._last[0] != terms:
            self._last = terms, self._fit(terms)
        return self._last[1]

    def _fit(self, terms: Sequence[Term]) -> Fits:
        gram = self.gram(np.vstack([self.columns(terms), self.y]))
        covariance = invert(gram[:, :-1, :-1])
        with_y = gram[:, :-1, -1:]
        coefficients = covariance @ with_y
        # Written out in full, as the usual short cut can make close terms look like a perfect fit.
        explained = coefficients * (2 * with_y - gram[:, :-1, :-1] @ coefficients)
        rss = gram[:, -1, -1] - explained.sum(axis=(1, 2))
        return Fits(np.maximum(rss, 0) + self.floor, coefficients[..., 0], covariance)

    def deviance(self, rss: Floats) -> Floats:
        """−2 log marginal likelihood at every level, with the noise's variance profiled out."""
        return np.asarray((len(self.grid) - 1) * np.log(rss) + self.cost)

    def unexplained(self, rows: Floats, level: int) -> Floats:
        """The rows minus their trend."""
        return np.asarray(rows - (rows @ self.vectors.T * (1 - self.left[level])) @ self.vectors)

    def residuals(self, terms: Sequence[Term], fits: Fits, level: int) -> Floats:
        """The whitened residuals of a fit."""
        return self.unexplained(self.y - fits.coefficients[level] @ self.columns(terms), level)

    def curve(self, terms: Sequence[Term], x: Floats) -> tuple[Floats, Floats]:
        """The fitted curve and its variance, averaged over the levels by their likelihood."""
        triangle, overlap, rotation = self._recipe
        raw, powers = self.basis(x), self.basis.powers
        polynomial = np.linalg.solve(triangle.T, raw[:powers])
        vectors = np.vstack([polynomial, rotation @ (raw[powers:] - overlap @ polynomial)])
        fits, values = self.fit(terms), np.array([term(x) for term in terms]).reshape(-1, len(x))
        along = np.vstack([self.columns(terms), self.y]) @ self.vectors.T
        deviance = self.deviance(fits.rss)
        levels = np.flatnonzero(deviance < deviance.min() + 7)
        shares = np.exp((deviance.min() - deviance[levels]) / 2)
        means, variances = np.empty((2, len(levels), len(x)))
        for row, level in enumerate(levels):
            kept = 1 - self.left[level]
            trends = (along * kept) @ vectors
            beyond = values - trends[:-1]
            means[row] = trends[-1] + fits.coefficients[level] @ beyond
            spread = kept @ vectors**2 + np.sum(beyond * (fits.covariance[level] @ beyond), axis=0)
            variances[row] = spread * self.variance(fits.rss[level], len(terms))
        mean = np.average(means, axis=0, weights=shares)
        return mean, np.average(variances + (means - mean) ** 2, axis=0, weights=shares)

    def cosine_coefficients(self, terms: Sequence[Term], fits: Fits, level: int) -> Floats:
        """The fitted trend's coefficients, which are also those of its third derivative."""
        along = self.vectors @ (self.y - fits.coefficients[level] @ self.columns(terms))
        return np.asarray((along * (1 - self.left[level]))[self.basis.powers :] @ self._recipe[2])

    def variance(self, rss: float, columns: int) -> float:
        """The variance of the whitened noise."""
        return rss / max(len(self.grid) - 1 - columns, 1)


def invert(gram: Floats) -> Floats:
    """The inverse of Gram matrices, regularised just enough for columns that coincide."""
    if gram.shape[-1] <= 1:
        return 1 / (gram + 1e-30)
    gram = gram.copy()
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += 1e-12 * diagonal + 1e-30
    return np.asarray(np.linalg.inv(gram))
