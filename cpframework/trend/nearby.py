"""Regressions near a break, on only the cells that bear on it."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from cpframework.arrays import Floats
from cpframework.trend.backgrounds import Background
from cpframework.trend.marks import AFRESH, Marks
from cpframework.trend.model import TrendModel

_AT_ONCE = 32  # breaks, whose neighbourhoods then fit into the processor's cache


def each_alone(
    model: TrendModel, background: Background, marks: Marks, columns: Callable[[int, slice], Floats]
) -> Iterator[Floats]:
    """For each break, the innovations in its neighbourhood, a row each.

    They are those of some columns and of the data without it, and last of the data with it.
    `columns` gives those of break k on some cells. Regressors keep their effects.
    """
    extents = list(zip(marks.firsts.tolist(), marks.lasts.tolist(), strict=True))
    parts, whole = [marks.around(*e) for e in extents], model.system(background, marks)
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
