"""Place a jump exactly, given roughly where it is."""

import numpy as np

from cpframework.series import Series


def best_step(series: Series, low: float, high: float, reach: float) -> tuple[int, float]:
    """The least-squares fit of a line plus one step, with the step between `low` and `high`.

    The fit uses the points up to `reach` beyond both. Returns the index of the first point
    after the step, and the step's size.
    """
    first = min(max(series.index(low), 1), len(series) - 1)
    last = min(max(series.index(high), first), len(series) - 1)
    start = max(min(series.index(low - reach), first - 2), 0)
    window = slice(start, max(series.index(high + reach), last + 2))
    x, y, weights = series.x[window], series.y[window], series.weights[window]
    total = weights.sum()
    x = x - weights @ x / total
    spread = weights @ x**2
    residuals = y - weights @ y / total - x * (weights @ (x * y) / spread)
    allowed = slice(first - start - 1, last - start)
    terms = weights, weights * x, weights * residuals
    mass, moment, excess = (values.cumsum()[allowed] for values in terms)
    norm = np.maximum(mass - mass**2 / total - moment**2 / spread, 1e-12 * total)
    best = int((excess**2 / norm).argmax())
    return first + best, float(-excess[best] / norm[best])
