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
        self._terms: dict[tuple[int, Term], tuple[Floats, Floats, Floats]] = {}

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

    def _term(self, level: int, term: Term) -> tuple[Floats, Floats, Floats]:
        if (level, term) not in self._terms:
            column = self.model.columns([term])[0]
            unexplained = self.model.unexplained(column, level)
            self._terms[level, term] = column, unexplained, self._products(unexplained).ravel()
        return self._terms[level, term]

    def trial(self, level: int, terms: Sequence[Term]) -> Trial:
        """Try a step and a hinge everywhere, beside the given terms."""
        residuals, with_y, norms = self._level(level)
        rss, own, mutual = float(residuals @ self.model.y), norms[:2], norms[2]
        if terms:
            seen = [self._term(level, term) for term in terms]
            columns, unexplained, cross = (np.array(part) for part in zip(*seen, strict=True))
            covariance = invert(columns @ unexplained.T)
            explained = columns @ residuals
            coefficients = covariance @ explained
            solved, n = covariance @ cross, len(mutual)
            rss -= float(coefficients @ explained)
            with_y = with_y - (coefficients @ cross).reshape(2, n)
            own = own - np.einsum("ij,ij->j", solved, cross).reshape(2, n)
            mutual = mutual - np.einsum("ij,ij->j", solved[:, :n], cross[:, n:])
        # A column that the fit already spans gains nothing, whatever rounding makes of it.
        fresh = own > self._least
        return Trial(
            max(rss, 0.0) + self.model.floor,
            with_y * fresh,
            np.maximum(own, self._least),
            mutual * (fresh[0] & fresh[1]),
        )


def _tail_sums(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
