"""Absolute deviations from the median."""

import math
from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.running import running_deviations


@dataclass(frozen=True)
class Median(cp.Cost):
    """Σ |y − median|, for steps among outliers.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0], 50) + np.random.default_rng(0).normal(0, 0.5, 100)
    >>> y[[20, 70]] = 100  # outliers
    >>> cp.detect(y, pipeline="optimal", cost="median").indices
    [50]
    """

    name = "median"
    power = 1

    def stretches(self, series: cp.Series) -> cp.Stretches:
        """A gain is χ² in units of 1/(4f), where f is the noise's density at its median."""

        def cost(starts: Ints, stop: int) -> Floats:
            y, weights = (v[starts.min() : stop][::-1].copy() for v in (series.y, series.weights))
            return np.asarray(running_deviations(y, weights)[stop - 1 - starts])

        return cp.Stretches(len(series), cost, series.sigma * math.sqrt(2 * math.pi) / 4)
