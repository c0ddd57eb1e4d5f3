"""The channels' errors at the same rows, and any change in size that they have in common."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework_builtin.methods.pooled.constants import CHANCE, ROWS, WINDOWS

OVERLAP = 35 / 18
"""The sum of the squared autocorrelations of second differences."""


def sampled(series: cp.Series) -> tuple[Ints, Floats]:
    """Some shared points, and each channel's second differences there, a row a channel."""
    rows = np.unique(np.linspace(2, len(series) - 1, ROWS).astype(int))
    return rows, np.array([_differences(channel, rows) for channel in series.channels])


def _differences(channel: cp.Channel, rows: Ints) -> Floats:
    """With strays pulled in and a mean square of 1; 0 in its gaps."""
    series, x = channel.series, channel.series.x
    own = channel.points.searchsorted(rows).clip(2, len(series) - 1)
    before, middle, after = (series.y[own - k] for k in (2, 1, 0))
    share = (x[own - 1] - x[own - 2]) / (x[own] - x[own - 2])
    errors = (middle - before - share * (after - before)) * np.sqrt(series.weights[own - 1])
    errors *= (present := channel.points[own] == rows)
    limit = 3 * math.sqrt(float(np.mean(np.minimum(errors**2, 9 * np.mean(errors**2)))))
    errors = errors.clip(-limit, limit)
    return np.asarray(errors * math.sqrt(present.sum() / (errors @ errors + 1e-300)))


def common_scale(rows: Ints, errors: Floats) -> Floats | None:
    """The relative size of all channels' noise at the rows, if it changes.

    A change that is too faint to see in one channel would still mislead their pooled evidence.
    """
    from scipy.ndimage import uniform_filter1d

    counts, width = np.count_nonzero(errors, axis=0), len(rows) // WINDOWS
    sums = (errors**2).sum(axis=0)
    if width < 10 or not counts.any():
        return None
    levels = (uniform_filter1d(sums, width) + 1) / (uniform_filter1d(1.0 * counts, width) + 1)
    error = np.std(sums - levels * counts) / counts.mean() * math.sqrt(OVERLAP / width)
    return np.sqrt(levels) if np.ptp(levels) > CHANCE * error else None


def rescaled(channel: cp.Channel, rows: Ints, scale: Floats | None) -> cp.Channel:
    """The channel, with that factor in its noise."""
    noise = channel.series.noise
    if scale is None or noise.family != "gaussian":
        return channel
    own = np.interp(channel.points, rows, scale) * (1 if noise.scale is None else noise.scale)
    return replace(channel, series=replace(channel.series, noise=replace(noise, scale=own)))
