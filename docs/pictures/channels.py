"""The example of the page on several channels."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import cpframework as cp


def draw() -> Figure:
    """A jump in two channels, a later one in one of them, and a channel that only drifts."""
    rng, hour = np.random.default_rng(0), np.arange(400)
    channels = {
        "pressure": 5 - 0.3 * (hour >= 150) + rng.normal(0, 0.1, 400),
        "flow": 80 + 4 * (hour >= 150) - 5 * (hour >= 300) + rng.normal(0, 2, 400),
        "temperature": 20 + 3 * np.sin(hour / 60) + rng.normal(0, 0.5, 400),
    }
    return cp.detect_joint(channels, pd.date_range("2024-03-01", periods=400, freq="h")).plot()
