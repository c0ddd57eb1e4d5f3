"""Whether a curve misses its data, as a plot in y's units shows them."""

import math

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.running import moving_means
from cpframework.series import Series
from cpframework.trend.constants import SEEN_MISFIT


def leaves_data(series: Series, curve: Floats) -> bool:
    """Whether a twentieth of the points in a row lie far to one side of it."""
    y = series.units.levels(series.y)
    gaps = moving_means(y - series.units.levels(curve), min(max(len(y) // 20, 5), len(y)))
    return bool(np.abs(gaps).max() > SEEN_MISFIT * np.ptp(moving_means(y, 3)))


def is_outweighed(series: Series, curve: Floats, phi: float) -> bool:
    """Whether, without their weights, the residuals run together more than the noise allows."""
    errors = series.units.levels(series.y) - series.units.levels(curve)
    errors /= np.abs(errors).max() + 1e-300
    total = float(errors @ errors) + 1e-300
    # Where a few large residuals make the sum, only they count.
    counting = 3 * total**2 / (float(np.sum(errors**4)) + 1e-300)
    lagged = min(float(errors[1:] @ errors[:-1]) / total, 0.999)
    return math.atanh(max(lagged, 0)) - math.atanh(phi) > 3 / math.sqrt(counting + 1e-9)
