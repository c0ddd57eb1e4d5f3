"""Sums over the points of each cell, in one pass."""

from typing import Any

from numpy.typing import NDArray

from cpframework.arrays import Floats
from cpframework.numerics.loops import compiled


@compiled
def fill_cells(cells: NDArray[Any], values: Floats, x: Floats, y: Floats, weights: Floats) -> None:
    """Fill in all that follows from each cell's `index` and `count`, and its means of y."""
    for k in range(len(cells)):
        cell, unit = cells[k], len(cells)
        start, stop = cell.index, cell.index + cell.count
        origin = x[max(start - 1, 0)]
        before, y_before = 0.0, y[max(start - 1, 0)]
        total = u1 = u2 = u_y = b1 = b2 = b_y = 0.0
        for i in range(start, stop):
            w, u = weights[i], (x[i] - origin) * unit
            total, u1, u2, u_y = total + w, u1 + w * u, u2 + w * u * u, u_y + w * y[i]
            b1, b2, b_y = b1 + w * before, b2 + w * before * before, b_y + w * y_before
            before, y_before = u, y[i]
        cell.weight, cell.lead = total, weights[start] / total
        cell.x, cell.xx, values[0, k] = u1 / total, u2 / total / 2, u_y / total
        cell.x_before, cell.xx_before, values[1, k] = b1 / total, b2 / total / 2, b_y / total
        cell.place, cell.first, cell.gap = x[start], (x[start] - origin) * unit, before
