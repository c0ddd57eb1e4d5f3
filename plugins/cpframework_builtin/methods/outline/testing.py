"""Tests for a change that no thresholder has judged."""

import math

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats

_MOST_LAGS = 3  # two take a wandering slope, and a third the noise on top of it
_POINTS_A_LAG = 15
_PLAIN = 36.0  # a deviance that needs no second fit of the noise, which could only raise it


def modelled_t(series: cp.Series, points: slice, column: Floats, sloped: bool) -> float:
    """The t statistic of a column beside a line or a level, in the series' own noise."""
    x, phi = series.x[points], series.noise.phi
    rows = np.array([np.ones(len(x)), *[x - x.mean()] * sloped, column, series.y[points]])
    rows[:, 1:] -= phi * rows[:, :-1]
    rows[:, 0] *= math.sqrt(1 - phi**2)
    rows *= np.sqrt(series.weights[points])
    own, rest = _beyond(rows[:-2], rows[-2:])
    sigma = max(series.noise.sigma, series.noise.rounding / 3, series.resolution)
    return float(own @ rest) / (math.sqrt(own @ own) * sigma + 1e-100)


def whitened_t(x: Floats, y: Floats, column: Floats, sloped: bool = True) -> float:
    """The signed root of the likelihood ratio for a column, beside a line or a level.

    The noise is autoregressive, and is fitted both with the column and without it. So a series that
    wanders by itself needs a move that is large beside its own steps.
    """
    rows = np.array([np.ones(len(x)), *[x - x.mean()] * sloped, column, y])
    lags = min(max(len(y) // _POINTS_A_LAG, 1), _MOST_LAGS)
    if (dof := len(y) - 2 * lags - len(rows) + 1) < 1:
        return 0.0
    total, least, sign = _whitened(rows, _beyond(rows[:-2], y), lags)
    if dof * math.log(total / least) < _PLAIN:
        least = min(least, _whitened(rows, _beyond(rows[:-1], y), lags)[1])
    return math.copysign(math.sqrt(dof * math.log(total / least)), sign)


def _whitened(rows: Floats, errors: Floats, lags: int) -> tuple[float, float, float]:
    """In some errors' noise: the last row's RSS without and with the row before; and a sign."""
    past = np.array([errors[lags - k : -k] for k in range(1, lags + 1)])
    weights = _coefficients(past, errors[lags:])
    white = rows[:, lags:] - sum(w * rows[:, lags - k : -k] for k, w in enumerate(weights, 1))
    own, rest = _beyond(white[:-2], white[-2:])
    total, product = float(rest @ rest) + 1e-280, float(own @ rest)
    return total, max(total - product**2 / (float(own @ own) + 1e-280), 1e-12 * total), product


def _coefficients(columns: Floats, y: Floats) -> Floats:
    from scipy.linalg.lapack import dposv  # a tenth of the overhead of numpy's

    gram = columns @ columns.T
    gram.flat[:: len(gram) + 1] += 1e-12 * gram.trace() + 1e-300
    return np.asarray(dposv(gram, columns @ y.T)[1])


def _beyond(columns: Floats, y: Floats) -> Floats:
    return np.asarray(y - _coefficients(columns, y).T @ columns)
