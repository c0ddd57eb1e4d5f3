"""The major changes, a line each, in words that can be pasted into a message."""

import math
from collections import Counter

from cpframework.results.findings import Findings
from cpframework.results.records import ChangePoint
from cpframework.views.text import amount, count, pace, place_format

_MOST_LESSER = 3  # that get a line, where there is nothing greater to tell
_NAMES = {"spread": "the noise", "season": "the season's height"}


def highlights(result: Findings) -> list[str]:
    """A line for each major change, and one that counts the lesser ones."""
    every = (*result.changepoints, *result.other_changes)
    if result.domain != "curve" or all(change.importance is None for change in every):
        return []
    told = {*result.major, *(change for change in every if change.known)}
    if not (told or result.drift):
        told = set(sorted(every, key=lambda change: change.importance or 0)[-_MOST_LESSER:])
    lines = [f"- {sentence(c, result)}" for c in sorted(told, key=lambda c: (c.location, c.kind))]
    if lesser := Counter(change.kind for change in every if change not in told):
        kinds = ", ".join(f"{n:,} {kind}" for kind, n in lesser.most_common())
        kinds = kinds if len(lesser) > 1 else next(iter(lesser))
        lines.append(f"And {count(lesser.total(), 'lesser change')} ({kinds}).")
    return lines


def sentence(change: ChangePoint, result: Findings) -> str:
    """When, from what to what, and any doubt."""
    place, own = place_format(result), change.span and change.kind != "bend"
    when = " to ".join(dict.fromkeys(map(place, change.span or ()))) if own else None
    when = change.label or when or place(change.location)
    return f"{when}: {_what(change, result)}{_doubt(change)}."


def _what(change: ChangePoint, result: Findings) -> str:
    meaning, (unit, length) = result.meanings.get(change.kind), pace(result)
    per = f"{'per' if ' ' in unit else 'an' if unit == 'hour' else 'a'} {unit}"
    if change.before is None or change.after is None:
        what = meaning and meaning.changes
        return (
            f"a change of {amount(change.size, '+')} in {what}" if meaning else f"a {change.kind}"
        )
    if change.growth:
        before, after = (in_percent(rate * length) for rate in change.growth)
        return f"growth went {before} → {after} {per}"
    if change.kind in ("kink", "bend"):
        before, after = sides(change.before * length, change.after * length, "+")
        return f"the slope went {before} → {after} {per}"
    before, after = sides(change.before, change.after)
    verb = "rose" if change.size > 0 else "fell"
    if change.kind == "season" and change.size_ci and change.size_ci[0] <= 0 <= change.size_ci[1]:
        return f"the season changed its shape, at a height of {before} → {after}"
    if change.kind not in ("jump", "ramp"):
        name = _NAMES.get(change.kind, meaning.changes if meaning else change.kind)
        return f"{name} {verb} {before} → {after}"
    shares = [f"{amount(change.percent, '+')}%"] if change.percent is not None else []
    shares += [f"×{amount(change.ratio)}"] if change.ratio and result.scale == "log" else []
    return f"{verb} {before} → {after} ({', '.join(shares) or amount(change.size, '+')})"


def in_percent(log_ratio: float) -> str:
    """Growth; from tenfold up, as a factor."""
    ratio = math.exp(min(log_ratio, 700))
    return f"{amount(100 * (ratio - 1), '+')}%" if ratio < 10 else f"×{amount(ratio)}"


def sides(before: float, after: float, sign: str = "") -> tuple[str, str]:
    """Two numbers, with the digits that show their difference, and none that are rounding."""
    top, gap = max(abs(before), abs(after)), abs(after - before)
    if not (0 < gap < math.inf and 1e-4 < top < 1e9):
        return amount(before, sign), amount(after, sign)
    decimals = max(2 - math.floor(math.log10(top)), 1 - math.floor(math.log10(gap)))
    first, second = (round(own, decimals) + 0.0 for own in (before, after))
    form = f",.{min(max(decimals, 0), 12)}f"
    return format(first, sign * bool(first) + form), format(second, sign * bool(second) + form)


def _doubt(change: ChangePoint) -> str:
    if change.p_value is not None and change.p_value > 0.05:
        return f"; its usual ups and downs could do that (p = {change.p_value:.2g})"
    return ", at once or gradually" * (change.could_be_gradual and not change.span)
