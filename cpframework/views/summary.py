"""A result in plain words: where, what kind, how big, how sure, and what was assumed."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from cpframework.results.answer import Answer
from cpframework.results.findings import Findings, JointFindings, first_channel
from cpframework.results.records import ChangePoint, NoiseResult
from cpframework.series.report import in_words
from cpframework.views import channels
from cpframework.views.assumptions import assumptions, method
from cpframework.views.highlights import highlights, in_percent
from cpframework.views.text import Page, amount, count, pace, place_format

HEADER = (
    "Where",
    "Label",
    "Last before",
    "Index",
    "Where (95%)",
    "What",
    "Span",
    "Ratio",
    "Size",
    "Percent",
    "Size (95%)",
    "Evidence",
)
_OTHER = "†"
_GRADUAL = "*"
_KNOWN = " (known)"
_MOST_EFFECTS = 12
_MOST_ROWS, _MOST_OTHERS = 20, 3
_UNLISTED = "Not every lesser change is listed: the result's table, its CSV and its JSON have all."


def page(answer: Answer[ChangePoint]) -> Page:
    """The summary of a result."""
    notes = [f"Note: {note}" for note in answer.notes]
    if isinstance(answer, Findings):
        listed = _listed(answer)
        paragraphs = [*legend([listed]), *_effects(answer), *assumptions(answer), *notes]
        if len(table := rows(listed)) < len(answer.changepoints) + len(answer.other_changes):
            paragraphs.insert(0, _UNLISTED)
        return Page(_headline(answer), HEADER, table, paragraphs, highlights(answer))
    assert isinstance(answer, JointFindings)
    paragraphs = [*channels.legend(answer), method(first_channel(answer)), *notes]
    return Page(channels.headline(answer), channels.HEADER, channels.rows(answer), paragraphs)


def _listed(result: Findings) -> Findings:
    """With the changes that get a row: the major ones, and the lesser ones if they are few."""
    changes, others = result.changepoints, result.other_changes
    if all(change.major for change in (*changes, *others)):
        return result
    if len(changes) > _MOST_ROWS:
        changes = _foremost(changes)
    if len(others) > _MOST_OTHERS or len(result.changepoints) > _MOST_ROWS:
        others = _foremost(others)
    return replace(result, changepoints=changes, other_changes=others)


def _foremost(changes: tuple[ChangePoint, ...]) -> tuple[ChangePoint, ...]:
    return tuple(change for change in changes if change.major or change.known)


def brief(result: Findings) -> str:
    """One line, for `repr`."""
    place, changes = place_format(result), result.changepoints
    listed = [f"{c.kind} at {c.label or place(c.location)}" for c in changes[:3]]
    if len(changes) > 3:
        listed.append(f"and {len(changes) - 3:,} more")
    text = ", ".join(listed) or (
        "no break" if result.other_changes or result.drift else "no change"
    )
    if result.left_out:
        text = f"{text if changes else 'nothing to report'}, {len(result.left_out):,} left out"
    if result.other_changes:
        text += f", {count(len(result.other_changes), 'other change')}"
    return f"<Result: {text}; n={result.n:,}>"


def rows(result: Findings, counted: bool = True) -> list[list[str]]:
    """Under `HEADER`: the change points that are known or count, then the other changes."""
    place, (unit, length) = place_format(result), pace(result)
    own = [change for change in result.changepoints if counted or change.known]
    # A percentage says little where zero is arbitrary, so it is shown where it was in question.
    relative = isinstance(result.config.get("min_size"), str) or "known" in result.config
    return [
        [
            *_where(change, place, result),
            _what(change) + mark,
            " to ".join(map(place, change.span or ())),
            "" if change.ratio is None else f"×{amount(change.ratio)}",
            amount(change.size * (per := length ** _x_power(change, result)), "+")
            + f"/{unit}" * (per != 1 and _x_power(change, result) == 1),
            f"{amount(change.percent, '+')}%"
            if change.percent is not None and (relative or change.label) and not change.ratio
            else "",
            " to ".join(amount(end * per, "+") for end in change.size_ci or ()),
            in_words(change.p_value),
        ]
        for changes, mark in ((own, ""), (result.other_changes, _OTHER))
        for change in changes
    ]


def _x_power(change: ChangePoint, result: Findings) -> int:
    if meaning := result.meanings.get(change.kind):
        return meaning.x_power
    return {"kink": 1, "curvature": 2}.get(change.kind, 0)


def _where(change: ChangePoint, place: Callable[[Any], str], result: Findings) -> list[str]:
    labels = result.data.units.labels if result.data else None
    index = str(change.index) if result.domain == "curve" else ""
    if labels and labels.alone:
        ends = " to ".join(dict.fromkeys(change.label_ci or ()))
        return [change.label or "", "", change.label_before or "", index, ends]
    ends = " to ".join(map(place, change.location_ci or ()))
    return [place(change.location), change.label or "", change.label_before or "", index, ends]


def _effects(result: Findings) -> Iterator[str]:
    """The first few covariates' effects."""
    for own in islice(result.coefficients.values(), _MOST_EFFECTS):
        low, high = (amount(end, "+") for end in own.effect_ci)
        per = "a unit" if own.category is None else f"for {own.category} against {own.baseline}"
        size = amount(own.effect, "+")
        if result.scale == "log":
            size, low, high = map(in_percent, (own.effect, *own.effect_ci))
        yield f"Effect of {own.covariate}: {size} {per} (95%: {low} to {high})."
    if (more := len(result.coefficients) - _MOST_EFFECTS) > 0:
        yield f"And {count(more, 'more effect')}, which the result's coefficients hold."


