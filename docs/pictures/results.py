"""The plot of the example in docs/results.md."""

import numpy as np
import pandas as pd

import cpframework as cp


def draw():
    day = np.arange(365)
    level = 100 + 12 * (day >= 120) - 0.25 * np.maximum(day - 250, 0)
    noise = np.random.default_rng(0).normal(0, 3, 365)
    sales = pd.Series(level + noise, pd.date_range("2024-01-01", periods=365), name="sales")
    return cp.detect(sales).plot()
