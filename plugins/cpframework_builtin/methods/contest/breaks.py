"""An explanation's marks as breaks."""

import numpy as np

import cpframework as cp
from cpframework.trend.marks import LEVEL, SLOPE
from cpframework_builtin.methods.contest.search import Fit


def breaks_of(fit: Fit) -> list[cp.Break]:
    """The breaks, with no evidence yet. A jump over several points lies where it passes halfway."""
    grid, marks = fit.model.grid, fit.marks
    firsts, lasts, breaks = marks.firsts, marks.lasts, []
    columns = firsts, lasts, marks.bits[lasts], grid.last[firsts - 1], grid.cells["place"][lasts]
    for first, last, mark, before, after in zip(*(own.tolist() for own in columns), strict=True):
        if not mark & LEVEL:
            offset = float(marks.offsets[first]) * grid.unit
            breaks.append(cp.Break(min(max(before + offset, 1e-12), 1.0), "kink"))
        elif first == last:
            breaks.append(cp.Break(after, bends=bool(mark & SLOPE)))
        else:
            y = grid.values[0, first - 1 : last + 1]
            behind = int(np.count_nonzero(np.abs(y[1:-1] - y[0]) < np.abs(y[1:-1] - y[-1])))
            position = float(grid.cells["place"][first + behind])
            breaks.append(cp.Break(position, bends=bool(mark & SLOPE), span=(before, after)))
    return breaks
