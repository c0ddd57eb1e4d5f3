"""A ramp, a change of season and one of spread."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """The example of the page on other changes."""
    day = np.arange(700)
    level = 14 / (1 + np.exp((150 - day) / 10))
    season = np.where(day < 350, 1.5, 4) * np.sin(2 * np.pi * day / 14)
    noise = np.random.default_rng(0).normal(size=700) * np.where(day < 540, 0.7, 2.1)
    return cp.detect(level + season + noise, kinds="all").plot()
