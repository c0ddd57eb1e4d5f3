"""Local linear regression that stops at breaks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells
from cpframework.numerics.pieces import cut_positions, join_at_kinks, through_breaks
from cpframework.numerics.windows import piece_bounds, slide, window_sums
from cpframework.series.breaks import Break

_CELLS_PER_HALF_WIDTH = 16
_QUARTERS = np.array([[0.25], [0.5], [0.75]])


class LocalFit(NamedTuple):
    """A local linear fit at nodes."""

    x: Floats
    y: Floats
    variance: Floats
    """For noise of unit variance."""
    half_width: Floats
    df: float
    """The trace of the smoother."""

    def rss(self, cells: Cells, breaks: Sequence[Break] = ()) -> float:
        """The weighted sum of squared residuals of the cells."""
        fitted = self.y
        if len(self.x) < len(cells):
            fitted = np.interp(cells.x, *through_breaks(self.x, self.y, breaks))
        return float(cells.weights @ (cells.y - fitted) ** 2)


def intercept_weights(u: Floats, weights: Floats) -> Floats:
    """For each row, the weights that give the value at u = 0 of a weighted straight-line fit.

    A row with one point gets that point's value, and an empty row gets zeros.
    """
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    mean = np.einsum("ij,ij->i", weights, u)[:, None] / total
    centred = u - mean
    tilted = weights * centred
    spread = np.einsum("ij,ij->i", tilted, centred)[:, None]
    lever = np.divide(mean, spread, out=np.zeros_like(mean), where=spread > 1e-14 * total)
    return np.asarray(weights / total - tilted * lever)


def local_linear(
    cells: Cells,
    half_width: float | Callable[[Floats], Floats],
    kernel: Callable[[Floats], Floats],
    breaks: Sequence[Break] = (),
) -> LocalFit:
    """Fit within each piece between jumps and kinks, and join the pieces at the kinks.

    `half_width` is a number or a function of x. Breaks in curvature do not cut the series.
    """
    cuts = cut_positions(breaks)
    cells = _nodes(cells, half_width, cuts)
    walls = cells.index(cuts).tolist()

    def weigh(u: Floats, precision: Floats) -> Floats:
        return intercept_weights(u, kernel(u) * precision)

    if callable(half_width):
        widths, bounds = half_width(cells.x), piece_bounds(cells, walls, np.arange(len(cells)))
        sums = window_sums(cells, cells.x, widths, weigh, bounds)
    else:
        widths = np.full(len(cells), half_width)
        sums = slide(cells, half_width, weigh, walls=walls)
    values, kinks = sums.value, sum(found.kind == "kink" for found in breaks)
    if kinks:
        values = join_at_kinks(cells.x, values, breaks, float(np.median(widths)), sums.variance)
    return LocalFit(cells.x, values, sums.variance, widths, float(sums.leverage.sum()) - kinks)


def _nodes(cells: Cells, half_width: float | Callable[[Floats], Floats], cuts: Floats) -> Cells:
    """Cells that are narrow beside the window where they lie, and never reach across a cut."""
    edges = np.array([cells.x[0], *cuts])
    pieces = np.append(cuts, cells.x[-1]) - edges
    width = (half_width(edges) if callable(half_width) else half_width) / _CELLS_PER_HALF_WIDTH
    # Even a short piece needs a few nodes, or it could not have a slope.
    short = pieces < 4 * width
    marks = np.append(cuts, edges[short] + _QUARTERS * pieces[short]) if short.any() else cuts
    if not callable(half_width):
        return cells.coarsened(min(half_width, 1.0) / _CELLS_PER_HALF_WIDTH, marks)
    steps = np.diff(cells.x, prepend=cells.x[0]) * _CELLS_PER_HALF_WIDTH / half_width(cells.x)
    starts = np.flatnonzero(np.diff(np.floor(np.cumsum(steps) + 1e-7), prepend=-1))
    at_marks = cells.index(marks)
    uneven = replace(cells, even=False)
    return uneven.merged(np.union1d(starts, at_marks[at_marks < len(cells)]))
