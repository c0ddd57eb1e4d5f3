"""The example of the page on the `auto` pipeline."""

import numpy as np
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """A jump and a kink on a wave, under a weekly season and heavy-tailed noise."""
    day = np.arange(600)
    trend = 4 * np.sin(day / 100) + 4 * (day >= 180) + 0.15 * np.maximum(day - 420, 0)
    y = trend + np.sin(2 * np.pi * day / 7) + np.random.default_rng(0).standard_t(4, 600) * 0.6
    return cp.detect(y).plot()
