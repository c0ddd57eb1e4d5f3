"""Whether a break is as sharp as it looks: how much worse it fits when it is rounded off."""

import math

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.numerics.extremes import critical_level
from cpframework.trend.features import (
    ABRUPT,
    BEND,
    FEW_POINTS,
    RAMP,
    Feature,
    drawn,
    narrowest,
    spectrum,
)
from cpframework.trend.marks import LEVEL, SLOPE
from cpframework.trend.nearby import each_alone
from cpframework_builtin.methods.contest.search import Fit

_GRADUAL = 2.5  # times the blur of an abrupt change, and it is plainly gradual


def rounding_losses(fit: Fit) -> list[float]:
    """For each break, the deviance that is lost if it is plainly gradual instead."""
    key = "rounding", fit.background
    return list(fit.model.remembered(fit.marks, key, lambda: _rounding_losses(fit)))


def _rounding_losses(fit: Fit) -> list[float]:
    model, marks, grid = fit.model, fit.marks.fixed(), fit.model.grid
    firsts, lasts = marks.firsts.tolist(), marks.lasts.tolist()
    if not firsts:
        return []
    places, bits = [0.0, *grid.cells["place"][firsts].tolist(), 1.0], marks.bits[lasts].tolist()
    centres = ((grid.last[marks.firsts - 1] + grid.cells["place"][lasts]) / 2).tolist()
    # Each rounded form comes with its derivative, which lets it shift, and a bend with its second.
    used = np.array([(True, True, mark & (LEVEL | SLOPE) == LEVEL | SLOPE) for mark in bits])
    count = 3 if used[:, 2].any() else 2
    used, kept = used[:, :count], np.arange(6) % 3 < count

    def rounded(k: int, cells: slice) -> Floats:
        order = BEND if bits[k] & (LEVEL | SLOPE) == SLOPE else RAMP
        width = _GRADUAL * ABRUPT[order] * (places[k + 2] - places[k])
        width = max(width, FEW_POINTS[order] * narrowest(model, centres[k]))
        forms = [Feature(BEND if bits[k] & SLOPE else RAMP, centres[k], width * w) for w in (1, 2)]
        return drawn(forms, grid.means[:, cells], 3)[kept]

    grams = np.array([rows @ rows.T for rows in each_alone(model, fit.background, marks, rounded)])
    gains = np.maximum(*(_gains(grams, slice(k, k + count), used) for k in (0, count)))
    residual = model.residual(fit.background, marks)
    excess = grams[:, -2, -2] - gains - grams[:, -1, -1]
    return list(residual.deviance(residual.rss + excess).tolist())


def _gains(grams: Floats, own: slice, used: Bools) -> Floats:
    """For each break, what the used ones of some columns explain."""
    values, vectors = spectrum(grams[:, own, own] * used[:, None] * used[:, :, None])
    shares = ((grams[:, own, -2] * used)[:, None] @ vectors)[:, 0]
    return np.asarray((shares * shares / values).sum(axis=1))


def could_be_gradual(fits: list[Fit], alpha: float) -> list[bool]:
    """For each of the winner's breaks, whether a smooth rival stands at the level alpha.

    The rivals are the break itself rounded off, and each explanation that moves without it.
    """
    winner, least = fits[0], critical_level(alpha, 0) ** 2
    close = [
        fit.marks.firsts
        for fit in fits
        if fit.score > winner.score + math.log(alpha)
        and (fit.shape.order or fit.background.roughness or fit.features)
    ]
    edges = np.array([0, *winner.marks.firsts.tolist(), len(winner.marks.bits)])
    middles, flags = (edges[1:] + edges[:-1]) / 2, np.array(rounding_losses(winner)) < least
    for cells in close:
        flags |= cells.searchsorted(middles[1:]) == cells.searchsorted(middles[:-1], "right")
    return list(flags.tolist())
