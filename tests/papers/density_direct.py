"""Remark 2 and (3.3) of Chu and Cheng, written out directly, with none of the package's code."""

import numpy as np
from scipy.signal import fftconvolve

V, C, STEP = 2.64553, 0.928043, 0.002
EDGES = np.arange(-8, 4 + STEP / 2, STEP)
GRID = EDGES[:-1] + STEP / 2


def _weights(h: float) -> np.ndarray:
    """The kernel (3.5) on the grid."""
    u = np.arange(-int(h / STEP), int(h / STEP) + 1) * STEP / h
    k = np.polyval([11.9961, 19.164909, 2.827149, -3.856028, 0.485632], u) * (u <= 0.2012025)
    return k / (k.sum() * STEP)


def size_interval(sample: np.ndarray) -> tuple[float, float]:
    """The size's 95% interval at the peak of |J| on [−1, 1], with g = h cross-validated."""
    n, counts = len(sample), np.histogram(sample, EDGES)[0]

    def score(h: float) -> float:
        k = _weights(h)
        f = fftconvolve(counts, k, "same") / n
        return f @ f * STEP - 2 * (f @ counts - k[len(k) // 2]) / (n - 1)

    h = min(np.geomspace(0.01, 2, 32), key=score)
    j = fftconvolve(counts, _weights(h) - _weights(h)[::-1], "same") / n
    peak = np.argmax(np.abs(j) * (np.abs(GRID) <= 1))
    level = np.mean(np.abs(sample - GRID[peak]) < h / 2) / h
    margin = 1.96 * np.sqrt(level * V / (n * h))
    return j[peak] / C - margin, j[peak] / C + margin
