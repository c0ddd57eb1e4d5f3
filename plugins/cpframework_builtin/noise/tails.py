"""Heavy tails, as Student's t."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import mad_sd, quantile
from cpframework_builtin.noise.constants import SHORT_EXCERPT, STUDENT
from cpframework_builtin.noise.season import clipped

_DEGREES = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 9])


def tail_index(errors: Floats) -> tuple[float, float]:
    """The likeliest degrees of freedom and scale; infinitely many unless normal is rejected.

    The largest error is left out: one stray does not make a tail.
    """
    squares = np.sort(errors[:: len(errors) // SHORT_EXCERPT + 1] ** 2)[:-1]
    deviance, degrees, scale = _student(squares)
    if deviance > _normal(squares) - STUDENT:
        return math.inf, math.sqrt(squares.mean())
    return degrees, scale


def tails_gain(errors: Floats) -> float:
    """The log likelihood that Student's law about the median gains over the normal one, if any."""
    return max(_normal(errors**2) - _student((errors - quantile(errors)) ** 2)[0], 0.0) / 2


def _normal(squares: Floats) -> float:
    return len(squares) * (math.log(squares.mean() + 1e-300) + 1)


def _student(squares: Floats) -> tuple[float, float, float]:
    """The least deviance, its degrees of freedom and its scale."""
    from scipy.special import gammaln

    squares = squares + 1e-300
    nu, variances = _DEGREES[:, None], np.full((len(_DEGREES), 1), mad_sd(np.sqrt(squares)) ** 2)
    for _ in range(6):
        weights = 1 / (nu + squares / variances)
        variances = (weights @ squares / weights.sum(axis=1))[:, None]
    constants = 2 * (gammaln(nu / 2) - gammaln((nu + 1) / 2)) + np.log(nu * variances / 2)
    deviances = ((nu + 1) * np.log1p(squares / (nu * variances)) + constants).sum(axis=1)
    best = int(deviances.argmin())
    return float(deviances[best]), float(_DEGREES[best]), math.sqrt(variances[best, 0])


def strays_explain(errors: Floats, scale: Floats) -> bool:
    """Whether heavy tails of one size explain the errors about as well as a changing size does.

    The change pays for a place and a factor. Where it leaves no strays, it is always kept.
    """
    if tail_index(errors / scale)[0] == math.inf:
        return False
    changing = _student((errors / scale) ** 2)[0] + 2 * float(np.log(scale).sum())
    return _student(errors**2)[0] < changing + 3 * math.log(len(errors))


def _are_a_tail(jumps: Floats, shocks: Floats) -> bool:
    """Whether one Student law explains jumps and shocks better than a normal law and a list."""
    jumps, shocks = jumps[:SHORT_EXCERPT], shocks[:SHORT_EXCERPT]
    sizes = np.abs(jumps[jumps != 0]) / (shocks.std() + 1e-300)
    # Each entry of the list pays for its place and for its size.
    prices = 2 * np.log(math.e * len(jumps) / max(len(sizes), 1) * np.maximum(sizes, 1))
    return bool(_student((shocks + jumps) ** 2)[0] + STUDENT < _normal(shocks**2) + prices.sum())


def shock_weights(series: cp.Series, y: Floats, trend: Floats, phi: float) -> Floats | None:
    """Weights that give each shock the size of a normal one that is as rare.

    In correlated noise a shock lasts, like a jump. It is evidence for one only if it is rare.
    `y` holds the residuals about `trend`, whose jumps are judged as shocks too.
    """
    from scipy.special import ndtri, stdtr

    y = y if series.noise.outliers is None else y - series.noise.outliers
    root = np.sqrt(series.weights)
    shocks = np.r_[0, y[1:] - phi * y[:-1]] * root
    moves = np.diff(trend, prepend=trend[0])
    jumps = (moves - clipped(moves, 5)) * root
    if tail_index(shocks[1:])[0] == math.inf and not _are_a_tail(jumps[1:], shocks[1:]):
        return None
    shocks += jumps
    degrees, scale = tail_index(shocks[1:])
    t = np.clip(np.abs(shocks) / scale, 1, 1e6)
    scores = ndtri(np.maximum(stdtr(degrees, -t), 1e-300)) / ndtri(stdtr(degrees, -1.0))
    return np.asarray((scores / t) ** 2)
