"""Whether a break is as sharp as it looks: how much worse it fits when it is rounded off."""

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.trend.backgrounds import Background
from cpframework.trend.constants import ABRUPT, BEND, FEW_POINTS, GRADUAL, RAMP
from cpframework.trend.features import Feature, drawn, narrowest, spectrum
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.nearby import each_alone


def rounding_losses(model: TrendModel, background: Background, marks: Marks) -> list[float]:
    """For each break, the deviance that is lost if it is plainly gradual instead."""
    grid, firsts, lasts = model.grid, marks.firsts.tolist(), marks.lasts.tolist()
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
        width = GRADUAL * ABRUPT[order] * (places[k + 2] - places[k])
        width = max(width, FEW_POINTS[order] * narrowest(model, centres[k]))
        forms = [Feature(BEND if bits[k] & SLOPE else RAMP, centres[k], width * w) for w in (1, 2)]
        return drawn(forms, grid.means[:, cells], 3)[kept]

    grams = np.array([rows @ rows.T for rows in each_alone(model, background, marks, rounded)])
    gains = np.maximum(*(_gains(grams, slice(k, k + count), used) for k in (0, count)))
    residual = model.residual(background, marks)
    excess = grams[:, -2, -2] - gains - grams[:, -1, -1]
    return list(residual.deviance(residual.rss + excess).tolist())


def _gains(grams: Floats, own: slice, used: Bools) -> Floats:
    """For each break, what the used ones of some columns explain."""
    values, vectors = spectrum(grams[:, own, own] * used[:, None] * used[:, :, None])
    shares = ((grams[:, own, -2] * used)[:, None] @ vectors)[:, 0]
    return np.asarray((shares * shares / values).sum(axis=1))
