"""Linear statistics in a sliding window, on any design.

A scan first merges the points into a few dozen cells per half-width, so that it costs O(n) at
any bandwidth. Weights are then worked out for each window's actual cells, many windows at a
time; where the cells are even they are worked out once, and convolved with the data.
"""

from collections.abc import Callable, Sequence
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
_FEWEST_TO_CONVOLVE = 128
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


def slide(
    cells: Cells, half_width: float, weigh: Weigh, *, gaps: bool = False, walls: Sequence[int] = ()
) -> Sums:
    """The sums in a window about each cell, or about the middle of each gap between cells.

    No window reaches across a wall, which is given as the index of the first cell after it.
    """
    centres = (cells.x[:-1] + cells.x[1:]) / 2 if gaps else cells.x
    rows, model = _unlike_the_rest(cells, half_width, walls, len(centres))
    direct = window_sums(cells, centres[rows], half_width, weigh, piece_bounds(cells, walls, rows))
    if model is None:
        return direct
    start, stop = _limits(cells, centres[model : model + 1], half_width)
    u, precision = (cells.x[start[0] : stop[0]] - centres[model]) / half_width, cells.weights[model]
    weights = weigh(u[None], np.full((1, len(u)), precision))[0]
    sums = Sums(
        correlate(cells.y, weights, model - int(start[0]))[: len(centres)],
        np.full(len(centres), weights @ weights / precision),
        np.full(len(centres), weights[u == 0].sum()),
    )
    for whole, part in zip(sums, direct, strict=True):
        whole[rows] = part
    return sums


def piece_bounds(cells: Cells, walls: Sequence[int], rows: Ints) -> tuple[Ints, Ints] | None:
    """For some cells, the [start, stop) of the cells between the same walls."""
    if not walls:
        return None
    limits = np.array([0, *walls, len(cells)])
    piece = limits.searchsorted(rows, side="right")
    return limits[piece - 1], limits[piece]


def _unlike_the_rest(
    cells: Cells, half_width: float, walls: Sequence[int], count: int
) -> tuple[Ints, int | None]:
    """The windows that need their own weights, and one that stands for all the others, if any."""
    if count < _FEWEST_TO_CONVOLVE:
        return np.arange(count), None
    marks, step = np.array([0, *walls, count]), cells.x[1] - cells.x[0]
    if not cells.even:
        steps = np.diff(cells.x)
        step = np.sort(steps[:: count // 32])[16]
        odd = (np.abs(steps - step) > 1e-14) | (cells.weights[1:] != cells.weights[:-1])
        marks = np.sort(np.concatenate([marks, np.flatnonzero(odd)]))
    reach, lengths = int(half_width / step) + 3, marks[1:] - marks[:-1]
    runs = np.flatnonzero(lengths > 2 * reach + 2)
    if not len(runs):
        return np.arange(count), None
    starts, stops = marks[runs] + reach, marks[runs + 1] - reach
    model = int(starts[lengths[runs].argmax()])
    alike = cells.weights[starts] == cells.weights[model]
    between = zip([0, *stops[alike].tolist()], [*starts[alike].tolist(), count], strict=True)
    return np.concatenate([np.arange(*ends) for ends in between]), model


def correlate(values: Floats, weights: Floats, lead: int) -> Floats:
    """Σ weights[j]·values[i − lead + j] at every i, with zeros beyond the ends.

    On a long series it is a product with a band matrix, which is several times quicker.
    """
    size, count = len(weights), len(values)
    padded = np.zeros(count + -count % _BLOCK + size - 1)
    padded[lead : lead + count] = values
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
    widths, counts = np.full(centres.shape, half_width), stop - start
    last = np.maximum(stop - 1, 0)
    sums = Sums(*np.zeros((3, len(centres))))
    batch = _BATCH // int(counts.max(initial=1)) + 1
    for first in range(0, len(centres), batch):
        rows = slice(first, first + batch)
        columns = np.arange(counts[rows].max(initial=1))
        index = np.minimum(start[rows, None] + columns, last[rows, None])
        u = (cells.x.take(index) - centres[rows, None]) / widths[rows, None]
        precision = cells.weights.take(index)
        weights = weigh(u, precision * (columns < counts[rows, None]))
        sums.value[rows] = np.einsum("ij,ij->i", weights, cells.y.take(index))
        sums.variance[rows] = np.einsum("ij,ij->i", weights, weights / precision)
        sums.leverage[rows] = np.einsum("ij,ij->i", weights, u == 0)
    return sums


def _limits(cells: Cells, centres: Floats, half_width: float | Floats) -> tuple[Ints, Ints]:
    reach = half_width * (1 + 1e-7)  # a point exactly on the edge is in, whatever the rounding
    return cells.x.searchsorted(centres - reach), cells.x.searchsorted(centres + reach)
