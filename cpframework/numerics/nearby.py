"""Regressions near a break, on only the cells that bear on it."""

from itertools import accumulate, pairwise

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.backgrounds import Background
from cpframework.numerics.marks import AFRESH, Marks
from cpframework.numerics.trend import TrendModel


def neighbourhood(model: TrendModel, marks: Marks, first: int, last: int) -> slice:
    """All the cells that bear on some: up to the second break on each side, if no regressor."""
    cells = marks.firsts if model.regression is None else np.empty(0, int)
    before, after = cells.searchsorted((first, last + 1)).tolist()
    stop = int(cells[after + 1]) if after + 1 < len(cells) else len(marks.bits)
    return slice(int(cells[before - 2]) if before > 1 else 0, stop)


def neighbourhoods(model: TrendModel, marks: Marks) -> list[slice]:
    """That of each break."""
    extents = zip(marks.firsts.tolist(), marks.lasts.tolist(), strict=True)
    return [neighbourhood(model, marks, *extent) for extent in extents]


def whitened(
    model: TrendModel, background: Background, marks: Marks, columns: Floats, cells: slice
) -> tuple[Floats, Floats]:
    """The innovations of some columns that hold a `neighbourhood` alone, and of the data."""
    if model.regression is not None:
        return model.whitener(background, marks)(columns), model.innovations(background, marks)
    part = model.system(background, marks).part(cells)
    return part.innovations(columns), part.innovations([part.values])[0]


def each_alone(
    model: TrendModel, background: Background, marks: Marks, columns: list[Floats]
) -> list[Floats]:
    """For each break, the innovations in its neighbourhood, a row each.

    They are those of its own columns and of the data without it, and last of the data with it.
    """
    parts, firsts, lasts = neighbourhoods(model, marks), marks.firsts.tolist(), marks.lasts.tolist()
    if model.regression is not None:
        sharp, each = model.innovations(background, marks), zip(firsts, lasts, strict=True)
        return [
            np.vstack([*whitened(model, background, marks.without(extent), own, parts[0]), sharp])
            for extent, own in zip(each, columns, strict=True)
        ]
    edges = [0, *accumulate(part.stop - part.start for part in parts)]
    cells = np.concatenate([np.arange(part.start, part.stop) for part in parts])
    system = model.system(background, marks).part(cells)
    system.marks[edges[:-1]] |= AFRESH
    sharp = system.innovations([system.values])
    for edge, part, first, last in zip(edges, parts, firsts, lasts, strict=False):
        system.marks[edge + first - part.start : edge + last + 1 - part.start] = 0
    bare = np.concatenate([np.concatenate(columns, axis=2), system.values[None]])
    rows = np.concatenate([system.whitener()(bare), sharp])
    return [rows[:, start:stop] for start, stop in pairwise(edges)]
