"""The example of the page on the `jump` pipeline."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Two jumps on a sine wave."""
    x = np.linspace(0, 1, 500)
    noise = np.random.default_rng(0).normal(size=500)
    y = 4 * np.sin(2 * np.pi * x) + 3 * (x > 0.3) - 3 * (x > 0.72) + noise
    return cp.detect(y, x, pipeline="jump").plot()
