"""Linear statistics in a sliding window, on any design.

A scan first merges the points into a few dozen cells per half-width, so that it costs O(n) at
any bandwidth. Weights are then worked out for each window's actual cells, many windows at a
time; where the cells are even they are worked out once, and convolved with the data.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.cells import Cells

Weigh: TypeAlias = Callable[[Floats, Floats], Floats]
"""(u, precision) -> weights, with a row for each window and u = (x − centre)/half-width.

Rows are padded on the right, where precision is zero; the weight must be zero there too.
"""

CELLS_PER_HALF_WIDTH = 48
_BATCH = 40_000  # entries worked on at once; small enough to stay in the processor's cache
_BLOCK = 32  # sums that one row of a matrix product gives


class Sums(NamedTuple):
    """Σ weight·y in each window, and its variance for noise of unit variance."""

    value: Floats
    variance: Floats
    leverage: Floats
    """The weight of the cell at the window's centre, if there is one."""

    def standardised(self, sigma: float) -> Floats:
        """The values in standard errors; zero where a window had too few points."""
        error = np.sqrt(self.variance)
        error *= sigma
        return np.asarray(np.divide(self.value, error, out=error, where=error > 0))


def scan_cells(cells: Cells, half_width: float) -> Cells:
    """The cells that a scan of this half-width runs on: the points, if windows hold few."""
    span = 2 * CELLS_PER_HALF_WIDTH
    if len(cells) <= span or (cells.x[span:] - cells.x[:-span]).min() > half_width:
        return cells
    return cells.coarsened(half_width / CELLS_PER_HALF_WIDTH)


def slide(cells: Cells, half_width: float, weigh: Weigh, *, gaps: bool = False) -> Sums:
    """The sums in a window about each cell, or about the middle of each gap between cells."""
    centres = (cells.x[:-1] + cells.x[1:]) / 2 if gaps else cells.x
    reach = int(half_width / (cells.x[1] - cells.x[0])) + 3
    if not cells.even or len(centres) <= 2 * reach + 2:
        return window_sums(cells, centres, half_width, weigh)
    ends = window_sums(cells, np.r_[centres[:reach], centres[-reach:]], half_width, weigh)
    start, stop = _limits(cells, centres[reach : reach + 1], half_width)
    u = (cells.x[start[0] : stop[0]] - centres[reach]) / half_width
    weights = weigh(u[None], np.full((1, len(u)), cells.weights[0]))[0]
    sums = Sums(
        correlate(cells.y, weights, reach - int(start[0]))[: len(centres)],
        np.full(len(centres), weights @ weights / cells.weights[0]),
        np.full(len(centres), weights[u == 0].sum()),
    )
    for whole, end in zip(sums, ends, strict=True):
        whole[:reach], whole[-reach:] = end[:reach], end[reach:]
    return sums


def correlate(values: Floats, weights: Floats, lead: int) -> Floats:
    """Σ weights[j]·values[i − lead + j] at every i, with zeros beyond the ends.

    On a long series it is a product with a band matrix, which is several times quicker.
    """
    size, count = len(weights), len(values)
    padded = np.pad(values, (lead, -count % _BLOCK + size - 1 - lead))
    if count < 100 * size:
        return np.asarray(np.correlate(padded, weights)[:count])
    rows = np.lib.stride_tricks.sliding_window_view(padded, _BLOCK + size - 1)[::_BLOCK]
    band = np.pad(weights, _BLOCK)[np.arange(rows.shape[1])[:, None] - np.arange(_BLOCK) + _BLOCK]
    sums, batch = np.empty((len(rows), _BLOCK)), _BATCH // rows.shape[1] + 1
    for first in range(0, len(rows), batch):
        np.matmul(rows[first : first + batch].copy(), band, out=sums[first : first + batch])
    return sums.ravel()[:count]


def window_sums(
    cells: Cells,
    centres: Floats,
    half_width: float | Floats,
    weigh: Weigh,
    bounds: tuple[Ints, Ints] | None = None,
) -> Sums:
    """The sums in windows about any centres, each kept within its cells [start, stop) if given."""
    start, stop = _limits(cells, centres, half_width)
    if bounds is not None:
        start, stop = np.maximum(start, bounds[0]), np.minimum(stop, bounds[1])
    widths = np.broadcast_to(half_width, centres.shape)
    sums = Sums(*np.zeros((3, len(centres))))
    length = max(int((stop - start).max(initial=0)), 1)
    batch = _BATCH // length + 1
    for first in range(0, len(centres), batch):
        rows = slice(first, first + batch)
        index = start[rows, None] + np.arange(max((stop[rows] - start[rows]).max(), 1))
        inside = index < stop[rows, None]
        index = np.clip(index, 0, np.maximum(stop[rows, None] - 1, 0))
        u = (cells.x[index] - centres[rows, None]) / widths[rows, None]
        precision = cells.weights[index]
        weights = weigh(u, precision * inside)
        sums.value[rows] = np.einsum("ij,ij->i", weights, cells.y[index])
        sums.variance[rows] = np.einsum("ij,ij->i", weights, weights / precision)
        sums.leverage[rows] = np.einsum("ij,ij->i", weights, u == 0)
    return sums


def _limits(cells: Cells, centres: Floats, half_width: float | Floats) -> tuple[Ints, Ints]:
    reach = half_width * (1 + 1e-7)  # a point exactly on the edge is in, whatever the rounding
    return np.searchsorted(cells.x, centres - reach), np.searchsorted(cells.x, centres + reach)
