"""The example of the wavelet page."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Two jumps on a parabola, in noise with heavy tails."""
    x = np.arange(1024) / 1024
    noise = 0.25 * np.random.default_rng(1).standard_t(3, 1024)
    y = 4 * x * (1 - x) + 1.5 * (x >= 0.25) - 1.5 * (x >= 0.5) + noise
    return cp.detect(y, x, pipeline="wavelet").plot()
