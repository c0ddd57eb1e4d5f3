"""Add, move, merge and drop breaks, each exactly given the others, in O(cells) a sweep."""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import compiled, helper
from cpframework.numerics.loops.kalman import System, backward, contrast, forward, joined
from cpframework.numerics.marks import CONTINUED, LEVEL, SLOPE


class Rules(NamedTuple):
    """What a search minimises: dof·log(max(rss + pooled, floor)), plus the breaks' penalties."""

    dof: float
    pooled: float
    floor: float
    jump: float
    kink: float
    extra: float
    """For a change of slope at a jump, or a point part of the way up; further ones pay a third."""
    bends: bool
    longest: int
    """The most points that may lie part of the way up a jump."""
    shortest: int
    """The fewest points in a segment."""
    distance: float
    """The least distance between breaks."""


@helper
def _deviance(rules: Rules, rss: float) -> float:
    return rules.dof * math.log(max(rss + rules.pooled, rules.floor))


@helper
def _next(marks: Ints, i: int) -> int:
    """The first cell of the next break after cell i; the number of cells if there is none."""
    i += 1
    while i < len(marks) and (marks[i] == 0 or marks[i] & CONTINUED):
        i += 1
    return min(i, len(marks))


@helper
def _last(marks: Ints, i: int) -> int:
    """The last cell of the break that starts at cell i."""
    while i + 1 < len(marks) and marks[i + 1] & CONTINUED:
        i += 1
    return i


