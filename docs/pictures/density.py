"""The example of the density page."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Exam marks, where half of those who failed were never recorded."""
    rng = np.random.default_rng(1)
    marks = rng.normal(55, 12, 20_000)
    marks = marks[(marks >= 50) | (rng.random(20_000) < 0.5)]
    return cp.detect_density(marks).plot()
