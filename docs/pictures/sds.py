"""The example of the sds page."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """A peak on a straight line, at irregular x."""
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, 300)
    y = x + 2 * np.exp(-16 * x**2) + rng.normal(0, 0.3, 300)
    return cp.detect(y, x, pipeline="sds").plot()
