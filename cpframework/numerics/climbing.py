"""The nearest maximum of a costly function of a whole number, in few evaluations."""

from collections.abc import Callable

_WORTHWHILE = 0.02  # a smaller gain in log posterior is no reason to move


def climbed(
    score: Callable[[int], float], known: dict[int, float], best: int, most: int, bar: float
) -> int:
    """Uphill from `best`, within 1 to `most`: by growing strides, and then by parabolas.

    `known` holds the scores so far, and gets the new ones. The climb stops short once the maximum
    is enclosed and plainly lies below `bar`.
    """
    while True:
        below = above = None
        for step in known:
            if step < best and (below is None or step > below):
                below = step
            elif step > best and (above is None or step < above):
                above = step
        top = known[best]
        trial = next((s for s in (above, below) if s and known[s] > top + _WORTHWHILE), None)
        if trial is None:
            if (trial := _next(known, below, best, above, most, bar)) is None:
                return best
            known[trial] = score(trial)
        if known[trial] > top + _WORTHWHILE:
            best = trial


def _next(
    known: dict[int, float], below: int | None, best: int, above: int | None, most: int, bar: float
) -> int | None:
    """Where to look, given the nearest steps that are known and no better. None ends the climb."""
    if above is None and best < most:
        return min(best + (1 if below is None else 2 * (best - below)), most)
    if below is None and best > 1:
        return max(best - (1 if above is None else (above - best) * (1 + (len(known) > 2))), 1)
    top, left, right = known[best], best - (below or best), (above or best) - best
    if max(left, right) <= 1:
        return None
    rise, fall = (max(top - known[step or best], 1e-9) for step in (below, above))
    if not (left and right):
        return None if top + max(rise, fall) / 2 < bar else best + right // 2 - left // 2
    # A concave function gains at most what its chords extend to, and a parabola an eighth of that.
    if top + max(rise * right / left, fall * left / right) / 2 < bar:
        return None
    vertex = (rise * right**2 - fall * left**2) / (rise * right + fall * left) / 2
    if left == 1 or (vertex > 0 and right > 1):
        return best + min(max(round(vertex), 1), right - 1)
    return best - min(max(round(-vertex), 1), left - 1)
