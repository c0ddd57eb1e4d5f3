"""What a step or a hinge would gain at every cell at once, from reverse cumulative sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.terms import Term
from cpframework.numerics.trend import TrendModel, invert


class Trial(NamedTuple):
    """A step and a hinge just before each cell, after the trend and some terms are fitted."""

    rss: float
    """The penalised residual sum of squares without them."""
    with_y: Floats
    """Their inner products with the residuals: a row for steps, and one for hinges."""
    norms: Floats
    """Their squared norms, likewise."""
    mutual: Floats
    """The inner product of each step with its hinge."""

    def step_gains(self) -> Floats:
        """The fall in the sum of squares from a jump."""
        return np.asarray(self.with_y[0] ** 2 / self.norms[0])

    def gains(self, gaps: Floats) -> tuple[Floats, Floats]:
        """The fall in the sum of squares from a jump, a kink and a bending jump: three rows.

        Also how far into each gap the kink lies. A step and a hinge whose lines cross within
        the gap are one kink there, so kinks are placed exactly (Hudson's argument).
        """
        gains = np.empty((3, len(self.mutual)))
        gains[:2] = self.with_y**2 / self.norms
        excess, norm = self.step_beside_hinge()
        step = excess / norm
        gains[2] = gains[1] + excess * step
        slope = (self.with_y[1] - self.mutual * step) / self.norms[1]
        inside = (step * slope < 0) & (np.abs(step) < np.abs(slope) * gaps)
        np.copyto(gains[1], gains[2], where=inside)
        return gains, np.divide(-step, slope, out=np.zeros(len(step)), where=inside)

    def step_beside_hinge(self) -> tuple[Floats, Floats]:
        """The step's inner product with the residuals, and its norm, once the hinge is fitted."""
        share = self.mutual / self.norms[1]
        norm = np.maximum(self.norms[0] - share * self.mutual, 1e-9 * self.norms[0])
        return self.with_y[0] - share * self.with_y[1], norm

    def less(self, inverse: Floats, with_y: Floats, cross: Floats) -> "Trial":
        """The trial once some columns are fitted, given their inverse Gram matrix and products."""
        solved, n = inverse @ cross, len(self.mutual)
        return Trial(
            self.rss - float(with_y @ inverse @ with_y),
            self.with_y - (with_y @ solved).reshape(2, n),
            self.norms - np.einsum("ij,ij->j", solved, cross).reshape(2, n),
            self.mutual - np.einsum("ij,ij->j", solved[:, :n], cross[:, n:]),
        )


class _Fit(NamedTuple):
    sums: Trial
    coefficients: Floats
    covariance: Floats
    solved: Floats


class Gains:
    """Trials on one model. Each costs O(cells) once its level and its terms have been seen."""

    def __init__(self, model: TrendModel) -> None:
        self.model = model
        grid, p, q = model.grid, model.of_mean, model.of_rise
        # Whitened, the step before cell j is p from j on, plus q at j; its hinge is r − p·t[j].
        self._t = t = grid.before - grid.last[-1]
        self._r = r = p * (grid.x - grid.last[-1]) + q * (grid.last - grid.before)
        pp, pr, rr = _tail_sums(np.array([p * p, p * r, r * r]))
        self._raw = np.array(
            [pp + q * (2 * p + q), rr - 2 * t * pr + t * t * pp, pr - t * pp + q * (r - p * t)]
        )
        steps, hinges = self._products(model.vectors).transpose(1, 0, 2)
        self._squares = np.stack([steps * steps, hinges * hinges, steps * hinges])
        self._least = 1e-12 * self._raw[:2] + 1e-300
        self._levels: dict[int, tuple[Floats, Floats, Floats]] = {}
        self._terms: dict[tuple[int, Term], Floats] = {}
        self._last: tuple[object, _Fit] = (0, []), self._fit(0, [])

    def _products(self, vectors: Floats) -> Floats:
        """The inner products with every step and every hinge, on the last two axes."""
        mass = _tail_sums(vectors * self.model.of_mean)
        hinges = _tail_sums(vectors * self._r) - self._t * mass
        return np.stack([mass + vectors * self.model.of_rise, hinges], axis=-2)

    def _level(self, level: int) -> tuple[Floats, Floats, Floats]:
        if level not in self._levels:
            residuals = self.model.unexplained(self.model.y, level)
            norms = self._raw - (1 - self.model.left[level]) @ self._squares
            self._levels[level] = residuals, self._products(residuals), norms
        return self._levels[level]

    def trial(self, level: int, terms: Sequence[Term], without: Sequence[Term] = ()) -> Trial:
        """Try a step and a hinge everywhere, beside the terms but for those `without`.

        Leaving terms out is a cheap update of the last fit, so each of many can be moved.
        """
        if self._last[0] != (level, terms):
            self._last = (level, terms), self._fit(level, terms)
        fit = self._last[1]
        sums = fit.sums
        if without:
            rows = [terms.index(term) for term in without]
            precision = invert(fit.covariance[rows][:, rows])
            sums = sums.less(-precision, fit.coefficients[rows], fit.solved[rows])
        # A column that the fit already spans gains nothing, whatever rounding makes of it.
        fresh = sums.norms > self._least
        return Trial(
            max(sums.rss, 0.0) + self.model.floor,
            sums.with_y * fresh,
            np.maximum(sums.norms, self._least),
            sums.mutual * (fresh[0] & fresh[1]),
        )

    def _fit(self, level: int, terms: Sequence[Term]) -> _Fit:
        residuals, with_y, norms = self._level(level)
        sums, empty = Trial(float(residuals @ self.model.y), with_y, norms[:2], norms[2]), norms[:0]
        if not terms:
            return _Fit(sums, empty, empty, empty)
        if new := [term for term in terms if (level, term) not in self._terms]:
            unexplained = self.model.unexplained(self.model.columns(new), level)
            both = np.concatenate([unexplained[:, None], self._products(unexplained)], axis=1)
            self._terms.update({(level, t): row for t, row in zip(new, both, strict=True)})
        seen, columns = np.array([self._terms[level, t] for t in terms]), self.model.columns(terms)
        covariance, explained = invert(columns @ seen[:, 0].T), columns @ residuals
        cross = seen[:, 1:].reshape(len(terms), -1)
        sums = sums.less(covariance, explained, cross)
        return _Fit(sums, covariance @ explained, covariance, covariance @ cross)


def _tail_sums(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
