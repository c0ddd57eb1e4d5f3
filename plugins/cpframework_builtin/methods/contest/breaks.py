"""An explanation's marks as breaks."""

import numpy as np

import cpframework as cp
from cpframework.numerics.marks import LEVEL, SLOPE
from cpframework_builtin.methods.contest.search import Fit


def breaks_of(fit: Fit) -> list[cp.Break]:
    """The breaks, with no evidence yet. A jump over several points lies where it passes halfway."""
    grid, marks = fit.model.grid, fit.marks
    places, breaks = grid.cells["place"], []
    for first, last in zip(marks.firsts.tolist(), marks.lasts.tolist(), strict=True):
        mark, before = marks.bits[last], float(grid.last[first - 1])
        if not mark & LEVEL:
            offset = float(marks.offsets[first]) * grid.unit
            breaks.append(cp.Break(min(max(before + offset, 1e-12), 1.0), "kink"))
            continue
        y = grid.values[0, first - 1 : last + 1]
        behind = int(np.count_nonzero(np.abs(y[1:-1] - y[0]) < np.abs(y[1:-1] - y[-1])))
        span = (before, float(places[last])) if last > first else None
        breaks.append(cp.Break(float(places[first + behind]), bends=bool(mark & SLOPE), span=span))
    return breaks
