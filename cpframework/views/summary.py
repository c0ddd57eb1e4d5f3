"""A result in plain words: where, what kind, how big, how sure, and what was assumed."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from cpframework.results.answer import Answer
from cpframework.results.findings import Findings, JointFindings, first_channel
from cpframework.results.records import ChangePoint, NoiseResult
from cpframework.roles import STAGES
from cpframework.series.report import in_words
from cpframework.views import channels
from cpframework.views.highlights import highlights, in_percent
from cpframework.views.text import Page, amount, count, length, pace, place_format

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
_CLOSE = 20  # to 1: an explanation that loses by smaller odds came close
_FEW = 12  # with fewer points only a break of many standard deviations can be seen
_PLURALS = {"jump": "jumps", "kink": "kinks", "curvature": "breaks in curvature"}


def page(answer: Answer[ChangePoint]) -> Page:
    """The summary of a result."""
    notes = [f"Note: {note}" for note in answer.notes]
    if isinstance(answer, Findings):
        listed = _listed(answer)
        paragraphs = [*legend([listed]), *_effects(answer), *_assumptions(answer), *notes]
        if len(rows(listed)) < len(answer.changepoints) + len(answer.other_changes):
            paragraphs.insert(0, _UNLISTED)
        return Page(_headline(answer), HEADER, rows(listed), paragraphs, highlights(answer))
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
    place, (_, length) = place_format(result), pace(result)
    own = [change for change in result.changepoints if counted or change.known]
    # A percentage says little where zero is arbitrary, so it is shown where it was in question.
    relative = isinstance(result.config.get("min_size"), str) or "known" in result.config
    return [
        [
            *_where(change, place, result),
            _what(change) + mark,
            " to ".join(map(place, change.span or ())),
            "" if change.ratio is None else f"×{amount(change.ratio)}",
            amount(change.size * (per := length ** _x_power(change, result)), "+"),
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


def method(result: Findings) -> str:
    """The parts that were run, which of them had the last word, and at what false-alarm rate."""
    config = result.config
    parts = {stage: config[stage] for stage in STAGES if isinstance(config.get(stage), Mapping)}
    names = ", ".join(f"{stage} '{part['name']}'" for stage, part in parts.items())
    if further := ", ".join(f"'{part['name']}'" for part in config.get("further", ())):
        names += f", then {further}"
    alphas = {s: part["alpha"] for s, part in parts.items() if isinstance(part.get("alpha"), float)}
    if not result.first_pass:
        # Whoever has the last word sets the rate: a thresholder with no alpha promises none.
        deciding = "thresholder" if "thresholder" in parts else "segmenter"
        return f"Method: {names}{_level(alphas.get(deciding))}."
    proposers = " and ".join(stage for stage in ("detector", "thresholder") if stage in parts)
    own, other = alphas.get("segmenter"), alphas.get("thresholder")
    text = (
        f"Method: {names}. The {proposers} only proposed candidates. The segmenter searched by "
        f"itself and settled the breaks{_level(own)}."
    )
    if own is not None and other not in (None, own):
        text += f" To change that, set the segmenter's alpha, not the thresholder's ({other:g})."
    return text


def _level(alpha: float | None) -> str:
    return "" if alpha is None else f"; set to a {100 * alpha:.3g}% chance of a false alarm"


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


def _assumptions(result: Findings) -> Iterator[str]:
    if result.drift and result.drift.turns and not result.changepoints:
        place, (start, *levels, end) = place_format(result), result.drift.levels
        turns = zip(result.drift.turns, levels, strict=True)
        listed = ", ".join(f"near {place(x)} at {amount(level)}" for x, level in turns)
        yield f"The curve starts at {amount(start)}, turns {listed}, and ends at {amount(end)}."
    if not (result.changepoints or result.other_changes or result.left_out):
        kinds = [_PLURALS[kind] for kind in result.kinds if kind in _PLURALS]
        sought = [" and ".join(kinds)] * bool(kinds)
        sought += [f"changes of kind {', '.join(result.meanings)}"] * bool(result.meanings)
        yield (
            f"The search was for {', and for '.join(sought) or 'breaks'}. A slow drift does not "
            "count, and a change that is small beside the noise can go unseen."
        )
    yield from _explanation(result)
    if result.scale == "log":
        yield (
            "Fitted on a log scale, so changes and seasons are factors, and the curve is a "
            'typical value, not a mean. scale="linear" fits y itself.'
        )
    if result.domain == "curve" and result.n < _FEW:
        yield (
            f"With only {result.n} points little can be seen: a break must be many times the "
            "noise, and a curve cannot be told from a corner."
        )
    if result.noise is not None:
        yield _noise(result.noise)
    yield from result.remarks
    if result.domain == "sample":
        yield "The observations are taken to be independent draws from one distribution."
    yield method(result)


def _explanation(result: Findings) -> Iterator[str]:
    """The fitted model, and how near another came if any competed."""
    if (own := result.explanation) is None:
        return
    if own.runner_up is None or own.log_odds is None:
        yield f"Fitted as {own.name}."
        return
    rival = "No other came close."
    if own.log_odds < math.log(_CLOSE):
        rival = f"Another came close (odds of {math.exp(own.log_odds):.2g} to 1): {own.runner_up}."
    elif any(change.could_be_gradual for change in result.changepoints):
        rival = "Only the same with a break rounded off came close."
    yield f"Best explanation: {own.name}. {rival}"


def _noise(noise: NoiseResult) -> str:
    phi = noise.autocorrelation
    spread = f"standard deviation about {amount(noise.sd)}"
    if noise.relative_sd is not None:
        spread = f"standard deviation about {amount(100 * noise.relative_sd)}% of the level"
    elif noise.sd_range is not None:
        low, high = map(amount, noise.sd_range)
        spread = f"standard deviation changing along x, from {low} to {high}"
    elif noise.error_factor is not None:
        spread = f"standard deviation about {amount(noise.error_factor)} times the given errors"
    if abs(phi) < 0.005:
        steady = " and of one size throughout" * (not (noise.sd_range or noise.error_factor))
        findings = [f"{spread}; taken to be independent from point to point{steady}."]
    else:
        habit = "follow" if phi > 0 else "swing against"
        habit = "wanders like a random walk" if phi >= 0.95 else f"tends to {habit} its last value"
        findings = [f"it {habit} (autocorrelation {phi:.2f}); each step's new part has {spread}."]
    if noise.family != "gaussian":
        what = "counts (Poisson)" if noise.family == "poisson" else "yes and no (binomial)"
        excess = f", with {noise.dispersion:.2g} times the variance" * (noise.dispersion > 1.2)
        follows = f" It follows its last value (autocorrelation {phi:.2f})." * (phi >= 0.005)
        tied = "its size follows the rate, so no change of spread is sought"
        findings = [f"that of {what}{excess}; {tied}.{follows}"]
    elif noise.heavy_tails:
        findings.append("It has heavy tails: large errors are commoner than under a bell curve.")
    if noise.outliers:
        were = "was" if len(noise.outliers) == 1 else "were"
        findings.append(f"{count(len(noise.outliers), 'outlier')} {were} set aside.")
    if noise.period is not None:
        findings.append(f"A season that repeats every {length(noise.period)} was allowed for.")
    return "Noise: " + " ".join(findings)
