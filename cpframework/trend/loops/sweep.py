"""Add, move, merge and drop breaks, each exactly given the others, in O(cells) a sweep."""

import math
from typing import Any

from cpframework.arrays import Ints
from cpframework.numerics.compiled import Records
from cpframework.numerics.loops import algebra, compiled, helper, inlined
from cpframework.trend.loops.kalman import backward, contrast, forward, joined
from cpframework.trend.marks import CONTINUED, LEVEL, SLOPE
from cpframework.trend.system import Rules, System, Work


@helper
def _deviance(rules: Rules, rss: float) -> float:
    total = rss + rules.pooled
    return rules.dof * math.log(total if total > rules.floor else rules.floor)


@helper
def _next(marks: Ints, i: int) -> int:
    """The first cell of the next break after cell i; the number of cells if there is none."""
    for k in range(i + 1, len(marks)):
        if 0 < marks[k] < CONTINUED:
            return k
    return len(marks)


@helper
def _last(marks: Ints, i: int) -> int:
    """The last cell of the break that starts at cell i."""
    while i + 1 < len(marks) and marks[i + 1] & CONTINUED:
        i += 1
    return i


@helper
def _penalty(marks: Ints, rules: Rules, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        mark = marks[i]
        if mark & LEVEL:
            further = rules.extra / 3 if marks[i - 1] & CONTINUED else rules.extra
            total += further if mark & CONTINUED else rules.jump
            total += rules.extra if mark & SLOPE else 0.0
        elif mark:
            total += rules.kink
    return total


@helper
def _allowed(cells: Records, rules: Rules, before: int, after: int) -> tuple[int, int]:
    """The cells between two breaks at which a third leaves both segments long enough."""
    first, last, start, final = before + 1, after - 1, cells[before], cells[after - 1]
    earliest, latest = start.index + rules.shortest, final.index + final.count - rules.shortest
    low = start.place + rules.distance if before else -math.inf
    high = cells[after].place - rules.distance if after < len(cells) else math.inf
    while first <= last and (cells[first].index < earliest or cells[first].place < low):
        first += 1
    while first <= last and (cells[last].index > latest or cells[last].place > high):
        last -= 1
    return first, last + 1


@algebra
def gains(sums: Any, gap: float) -> tuple[float, float, float, float]:
    """What a jump, a kink and a jump that bends gain in a gap, and how far into it the kink lies.

    A step and a hinge whose lines cross within the gap are one kink there (Hudson).
    """
    with_step, with_hinge, steps, mutual = sums.with_step, sums.with_hinge, sums.steps, sums.mutual
    inverse = 1 / sums.hinges
    norm = steps - mutual * mutual * inverse
    norm = norm if norm > 1e-10 * steps else 1e-10 * steps
    step = (with_step - mutual * inverse * with_hinge) / norm
    slope, alone = (with_hinge - mutual * step) * inverse, with_hinge * with_hinge * inverse
    jump, both = with_step * with_step / steps, alone + step * step * norm
    if step * (step + slope * gap) < 0:
        return jump, both, both, -step / slope
    return jump, alone, both, 0.0


@helper
def _best(
    cells: Records, rules: Rules, sums: Records, rss: float, start: int, stop: int
) -> tuple[float, int, int, float]:
    """The best single break among some cells: its score, cell, mark and offset."""
    if start >= stop:
        return math.inf, start, LEVEL, 0.0
    jump = kink = both = -1.0
    at_jump = at_kink = at_both = start
    offset = 0.0
    for i in range(start, stop):
        own = gains(sums[i], cells[i].first)
        if own[0] > jump:
            jump, at_jump = own[0], i
        if own[1] > kink:
            kink, at_kink, offset = own[1], i, own[3]
        if own[2] > both:
            both, at_both = own[2], i
    best = (_deviance(rules, rss - jump) + rules.jump, at_jump, LEVEL, 0.0)
    score = _deviance(rules, rss - kink) + rules.kink
    if score < best[0]:
        best = (score, at_kink, SLOPE, offset)
    score = _deviance(rules, rss - both) + rules.jump + rules.extra
    if rules.bends and score < best[0]:
        best = (score, at_both, LEVEL | SLOPE, 0.0)
    return best


@helper
def _mark(marks: Ints, first: int, last: int, mark: int) -> None:
    for i in range(first, last + 1):
        marks[i] = (LEVEL if i < last else mark) | (CONTINUED if i > first else 0)


@helper
def _take_out(marks: Ints, saved: Ints, first: int, last: int) -> None:
    for i in range(first, last + 1):
        saved[i], marks[i] = marks[i], 0


@helper
def _rss(system: System, i: int) -> float:
    return joined(system.left[i], system.right[i])[3]


@inlined
def _widest(
    system: System, rules: Rules, cell: int, mark: int, score: float, start: int, stop: int
) -> tuple[float, int, int]:
    """The best stretch for a jump near a cell, if points between its levels are let free."""
    cells, y, marks, best = system.cells, system.values, system.marks, (score, cell, cell)
    # From the right, as each trial spoils `left` beyond its first cell.
    for first in range(cell, cell - rules.longest - 1, -1):
        for last in range(first + 1, first + rules.longest + 1):
            between = start <= first and cell <= last < stop
            for i in range(first, last if between else first):
                rising = (y[0, i] - y[0, first - 1]) * (y[0, last] - y[0, i])
                between &= cells[i].count == 1 and rising > 0
            if between:
                _mark(marks, first, last, mark)
                forward(system, first, last + 1)
                score = _deviance(rules, _rss(system, last + 1))
                score += _penalty(marks, rules, first, last + 1)
                for i in range(first, last + 1):
                    marks[i] = 0
                if score < best[0]:
                    best = (score, first, last)
    return best


@compiled
def sweep(system: System, rules: Rules, take: int, drop: bool, work: Work) -> float:
    """Replace each run of `take` breaks by the best one, or with `drop` by none, if that pays.

    Returns the score. What each trial found stays in `work`.
    """
    (halves, saved, bares), marks, m = work, system.marks, len(system.marks)
    before, known, first, changed, rss, trial = 0, 0, _next(marks, 0), True, 0.0, 0
    backward(system, first, m)
    while True:
        last = _next(marks, first) if take > 1 else first
        if changed or last < m:
            forward(system, known, first)  # `left` holds up to `known`
        if changed:
            rss = _rss(system, first)
        if last == m:
            return _deviance(rules, rss) + _penalty(marks, rules, 0, m)
        last, after = _last(marks, last), _next(marks, last)
        now = _deviance(rules, rss) + _penalty(marks, rules, first, last + 1) - 1e-6
        _take_out(marks, saved, first, last)
        forward(system, first, after)
        backward(system, before + 1, last + 1)
        sums, bare = halves[trial % 2 * m :], _rss(system, after)
        contrast(system, before + 1, after, sums)
        bares[trial], trial = bare, trial + 1
        low, high = _allowed(system.cells, rules, before, after)
        score, cell, mark, offset = _best(system.cells, rules, sums, bare, low, high)
        start = end = cell
        if mark & LEVEL and score < math.inf:
            score, start, end = _widest(system, rules, cell, mark, score, low, high)
        known = cell - rules.longest if cell - rules.longest > before else before + 1
        without, changed = _deviance(rules, bare), True
        if drop and without < score and without < now:
            first = after
        elif score < now:
            _mark(marks, start, end, mark)
            system.offsets[start], before, first = offset, end, after
        else:
            for i in range(first, last + 1):
                marks[i] = saved[i]
            known, before = known if known < first else first, _last(marks, first)
            first, changed = _next(marks, first), False


@compiled
def extend(system: System, rules: Rules, rss: float, share: float, work: Work) -> int:
    """Add to each segment its best break, if that gains a share of its penalty. Counts them.

    `work` holds the sums for a further break.
    """
    marks, m = system.marks, len(system.marks)
    before, added = 0, 0
    price = rules.jump if rules.jump < rules.kink else rules.kink
    limit = _deviance(rules, rss) + (1 - share) * price
    while before < m:
        after = _next(marks, before)
        low, high = _allowed(system.cells, rules, before, after)
        score, cell, mark, offset = _best(system.cells, rules, work.sums, rss, low, high)
        if score < limit:
            marks[cell], system.offsets[cell] = mark, offset
            added += 1
        before = _last(marks, after)
    return added
