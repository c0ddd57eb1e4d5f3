"""Local linear regression that stops at breaks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells
from cpframework.numerics.pieces import cut_positions, join_at_kinks, through_breaks
from cpframework.numerics.windows import window_sums
from cpframework.roles.breaks import Break
from cpframework.roles.kernel import Kernel

_CELLS_PER_HALF_WIDTH = 16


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
    kernel: Kernel,
    breaks: Sequence[Break] = (),
) -> LocalFit:
    """Fit within each piece between jumps and kinks, and join the pieces at the kinks.

    `half_width` is a number or a function of x. Breaks in curvature do not cut the series.
    """
    cuts = cut_positions(breaks)
    cells = _nodes(cells, half_width, cuts)
    widths = half_width(cells.x) if callable(half_width) else np.full(len(cells), half_width)
    limits = np.array([0, *cells.index(cuts), len(cells)])
    piece = np.searchsorted(limits, np.arange(len(cells)), side="right")
    sums = window_sums(
        cells,
        cells.x,
        widths,
        lambda u, precision: intercept_weights(u, kernel(u) * precision),
        (limits[piece - 1], limits[piece]),
    )
    values = join_at_kinks(cells.x, sums.value, breaks, float(np.median(widths)), sums.variance)
    kinks = sum(found.kind == "kink" for found in breaks)
    return LocalFit(cells.x, values, sums.variance, widths, float(sums.leverage.sum()) - kinks)


def _nodes(cells: Cells, half_width: float | Callable[[Floats], Floats], cuts: Floats) -> Cells:
    """Cells that are narrow beside the window where they lie, and never reach across a cut."""
    edges = np.array([cells.x[0], *cuts])
    pieces = np.diff(edges, append=cells.x[-1])
    width = (half_width(edges) if callable(half_width) else half_width) / _CELLS_PER_HALF_WIDTH
    # Even a short piece needs a few nodes, or it could not have a slope.
    short = pieces < 4 * width
    marks = np.concatenate([cuts, *(edges[short] + k / 4 * pieces[short] for k in (1, 2, 3))])
    if not callable(half_width):
        return cells.coarsened(half_width / _CELLS_PER_HALF_WIDTH, marks)
    steps = np.diff(cells.x, prepend=cells.x[0]) * _CELLS_PER_HALF_WIDTH / half_width(cells.x)
    starts = np.flatnonzero(np.diff(np.floor(np.cumsum(steps) + 1e-7), prepend=-1))
    at_marks = cells.index(marks)
    uneven = replace(cells, even=False)
    return uneven.merged(np.union1d(starts, at_marks[at_marks < len(cells)]))
