"""Independent noise, with every short burst of strays set aside."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.parameters import Positive, PositiveCount
from cpframework_builtin.noise.discrete import is_sparse
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.noise.remarks import set_aside


@dataclass(frozen=True)
class Hampel(cp.Noise):
    """As "iid", once each point that is far from a running median has been moved to that.

    It is quick and blunt: the tip of a sharp peak goes too.

    Parameters
    ----------
    longest
        The most strays in a row. A longer run is a level. It is at most a twentieth of the series.
    limit
        How far a stray is, in standard deviations of the noise.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.random.default_rng(0).normal(0, 1, 200)
    >>> y[50:53] += 20
    >>> cp.Pipeline("multiscale", noise="hampel").run(y).noise.outliers
    (50, 51, 52)
    """

    name = "hampel"
    fewest_points = 4
    longest: PositiveCount = 4
    limit: Positive = 4.0

    def estimate(self, series: cp.Series, trend: Floats | None = None) -> cp.NoiseModel:
        """The standard deviation, and the strays."""
        from scipy.ndimage import median_filter

        y, plain = series.observed if trend is None else series.observed - trend, IID()
        model, half = plain.estimate(series, trend), min(self.longest, max(len(y) // 20, 1))
        distances = y - median_filter(y, 2 * half + 1, mode="mirror")
        steps = np.abs(np.diff(y, prepend=y[1], append=y[-2]))
        least = self.limit * max(model.sigma, series.resolution) / np.sqrt(series.masses)
        far = np.abs(distances) > least
        # On a slope the median at an end lags behind, by as much as the steps there add up to.
        for end, inner in (
            (slice(half), slice(half, 2 * half + 1)),
            (slice(-half, None), slice(-2 * half - 1, -half)),
        ):
            far[end] &= np.abs(distances[end]) > 2 * half * np.median(steps[inner])
        if not far.any() or is_sparse(series.observed, series.resolution):
            return model
        outliers = distances * far
        sigma = plain.estimate(series, series.observed - y + outliers).sigma
        return cp.NoiseModel(sigma, outliers=outliers, notes=tuple(set_aside(series, outliers)))
