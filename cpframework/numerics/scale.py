"""The size of noise, measured so that breaks and trends do not count."""

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.extremes import MAD_TO_SD
from cpframework.series import Series

Z_95 = 1.959963984540054
"""Half the width of a normal 95% interval, in standard errors."""
_ENOUGH = 100_000  # a median of this many values is good to half a percent


def quantile(values: Floats, share: float = 0.5) -> Floats:
    """As `np.quantile` along the last axis, without its overhead, which short series would feel."""
    ranked, (low, part) = values.copy(), divmod(share * (values.shape[-1] - 1), 1)
    ranked.sort()
    below = ranked[..., int(low)]
    return below * (1 - part) + ranked[..., int(low) + 1] * part if part else below * 1.0


def mad_sd(values: Floats) -> float:
    """The standard deviation of values centred on zero, from their median magnitude."""
    # An odd stride does not keep to one phase of the commonest cycles.
    sample = values[:: len(values) // _ENOUGH // 2 * 2 + 1]
    return MAD_TO_SD * float(quantile(np.abs(sample)))


def trimmed_sd(values: Floats, limit: float = 5.0) -> float:
    """The root mean square of values centred on zero, without those beyond `limit` times it."""
    squares = values**2
    # The median alone would be zero, or far too small, for coarsely rounded values.
    upper = float(quantile(squares[:: len(values) // _ENOUGH // 2 * 2 + 1], 0.6))
    variance, count = upper / 0.7083, -1
    for _ in range(3):
        kept = squares <= limit**2 * variance
        before, count = count, int(np.count_nonzero(kept))
        if count == before:
            break
        variance = float(np.einsum("i,i", squares, kept) if count < len(kept) else squares.sum())
        variance /= max(count, 1)
    return float(np.sqrt(variance))


def pseudo_residuals(series: Series, y: Floats, weights: Floats | None = None) -> Floats:
    """Each inner point's distance from the line through its neighbours, at the noise's scale.

    From Gasser, Sroka and Jennen-Steinmetz. `weights` default to the series' masses.
    """
    x, weights = series.x, series.masses if weights is None else weights
    if series.regular and weights.min() == weights.max():
        rough: Floats = y[2:] + y[:-2]
        rough *= -0.5
        rough += y[1:-1]
        rough *= np.sqrt(weights[0] / 1.5)
        return rough
    left = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
    distance = y[1:-1] - left * y[:-2] - (1 - left) * y[2:]
    variance = 1 / weights[1:-1] + left**2 / weights[:-2] + (1 - left) ** 2 / weights[2:]
    return np.asarray(distance / np.sqrt(variance))
