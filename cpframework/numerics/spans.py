"""Cut a series into overlapping stretches, each simple enough for one trend model."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from cpframework.arrays import Ints
from cpframework.progress import track
from cpframework.series import Series

T = TypeVar("T")

MOST_BREAKS = 16
"""A span answers for no more than this many of the breaks that are known beforehand."""
_OVERLAP = 0.12
_FEWEST_POINTS = 200
_FINEST_SHARE = 1 / 128  # bounds the work on a series that no trend can follow


class Span(NamedTuple):
    """The points from `start` to `stop` are fitted; the answer counts from `first` to `last`."""

    start: int
    first: int
    last: int
    stop: int
    divisible: bool
    """Whether it may be halved, if its trend turns out too intricate."""

    def owns(self, index: int) -> bool:
        """Whether the span answers for a break before this point."""
        return self.first <= index < self.last

    def holds(self, index: int) -> bool:
        """Whether a break before this point has data of the span on both sides."""
        return self.start < index < self.stop


def solve_in_spans(
    series: Series, cuts: Iterable[int], solve: Callable[[Span], T | None], label: str
) -> Iterator[tuple[Span, T]]:
    """Each span with its solution, in order. `solve` returns None to have a span halved."""
    size = len(series)
    known = np.unique(np.fromiter(cuts, int))

    def visit(first: int, last: int) -> Iterator[tuple[Span, T]]:
        margin = int(_OVERLAP * (last - first)) + 4
        start, stop = _clear(known, first - margin, -1), _clear(known, last + margin, 1)
        divisible = last - first >= max(_FINEST_SHARE * size, _FEWEST_POINTS) * 2
        span = Span(max(start, 0), first, last, min(stop, size), divisible)
        if (solution := solve(span)) is not None:
            yield span, solution
        else:
            middle = _clear(known, (first + last) // 2, 1)
            yield from visit(first, middle)
            yield from visit(middle, last)

    groups = np.array_split(known, max(-(-len(known) // MOST_BREAKS), 1))
    seams = [int(a[-1] + b[0] + 1) // 2 for a, b in pairwise(groups)]
    for first, last in track(list(zip([0, *seams], [*seams, size], strict=True)), label):
        yield from visit(first, last)


def _clear(known: Ints, index: int, direction: int) -> int:
    """The index, moved on a little if a known break lies right beside it."""
    for _ in range(8):
        low, high = known.searchsorted([index - 3, index + 4])
        if low == high:
            break
        index += direction
    return index
