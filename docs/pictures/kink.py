"""The example of the page on the `kink` pipeline."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Two kinks on a parabola."""
    x = np.linspace(0, 1, 500)
    noise = 0.3 * np.random.default_rng(0).normal(size=500)
    y = -8 * x**2 + 30 * np.maximum(x - 0.3, 0) - 40 * np.maximum(x - 0.65, 0) + noise
    return cp.detect(y, x, pipeline="kink").plot()
