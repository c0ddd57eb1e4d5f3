"""The trend under breaks that are settled: what the curve, the sizes and the intervals rest on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpframework.arrays import Floats
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.trend.backgrounds import Background
from cpframework.trend.grid import Grid
from cpframework.trend.marks import CONTINUED, Marks
from cpframework.trend.model import Trend, TrendModel
from cpframework.trend.shapes import SHAPES, SMOOTH, log_posterior, tuned

WANDERING = 0.88
"""Above this φ, noise looks like a trend to the eye."""
_FOLLOWING = 0.5  # the φ that such noise is drawn with
_CLOSE = 0.01  # of the spread of y: a misfit that no plot shows
_PLAUSIBLE = 2.0  # a background this far below the best in log posterior may still be right


class Refit(NamedTuple):
    """A model of a series with given breaks."""

    model: TrendModel
    marks: Marks
    backgrounds: dict[Background, float]
    """Those that are plausible, the best first, each with the deviance by which it trails."""

    @classmethod
    def of(cls, series: Series, breaks: Sequence[Break], trend: Trend = "auto") -> "Refit":
        """Choose the trend's shape, its smoothness and the correlation, beside the breaks."""
        grid = grid_around(series, breaks)
        model, marks = TrendModel(grid), grid.marked(breaks).fixed()
        ranked = sorted((tuned(model, shape, marks) for shape in SHAPES[trend]), reverse=True)
        top, best = ranked[0]
        backgrounds = {b: 2 * (top - score) for score, b in ranked if score > top - _PLAUSIBLE}
        stairs = len(breaks) > 1 and any(found.could_be_gradual for found in breaks)
        for score, smooth in ranked:
            # Curvature that is too faint to win still biases a size, on a line or among stairs.
            if smooth.order == SMOOTH.order and (best.order or stairs) and breaks:
                rough = _roughest(model, marks, smooth, score - _PLAUSIBLE)
                backgrounds |= dict.fromkeys(
                    (smooth, rough), 0 if best.order else 2 * (top - score)
                )
        return cls(model, marks, backgrounds)

    @property
    def best(self) -> Background:
        """The likeliest background."""
        return next(iter(self.backgrounds))

    def drawn(self, breaks: Sequence[Break], trend: Trend) -> "Refit":
        """The refit to show. A random walk's mean is a flat line, which nobody calls its fit."""
        series, best, y = self.model.grid.series, self.best, self.model.values[0]
        if self.model.phi(best) <= WANDERING or trend in ("constant", "linear"):
            return self
        if np.std(y - self.model.levels(best, self.marks)[0]) < _CLOSE * np.std(y):
            return self
        noise = replace(series.noise, phi=_FOLLOWING, correlated=False, shocks=None)
        return Refit.of(replace(series, noise=noise), breaks, "smooth")

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Nodes, the curve there and its variance. Points part of the way up a jump get none."""
        levels, variances = self.model.levels(self.best, self.marks)
        kept = np.append(self.marks.bits[1:] < CONTINUED, True)
        return self.model.grid.last[kept], levels[kept], variances[kept]


def _roughest(model: TrendModel, marks: Marks, best: Background, least: float) -> Background:
    """The roughest plausible trend: a break takes up the curvature that a stiffer one leaves."""
    while best.roughness + 2 < model.lattice.most_roughness:
        rougher = best._replace(roughness=best.roughness + 2)
        if log_posterior(model, SMOOTH, rougher, marks) < least:
            break
        best = rougher
    return best


def grid_around(series: Series, breaks: Sequence[Break], cuts: ArrayLike = ()) -> Grid:
    """A grid that is fine near each break."""
    places = [place for found in breaks for place in found.span or (found.position,)]
    return Grid.of(series, series.x.searchsorted(np.array(places) - 1e-12), cuts)
