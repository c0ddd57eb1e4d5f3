"""The example of the density page."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """Exam marks, where half of those who failed were never recorded."""
    rng = np.random.default_rng(0)
    marks = rng.normal(55, 12, 10_000)
    marks = marks[(marks >= 50) | (rng.random(10_000) < 0.5)]
    return cp.detect_density(marks).plot()
