"""Place a jump exactly, given roughly where it is."""

import numpy as np

from cpframework.series import Series


def best_step(series: Series, low: float, high: float, reach: float) -> tuple[int, float]:
    """The least-squares fit of a line plus one step, with the step between `low` and `high`.

    The fit uses the points up to `reach` beyond both. Returns the index of the first point
    after the step, and the step's size.
    """
    first = int(np.clip(series.index(low), 1, len(series) - 1))
    last = int(np.clip(series.index(high), first, len(series) - 1))
    start = max(min(series.index(low - reach), first - 2), 0)
    window = slice(start, max(series.index(high + reach), last + 2))
    x, y, weights = series.x[window], series.y[window], series.weights[window]
    total = weights.sum()
    x = x - weights @ x / total
    spread = weights @ x**2
    residuals = y - weights @ y / total - x * (weights @ (x * y) / spread)
    allowed = slice(first - start - 1, last - start)
    mass, moment, excess = (
        np.cumsum(v)[allowed] for v in (weights, weights * x, weights * residuals)
    )
    norm = np.maximum(mass - mass**2 / total - moment**2 / spread, 1e-12 * total)
    best = int(np.argmax(excess**2 / norm))
    return first + best, float(-excess[best] / norm[best])
