"""The example of the quick start."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """A jump and a kink, as the default pipeline finds them."""
    x = np.arange(500)
    noise = np.random.default_rng(0).normal(size=500)
    y = 4 * (x >= 150) - 0.06 * np.maximum(x - 350, 0) + noise
    return cp.detect(y, x).plot()
