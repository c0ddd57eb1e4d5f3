"""Several ramps or bends at once, from the lobes of a smooth curve's slope or curvature.

Added one at a time, the first feature would stretch to stand in for them all.
"""

from collections.abc import Iterator

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.scale import quantile
from cpframework.trend import BEND, RAMP, SHAPES, SMOOTH, Background, Feature, TrendFit, tuned
from cpframework_builtin.methods.contest.constants import CORE, MANY, MOST_LOBES, RIVAL, SHORT
from cpframework_builtin.methods.contest.merging import refitted


def from_lobes(plain: TrendFit) -> Iterator[TrendFit]:
    """Explanations by ramps, and by bends, in place of the breaks near them."""
    model, none = plain.model, plain.model.grid.unmarked().fixed()
    if not (plain.background.roughness or plain.background.correlation or plain.marks.bits.any()):
        return
    if len(plain.marks.firsts) > MANY:  # the lobes would be theirs
        return
    shapes = SHAPES[plain.trend]
    x = np.linspace(0, 1, min(len(model.grid), 500))
    curve = np.interp(x, model.grid.last, model.levels(tuned(model, SMOOTH, none)[1], none)[0])
    for order in (RAMP, BEND):
        curve = np.gradient(curve, x[1])
        found = tuple(_lobes(x, curve - quantile(curve), order))
        if not 0 < len(found) <= min(MOST_LOBES, len(model.grid) // 8):
            continue
        marks, places = plain.marks, model.grid.cells["place"]
        extents = zip(marks.firsts.tolist(), marks.lasts.tolist(), strict=True)
        near = [
            e for e in extents if any(abs(places[e[0]] - f.centre) < 3 * f.width for f in found)
        ]
        stiff = shapes[min(1, len(shapes) - 1)]
        start = plain.but(
            shape=stiff, background=Background(stiff.order), marks=marks.without(*near)
        )
        fit = refitted(start, found)
        yield fit
        # A level fits no better than a line, so it has a chance only if that had one.
        if len(shapes) > 1 and fit.score > plain.score - RIVAL:
            yield refitted(fit.but(shape=shapes[0], background=Background(0)), fit.features)


def _lobes(x: Floats, values: Floats, order: int) -> Iterator[Feature]:
    """A feature with the area, centre and spread of each high lobe that lies inside the series."""
    high, step = np.abs(values) > CORE * np.abs(values).max(), float(x[1])
    edges = np.flatnonzero(np.diff(np.sign(values) * high, prepend=0, append=0))
    for start, stop in zip(edges.tolist(), edges[1:].tolist(), strict=False):
        if high[start] and start > 0 and stop < len(x):
            part, area = values[start:stop], float(values[start:stop].sum())
            centre = float(part @ x[start:stop]) / area
            # Cut off at that height, a bell keeps four fifths of its standard deviation.
            width = max(float(part @ (x[start:stop] - centre) ** 2 / area) ** 0.5 / 0.8, step)
            if width < SHORT:
                yield Feature(order, centre, width, area * step * width**order)
