"""Leave out the points that a picture could not show, so that a million are drawn quickly."""

import numpy as np

from cpframework.arrays import Floats, Ints

_MANY = 20_000
_COLUMNS, _ROWS = 700, 250


def thin_cloud(positions: Floats, y: Floats) -> Ints:
    """The rows to draw: one in each occupied cell of a fine grid, so that no stray is lost."""
    rows = np.flatnonzero(np.isfinite(positions + y))
    if len(rows) <= _MANY:
        return rows
    if len(rows) < len(y):
        positions, y = positions[rows], y[rows]
    low, high = y.min() / 2, y.max() / 2
    levels = ((y / 2 - low) / (high - low or 1.0) * _ROWS).astype(np.intp)
    cells = np.full((_ROWS + 1, _COLUMNS + 1), -1)
    cells[levels, (positions * _COLUMNS).astype(np.intp)] = rows
    return np.asarray(cells[cells >= 0])


def thin_line(positions: Floats, y: Floats) -> Ints:
    """The nodes to draw: the first, last, lowest and highest in each narrow strip of x."""
    if len(y) <= _MANY:
        return np.arange(len(y))
    edges = np.linspace(positions[0], positions[-1], 3 * _COLUMNS, endpoint=False)
    by_rank = np.arange(0, len(y), len(y) // _COLUMNS)  # where nodes crowd, as in a sample's body
    starts = np.union1d(np.searchsorted(positions, edges), by_rank)
    kept = []
    for start, stop in zip(starts, [*starts[1:], len(y)], strict=True):
        kept += [start, start + y[start:stop].argmin(), start + y[start:stop].argmax(), stop - 1]
    return np.unique(np.array(kept, dtype=int))
