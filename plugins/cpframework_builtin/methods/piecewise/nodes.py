"""Where smoothers that fit a formula to each piece cut the series, and evaluate the formula."""

from collections.abc import Sequence

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework_builtin.methods.piecewise.splines import Cut


def as_cuts(series: cp.Series, breaks: Sequence[cp.Break]) -> list[Cut]:
    """The breaks in order, with each jump on the first point after it, so no piece is empty."""
    return sorted(
        {
            Cut(float(series.x[max(series.index(found.position), 1)]), 0)
            if found.kind == "jump"
            else Cut(found.position, found.order)
            for found in breaks
        }
    )


def curve_nodes(x: Floats, cuts: Sequence[Cut]) -> Floats:
    """The cells' x, the breaks, and enough nodes between that straight lines look smooth."""
    nodes = np.array([0.0, *(cut.position for cut in cuts), 1.0])
    for extra in (x, np.linspace(0, 1, 401)):
        after = np.clip(np.searchsorted(nodes, extra), 1, len(nodes) - 1)
        apart = np.minimum(extra - nodes[after - 1], nodes[after] - extra) > 1e-11
        nodes = np.union1d(nodes, extra[apart])
    return nodes
