"""A trend that is rough in some places and smooth in others.

The third derivative stays white noise, but its variance follows a smoothed square of the third
derivative that was last fitted. Repeating that gathers the roughness where the data need it.
"""

import functools
from collections.abc import Sequence

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.terms import Term
from cpframework.numerics.trend import TrendModel

_NODES = (np.arange(160) + 0.5) / 160
_REACH = 0.06  # the standard deviation of the smoothing, as a share of the span
_ROUNDS = 3
_FLOOR = 1e-5


@functools.cache
def _tables(cosines: int) -> tuple[Floats, Floats]:
    sines = np.sin(np.pi * np.arange(1, cosines + 1)[:, None] * _NODES) * np.sqrt(2 / len(_NODES))
    blur = np.exp(-(((_NODES[:, None] - _NODES) / _REACH) ** 2) / 2)
    return sines, blur / blur.sum(axis=1, keepdims=True)


def uneven_mixing(model: TrendModel, terms: Sequence[Term]) -> tuple[float, Floats | None]:
    """The lowest deviance of an uneven trend beside the terms, and the `mixing` that gives it."""
    sines, blur = _tables(model.basis.cosines)
    best: tuple[float, Floats | None] = (np.inf, None)
    mixing = model.mixing
    for round_ in range(_ROUNDS + 1):
        model = TrendModel(model.basis, model.phi, mixing) if round_ else model
        fits = model.fit(terms)
        deviances = model.deviance(fits.rss)
        if deviances.min() > best[0] - 0.5:
            break
        best = float(deviances.min()), mixing
        # A polynomial has no third derivative to learn from, so the next level up stands in.
        level = max(int(deviances.argmin()), int(np.searchsorted(model.df, 3.2)))
        level = min(level, len(deviances) - 1)
        variance = blur @ (model.cosine_coefficients(terms, fits, level) @ sines) ** 2
        if not variance.max() > 0:
            break
        mixing = (sines * np.sqrt(variance / variance.max() + _FLOOR)) @ sines.T
    return best
