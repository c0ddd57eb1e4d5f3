"""The example of the spline page."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Example 4.1 of Wu, Liu, Teo and Shao."""
    t = np.arange(1, 201) / 200
    curve = 2 - 2 * np.abs(t - 0.26) ** np.where(t <= 0.26, 0.2, 0.6) + (t >= 0.78)
    y = curve + np.random.default_rng(0).normal(0, 0.2, 200)
    return cp.detect(y, t, pipeline="spline").plot()