def legend(results: Iterable[Findings]) -> Iterator[str]:
    """How to read the table of these results."""
    meanings: dict[str, None] = {}
    tested = indexed = gradual = other = rated = retold = known = False
    for result in results:
        other = other or bool(result.other_changes)
        spans = [change.span for change in result.other_changes if change.span]
        retold = retold or any(
            low - (high - low) <= change.location <= high + (high - low)
            for low, high in spans
            for change in result.changepoints
        )
        for change in (*result.changepoints, *result.other_changes):
            rated = rated or change.ratio is not None
            meanings[_meaning(change, result)] = None
            tested = tested or (change.p_value is not None and not change.known)
            known = known or change.known
            gradual = gradual or change.could_be_gradual
            indexed = result.domain == "curve"
    if gradual:
        yield (
            f"{_GRADUAL} Could be gradual: the doubt is about its shape. A smooth trend through "
            "here fits about as well as a break."
        )
    if other:
        yield f"{_OTHER} No change point: of a kind that was not asked for, or told for its size."
    if retold:
        yield "A ramp or bend tells the same change as the breaks at its span, in another way."
    if rated:
        yield "Ratio is the level or rate after the change, over that before it."
    if indexed:
        yield "Index is the first row after the change, counting from 0."
    if meanings:
        yield f"Size is after minus before: {'; '.join(meanings)}."
    if tested:
        yield "p is the chance that noise alone gives evidence this strong anywhere in the data."
    if known:
        yield "For a known break, p is the chance of a size this large at that one place."


def _headline(result: Findings) -> str:
    place, found = place_format(result), len(result.changepoints)
    reach = f"from {place(result.segments[0].start)} to {place(result.segments[-1].end)}"
    if result.domain == "sample":
        subject = f"the density of {result.x_name or 'the sample'}"
    else:
        subject, reach = result.y_name or "the series", f"{result.x_name or ''} {reach}".lstrip()
    where = f"in {subject} ({count(result.n, 'observation')}, {reach})"
    if known := sum(change.known for change in result.changepoints):
        further = found + len(result.other_changes) - known
        told = "to report" if result.left_out else "found"
        rest = count(further, "further change") if further else "no further change"
        return f"{count(known, 'known break')}, and {rest} {told} {where}."
    if result.left_out and not found and not result.other_changes:
        were = "was" if len(result.left_out) == 1 else "were"
        return f"No change to report {where}; {len(result.left_out):,} {were} left out."
    unsure = any(change.could_be_gradual and change.span for change in result.other_changes)
    if 0 < len(result.major) < found + len(result.other_changes) + unsure:
        kinds = ", ".join(dict.fromkeys(change.kind for change in result.major))
        return f"{count(len(result.major), 'major change')} ({kinds}) found {where}."
    if result.drift and not (found or result.major):
        return f"No break; the level {movement(result)} {where}."
    if others := result.other_changes:
        kinds = " and ".join(dict.fromkeys(change.kind for change in others))
        other = f"{count(len(others), 'other change')} ({kinds})"
        first = f"{count(found, 'change')} and" if found else "No break, but"
        return f"{first} {other} found {where}."
    if not (found or result.drift) and (spread := _fanning(result.noise)):
        return f"No break; the noise's standard deviation varies from {spread} {where}."
    return f"{count(found, 'change') if found else 'No change'} found {where}."


def _fanning(noise: NoiseResult | None) -> str:
    """The range of a spread that doubles or more."""
    if noise is None or noise.family != "gaussian" or noise.sd_range is None or noise.relative_sd:
        return ""
    low, high = noise.sd_range
    return f"{_rough(low)} to {_rough(high)}" if high >= 2 * low > 0 else ""


def movement(result: Findings) -> str:
    """What a level with a `drift` does."""
    assert result.drift is not None
    net, extent = result.drift.net, result.drift.extent
    wanders = result.noise is not None and result.noise.autocorrelation > 0.85
    if abs(net) < 0.75 * extent:
        return (
            f"{'wanders' if wanders else 'moves smoothly'} over a range of about {_rough(extent)}"
        )
    verb = "rises" if net > 0 else "falls"
    text = f"{verb} {'unevenly' if wanders else 'smoothly'} by about {_rough(abs(net))}"
    start, end = result.drift.levels[:1] + result.drift.levels[-1:] or (0.0, 0.0)
    if result.scale != "log" or min(start, end) <= 0:
        return text
    (unit, length), span = pace(result), result.segments[-1].end - result.segments[0].start
    span = span / dt.timedelta(1) if isinstance(span, dt.timedelta) else span
    growth = in_percent(math.log(end / start) / span * length)
    return f"{text} (×{amount(end / start)}, or {growth} per {unit})"


def _rough(value: float) -> str:
    return amount(float(f"{value:.2g}"))


def _what(change: ChangePoint) -> str:
    direction = " up" if change.size > 0 else " down" if change.size < 0 else ""
    return change.kind + direction + _GRADUAL * change.could_be_gradual + _KNOWN * change.known


def _meaning(change: ChangePoint, result: Findings) -> str:
    unit = pace(result)[0]
    if meaning := result.meanings.get(change.kind):
        per = {0: "", 1: f", per {unit}"}.get(meaning.x_power, f", per {unit}^{meaning.x_power}")
        return f"for '{change.kind}' it is that of {meaning.changes}{per}"
    if change.kind == "jump":
        own = unit if unit == "unit of x" else "day"
        changed = f"density, per {own}" if result.domain == "sample" else "level"
        return f"a jump changes the {changed}"
    if change.kind == "kink":
        return f"a kink changes the slope, per {unit}"
    return f"a break in curvature changes the second derivative, per {unit} squared"
