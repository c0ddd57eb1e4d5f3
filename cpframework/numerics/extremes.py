"""How high a standard normal process gets, by Rice's formula for its upcrossings."""

import functools
import math

import numpy as np

from cpframework.arrays import Floats, Ints

MAD_TO_SD = 1.482602218505602


def exceedance(level: float, path_length: float) -> float:
    """About P(max |Z| > level): 2(1 − Φ(u)) + (path_length/π)·exp(−u²/2), at most 1."""
    level = min(abs(level), 1e3)
    expected = math.erfc(level / math.sqrt(2)) + path_length / math.pi * math.exp(-(level**2) / 2)
    return min(expected, 1.0)


@functools.lru_cache(maxsize=64)
def critical_level(alpha: float, path_length: float) -> float:
    """The level that max |Z| exceeds with probability `alpha`."""
    low, high = 0.0, 40.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if exceedance(middle, path_length) > alpha else (low, middle)
    return high


def rough_path_length(decorrelation: Floats, level: float = 3.5, repeats: Ints | int = 1) -> float:
    """The equivalent path length of a process that is locally like Brownian motion.

    Rice's formula overcounts for such a process, whose crossings come in clusters. This is
    Siegmund's rate β·u·φ(u)·ν(u·√(2β)) a step, where `decorrelation` holds each step's β: one
    minus the correlation of neighbouring values. It is matched to Rice's form at u = `level`.
    `repeats` says how many steps each entry stands for.
    """
    beta = np.minimum(np.maximum(decorrelation, 1e-12), 1.0)
    half = level * np.sqrt(beta / 2)
    normal_cdf = 0.5 + 0.5 * np.tanh(0.7978845608 * half * (1 + 0.044715 * half**2))  # to 2e-4
    normal_pdf = np.exp(-(half**2) / 2) / math.sqrt(2 * math.pi)
    overshoot = (normal_cdf - 0.5) / half / (half * normal_cdf + normal_pdf)
    return float(math.sqrt(2 * math.pi) * level * (beta * overshoot * repeats).sum())


@functools.lru_cache(maxsize=64)
def search_length(n: int, order: int) -> float:
    """The path length of a search for one step (order 0) or hinge (1) among n even points."""
    if order:  # beside a line, a hinge turns by √3/2 for each unit of logit(place)
        return math.sqrt(3) * math.log(n)
    k = np.unique(np.geomspace(1, n / 2 + 1, 200).astype(int))
    return 2 * rough_path_length(n / (2 * k[:-1] * (n - k[:-1])), repeats=np.diff(k))


def weights_path_length(weights: Floats, steps: float) -> float:
    """The path length of a moving sum with these weights, over so many steps."""
    padded = np.pad(weights, 2)
    energy = 2 * float(weights @ weights)
    lag1, lag2 = (float(np.sum((padded[k:] - padded[:-k]) ** 2)) / energy for k in (1, 2))
    return steps * _step_length(lag1, lag2)


def observed_path_length(statistic: Floats) -> float:
    """The path length of a standardised statistic, from its typical increments."""
    if len(statistic) < 4:
        return float(len(statistic))
    stride = len(statistic) // 50_000 + 1
    lag1, lag2 = (
        (MAD_TO_SD * float(np.median(np.abs(statistic[k::stride] - statistic[:-k:stride])))) ** 2
        / 2
        for k in (1, 2)
    )
    return len(statistic) * _step_length(lag1, lag2)


def _step_length(lag1: float, lag2: float) -> float:
    """One step's length, given one minus the correlation at lags 1 and 2."""
    # That quantity grows like the lag for a rough process, and like its square for a smooth one.
    if lag2 > 3 * lag1:
        return math.acos(1 - min(lag1, 1.0))
    return rough_path_length(np.array([lag1]))