@compiled
def _penalty(marks: Ints, rules: Rules, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        if marks[i] & LEVEL:
            further = rules.extra / 3 if marks[i - 1] & CONTINUED else rules.extra
            total += further if marks[i] & CONTINUED else rules.jump
            total += rules.extra if marks[i] & SLOPE else 0.0
        elif marks[i]:
            total += rules.kink
    return total


@compiled
def allowed(cells: NDArray[Any], rules: Rules, before: int, after: int) -> tuple[int, int]:
    """The cells between two breaks at which a third leaves both segments long enough."""
    first, last = before + 1, after - 1
    n = cells[-1].index + cells[-1].count
    end = cells[after].index if after < len(cells) else n
    low = cells[before].place + rules.distance if before else -math.inf
    high = cells[after].place - rules.distance if after < len(cells) else math.inf
    while first <= last and (
        cells[first].index - cells[before].index < rules.shortest or cells[first].place < low
    ):
        first += 1
    while first <= last and (end - cells[last].index < rules.shortest or cells[last].place > high):
        last -= 1
    return first, last + 1


@compiled
def _best(
    cells: NDArray[Any], rules: Rules, sums: Floats, rss: float, start: int, stop: int
) -> tuple[float, int, int, float]:
    """The best single break among some cells: its score, cell, mark and offset."""
    jump = kink = both = -1.0
    at_jump = at_kink = at_both = start
    offset = 0.0
    for i in range(start, stop):
        with_step, with_hinge, steps, hinges, mutual = (
            sums[0, i], sums[1, i], sums[2, i] + 1e-18, sums[3, i] + 1e-18, sums[4, i]
        )  # fmt: skip
        gain = with_step**2 / steps
        if gain > jump:
            jump, at_jump = gain, i
        if rules.kink == math.inf and not rules.bends:
            continue
        gain = with_hinge**2 / hinges
        if gain > kink:
            kink, at_kink, offset = gain, i, 0.0
        norm = max(steps - mutual**2 / hinges, 1e-10 * steps)
        step = (with_step - mutual / hinges * with_hinge) / norm
        gain += step * step * norm
        if gain > both:
            both, at_both = gain, i
        # A step and a hinge whose lines cross within the gap are one kink there (Hudson).
        crossing = -step * hinges / (with_hinge - mutual * step)
        if gain > kink and 0 < crossing < cells[i].first:
            kink, at_kink, offset = gain, i, crossing
    best = (math.inf, start, LEVEL, 0.0)
    if jump >= 0:
        best = (_deviance(rules, rss - jump) + rules.jump, at_jump, LEVEL, 0.0)
    score = _deviance(rules, rss - kink) + rules.kink
    if kink >= 0 and score < best[0]:
        best = (score, at_kink, SLOPE, offset)
    score = _deviance(rules, rss - both) + rules.jump + rules.extra
    if both >= 0 and rules.bends and score < best[0]:
        best = (score, at_both, LEVEL | SLOPE, 0.0)
    return best


@compiled
def _mark(marks: Ints, first: int, last: int, mark: int) -> None:
    for i in range(first, last + 1):
        marks[i] = (LEVEL if i < last else mark) | (CONTINUED if i > first else 0)


@compiled
def _widest(
    system: System, rules: Rules, cell: int, mark: int, score: float, start: int, stop: int
) -> tuple[float, int, int]:
    """The best stretch for a jump near a cell, if points between its levels are let free."""
    cells, y, best = system.cells, system.values, (score, cell, cell)
    # From the right, as each trial spoils `left` beyond its first cell.
    for first in range(cell, max(cell - rules.longest, start) - 1, -1):
        for last in range(max(cell, first + 1), min(first + rules.longest + 1, stop)):
            low, high, between = y[first - 1, 0], y[last, 0], True
            for i in range(first, last):
                between &= cells[i].count == 1 and (y[i, 0] - low) * (high - y[i, 0]) > 0
            if between:
                _mark(system.marks, first, last, mark)
                forward(system, first, last + 1)
                score = _deviance(rules, joined(system, last + 1)[0])
                score += _penalty(system.marks, rules, first, last + 1)
                for i in range(first, last + 1):
                    system.marks[i] = 0
                if score < best[0]:
                    best = (score, first, last)
    return best


@compiled
def _reopen(system: System, before: int, after: int, sums: Floats) -> float:
    """Take out the breaks between two, and try one at each cell there. Returns the rss."""
    for i in range(before + 1, after):
        system.marks[i] = 0
    forward(system, before + 1, after)
    backward(system, before + 1, after)
    contrast(system, before + 1, after, sums)
    return joined(system, after)[0]


@compiled
def sweep(system: System, rules: Rules, take: int, drop: bool, sums: Floats, saved: Ints) -> float:
    """Replace each run of `take` breaks by the best one, or with `drop` by none, if that pays.

    Returns the score.
    """
    marks, m = system.marks, len(system.marks)
    before = 0
    backward(system, before, m)
    forward(system, before, before + 1)
    rss = joined(system, before + 1)[0]
    while True:
        after = first = _next(marks, before)
        for _ in range(take - 1):
            after = _next(marks, after)
        if after == m:
            return _deviance(rules, rss) + _penalty(marks, rules, 0, m)
        after = _next(marks, after)
        now = _deviance(rules, rss) + _penalty(marks, rules, first, after) - 1e-6
        for i in range(before + 1, after):
            saved[i] = marks[i]
        without = _reopen(system, before, after, sums)
        start, stop = allowed(system.cells, rules, before, after)
        score, first, mark, offset = _best(system.cells, rules, sums, without, start, stop)
        last = first
        if mark & LEVEL and score < math.inf:
            score, first, last = _widest(system, rules, first, mark, score, start, stop)
        if drop and _deviance(rules, without) < min(score, now):
            rss = without
            continue
        if score < now:
            _mark(system.marks, first, last, mark)
            system.offsets[first] = offset
        else:
            for i in range(before + 1, after):
                marks[i] = saved[i]
        last = _last(marks, _next(marks, before))
        forward(system, before + 1, after if score < now else last + 1)
        if score < now:
            rss = joined(system, after)[0]
        before = last


@compiled
def extend(system: System, rules: Rules, share: float, sums: Floats) -> int:
    """Add to each segment its best break, if that gains a share of its penalty. Counts them."""
    marks, m = system.marks, len(system.marks)
    before, added = 0, 0
    forward(system, before, m)
    backward(system, before, m)
    contrast(system, before + 1, m, sums)
    rss = system.left[m, 9]
    limit = _deviance(rules, rss) + (1 - share) * min(rules.jump, rules.kink)
    while before < m:
        after = _next(marks, before)
        start, stop = allowed(system.cells, rules, before, after)
        score, cell, mark, offset = _best(system.cells, rules, sums, rss, start, stop)
        if score < limit:
            marks[cell], system.offsets[cell] = mark, offset
            added += 1
        before = _last(marks, after) if after < m else m
    return added


@compiled
def profiles(system: System, sums: Floats, without: Floats, saved: Ints) -> None:
    """Try each break, given the others, at every cell between its neighbours.

    Break k's contrasts go to `sums[k % 2]`, and the rss with no break there to `without[k]`.
    """
    marks, m = system.marks, len(system.marks)
    before = 0
    backward(system, before, m)
    forward(system, before, before + 1)
    for k in range(len(without)):
        first = _next(marks, before)
        last, after = _last(marks, first), _next(marks, first)
        for i in range(first, last + 1):
            saved[i] = marks[i]
        without[k] = _reopen(system, before, after, sums[k % 2])
        for i in range(first, last + 1):
            marks[i] = saved[i]
        forward(system, first, last + 1)
        before = last
