"""The generalised Pareto tail of the noise, in the notation of Raimondo and Tajvidi."""

import math
from dataclasses import dataclass

import numpy as np

from cpframework.arrays import Floats

FEWEST_EXCESSES = 20
"""Fewer than this say next to nothing about the shape of a tail."""
NORMAL_DECILE = 1.6448536269514722
"""A tenth of standard normal values are larger than this in magnitude."""
_NORMAL_SCALE = 0.5  # the σ that a fit to that tenth gives
_TIE = 1e-6


@dataclass(frozen=True)
class Tail:
    """Excesses over `threshold` follow H(x) = 1 − (1 − γx/σ)^(1/γ); γ < 0 is a heavy tail."""

    threshold: float
    gamma: float
    sigma: float
    count: int
    """How many excesses there were."""

    @classmethod
    def of(cls, sample: Floats, quantile: float = 0.9, threshold: float | None = None) -> "Tail":
        """The maximum likelihood fit to the magnitudes above a quantile, or above a value.

        Too few excesses give an exponential tail, no narrower than that of normal noise.
        """
        magnitudes = np.abs(sample)
        if threshold is None:
            threshold = float(np.quantile(magnitudes, quantile)) if len(sample) else 0.0
        # Rounded data tie with the threshold, up to rounding error; a tie is no excess.
        excesses = magnitudes[magnitudes > threshold + _TIE] - threshold
        if len(excesses) >= FEWEST_EXCESSES:
            return cls(threshold, *_maximum_likelihood(excesses), len(excesses))
        # The median of a handful, since the largest may be jumps.
        scale = float(np.median(excesses)) / math.log(2) if len(excesses) >= 5 else 0.0
        return cls(threshold, 0.0, max(scale, _NORMAL_SCALE), len(excesses))

    def survival(self, excess: Floats) -> Floats:
        """The bound (7) on the chance of a larger excess: exponential unless γ < 0."""
        if self.gamma >= 0:
            return np.asarray(np.exp(-excess / self.sigma))
        return np.asarray(np.exp(np.log1p(-self.gamma * excess / self.sigma) / self.gamma))

    def excess(self, chance: Floats) -> Floats:
        """The inverse of `survival`."""
        if self.gamma >= 0:
            return np.asarray(-self.sigma * np.log(chance))
        return np.asarray(-self.sigma / self.gamma * np.expm1(self.gamma * np.log(chance)))


def _maximum_likelihood(excesses: Floats) -> tuple[float, float]:
    """γ and σ. Given their ratio both have a closed form (Grimshaw), so one search is enough.

    It finds the optimum of `scipy.stats.genpareto.fit(excesses, floc=0)`, whose shape is −γ,
    tens of times faster. The likelihood is unbounded beyond γ = 1, so the search stops there.
    """
    from scipy.optimize import minimize_scalar

    largest = float(excesses.max())
    shares = excesses / largest

    def parameters(stretch: float) -> tuple[float, float]:
        ratio = math.expm1(stretch or 1e-9)  # −γ·largest/σ, which must exceed −1
        gamma = -float(np.log1p(ratio * shares).mean())
        return gamma, -gamma * largest / ratio

    def cost(stretch: float) -> float:
        gamma, sigma = parameters(stretch)
        return math.log(sigma) - min(gamma, 1.0) + max(gamma - 1, 0.0)

    grid = np.sinh(np.linspace(-3, 4, 22))
    best = int(np.argmin([cost(stretch) for stretch in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return parameters(minimize_scalar(cost, bounds=bounds, method="bounded").x)


def mean_residual_life(sample: Floats) -> tuple[Floats, Floats, Floats]:
    """Up to 200 thresholds, the mean excess of the magnitudes over each, and its standard error."""
    descending = np.sort(np.abs(sample))[::-1]
    if len(descending) < 6:
        return np.empty(0), np.empty(0), np.empty(0)
    ranks = np.geomspace(5, len(descending) - 1, 200).astype(int)
    thresholds = np.unique(descending[ranks])
    counts = np.searchsorted(-descending, -thresholds - _TIE)
    thresholds, counts = thresholds[counts > 1], counts[counts > 1]
    mean, square = (np.cumsum(descending**power)[counts - 1] / counts for power in (1, 2))
    return thresholds, mean - thresholds, np.sqrt(np.maximum(square - mean**2, 0) / (counts - 1))
