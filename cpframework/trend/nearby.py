"""Regressions near a break, on only the cells that bear on it."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from cpframework.arrays import Floats
from cpframework.trend.backgrounds import Background
from cpframework.trend.marks import AFRESH, Marks
from cpframework.trend.model import TrendModel

_AT_ONCE = 32  # breaks, whose neighbourhoods then fit into the processor's cache
_MANY = 32  # breaks, beyond which the regressors are not refitted without each


def neighbourhood(model: TrendModel, marks: Marks, first: int, last: int) -> slice:
    """The cells that bear on some: up to the second break on each side, if no regressor."""
    whole = model.regression is not None
    return slice(0, len(marks.bits)) if whole else _between(marks, first, last)


def _between(marks: Marks, first: int, last: int) -> slice:
    cells = marks.firsts
    before, after = cells.searchsorted((first, last + 1)).tolist()
    stop = int(cells[after + 1]) if after + 1 < len(cells) else len(marks.bits)
    return slice(int(cells[before - 2]) if before > 1 else 0, stop)


def whitened(
    model: TrendModel, background: Background, marks: Marks, columns: Floats, cells: slice
) -> tuple[Floats, Floats]:
    """The innovations of some columns that hold a `neighbourhood` alone, and of the data."""
    if model.regression is not None:
        return model.whitener(background, marks)(columns), model.innovations(background, marks)
    part = model.system(background, marks).part(np.arange(cells.start, cells.stop))
    return part.innovations(columns), part.innovations([part.values])[0]


def each_alone(
    model: TrendModel, background: Background, marks: Marks, columns: Callable[[int, slice], Floats]
) -> Iterator[Floats]:
    """For each break, the innovations in its neighbourhood, a row each.

    They are those of some columns and of the data without it, and last of the data with it.
    `columns` gives those of break k on some cells. Among many breaks the regressors keep their
    effects, which no one break moves much.
    """
    extents = list(zip(marks.firsts.tolist(), marks.lasts.tolist(), strict=True))
    if model.regression is not None and len(extents) <= _MANY:
        for k, extent in enumerate(extents):
            part = neighbourhood(model, marks, *extent)
            bare = whitened(model, background, marks.without(extent), columns(k, part), part)
            yield np.vstack([*bare, model.innovations(background, marks)])
        return
    parts, whole = [_between(marks, *e) for e in extents], model.system(background, marks)
    for low in range(0, len(parts), _AT_ONCE):
        some = parts[low : low + _AT_ONCE]
        edges = [0, *accumulate(part.stop - part.start for part in some)]
        cells = np.concatenate([np.arange(part.start, part.stop) for part in some])
        system = whole.part(cells)
        system.marks[edges[:-1]] |= AFRESH
        sharp = system.innovations([system.values])
        for edge, part, (first, last) in zip(edges, some, extents[low:], strict=False):
            system.marks[edge + first - part.start : edge + last + 1 - part.start] = 0
        own = np.concatenate([columns(k, part) for k, part in enumerate(some, low)], axis=2)
        rows = np.concatenate([system.innovations([*own, system.values]), sharp])
        yield from (rows[:, start:stop] for start, stop in pairwise(edges))
