"""Running sums, from which the sum over any run of points is one subtraction."""

import numpy as np

from cpframework.arrays import Floats


def running_sums(values: Floats) -> Floats:
    """Entry i is the sum of the first i values, so there is one more entry than values."""
    sums = np.empty(len(values) + 1)
    sums[0] = 0
    np.add.accumulate(values, out=sums[1:])
    return sums


def running_deviations(y: Floats, weights: Floats) -> Floats:
    """Entry k is the least Σ w·|y − m| over the first k + 1 points."""
    from cpframework.numerics.loops.medians import absolute_deviations

    return absolute_deviations(y, weights)


def moving_means(values: Floats, width: int) -> Floats:
    """The mean of each run of `width` values."""
    sums = running_sums(values)
    return np.asarray((sums[width:] - sums[:-width]) / width)
