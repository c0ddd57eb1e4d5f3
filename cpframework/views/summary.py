"""A result in plain words: where, what kind, how big, how sure, and what was assumed."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Mapping

from cpframework.config import STAGES
from cpframework.findings.findings import Findings
from cpframework.findings.records import ChangePoint, NoiseResult
from cpframework.views.text import Page, amount, count, length, place_format

HEADER = ("Where", "Index", "Where (95%)", "What", "Size", "Size (95%)", "Evidence")
_GRADUAL = "*"
_CLOSE = 20  # to 1: an explanation that loses by smaller odds came close
_FEW = 12  # with fewer points only a break of many standard deviations can be seen
_EVIDENCE = ((0.001, "very strong"), (0.01, "strong"), (0.05, "moderate"), (0.2, "weak"))
_PLURALS = {"jump": "jumps", "kink": "kinks", "curvature": "breaks in curvature"}


def page(result: Findings) -> Page:
    """The summary of a result."""
    paragraphs = [*legend([result]), *_assumptions(result)]
    paragraphs += [f"Note: {note}" for note in result.notes]
    return Page(_headline(result), HEADER, rows(result), paragraphs)


def brief(result: Findings) -> str:
    """One line, for `repr`."""
    place, changes = place_format(result), result.changepoints
    listed = [f"{change.kind} at {place(change.location)}" for change in changes[:3]]
    if len(changes) > 3:
        listed.append(f"and {len(changes) - 3:,} more")
    return f"<Result: {', '.join(listed) or 'no change'}; n={result.n:,}>"


def rows(result: Findings) -> list[list[str]]:
    """The cells under `HEADER`, a row for each change."""
    place = place_format(result)
    return [
        [
            place(change.location),
            str(change.index) if result.domain == "curve" else "",
            " to ".join(map(place, change.location_ci or ())),
            _what(change),
            amount(change.size, "+"),
            " to ".join(amount(end, "+") for end in change.size_ci or ()),
            _evidence(change.p_value),
        ]
        for change in result.changepoints
    ]


def legend(results: Iterable[Findings]) -> Iterator[str]:
    """How to read the table of these results."""
    meanings: dict[str, None] = {}
    tested = indexed = gradual = False
    for result in results:
        for change in result.changepoints:
            meanings[_meaning(change, result)] = None
            tested = tested or change.p_value is not None
            gradual = gradual or change.could_be_gradual
            indexed = result.domain == "curve"
    if gradual:
        yield (
            f"{_GRADUAL} Could be gradual: the series changes here, but a smooth trend explains "
            "that about as well as a break."
        )
    if indexed:
        yield "Index is the first row after the change, counting from 0."
    if meanings:
        yield f"Size is after minus before: {'; '.join(meanings)}."
    if tested:
        yield "p is the chance that noise alone gives evidence this strong anywhere in the data."


def method(result: Findings) -> str:
    """The parts that were run, which of them had the last word, and at what false-alarm rate."""
    config = result.config
    parts = {stage: config[stage] for stage in STAGES if isinstance(config.get(stage), Mapping)}
    names = ", ".join(f"{stage} '{part['name']}'" for stage, part in parts.items())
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
    changes = count(found, "change") if found else "No change"
    return f"{changes} found in {subject} ({count(result.n, 'observation')}, {reach})."


def _what(change: ChangePoint) -> str:
    direction = " up" if change.size > 0 else " down" if change.size < 0 else ""
    return change.kind + direction + _GRADUAL * change.could_be_gradual


def _evidence(p_value: float | None) -> str:
    if p_value is None:
        return ""
    word = next((word for limit, word in _EVIDENCE if p_value <= limit), "none")
    return f"{word} (p < 0.0001)" if p_value < 1e-4 else f"{word} (p = {p_value:.2g})"


def _meaning(change: ChangePoint, result: Findings) -> str:
    unit = "day" if isinstance(change.location, dt.datetime | dt.timedelta) else "unit of x"
    if change.kind == "jump":
        changed = f"density, per {unit}" if result.domain == "sample" else "level"
        return f"a jump changes the {changed}"
    if change.kind == "kink":
        return f"a kink changes the slope, per {unit}"
    return f"a break in curvature changes the second derivative, per {unit} squared"


def _assumptions(result: Findings) -> Iterator[str]:
    if not result.changepoints:
        sought = " and ".join(_PLURALS[kind] for kind in result.kinds) or "breaks"
        yield (
            f"The search was for {sought}. A gradual change does not count as one, and one that "
            "is small beside the noise can go unseen."
        )
    yield from _explanation(result)
    if result.domain == "curve" and result.n < _FEW:
        yield (
            f"With only {result.n} points little can be seen: a break must be many times the "
            "noise, and a curve cannot be told from a corner."
        )
    if result.noise is not None:
        yield _noise(result.noise)
    if (p_value := result.details.get("detector.continuity_p_value")) is not None:
        yield f"Evidence for a jump anywhere in the search: {_evidence(float(p_value))}."
    if result.domain == "sample":
        yield "The observations are taken to be independent draws from one distribution."
    yield method(result)


def _explanation(result: Findings) -> Iterator[str]:
    """Which explanation won, if the part that proposed or settled the breaks compared any."""
    for stage in ("segmenter", "detector"):
        winner, rival, log_odds = (
            result.details.get(f"{stage}.{key}") for key in ("explanation", "runner_up", "log_odds")
        )
        if winner is None:
            continue
        if rival is None or not isinstance(log_odds, float):
            yield f"Best explanation: {winner}."
        elif log_odds < math.log(_CLOSE):
            odds = f"{math.exp(log_odds):.2g} to 1"
            yield f"Best explanation: {winner}. Another came close (odds of {odds}): {rival}."
        elif any(change.could_be_gradual for change in result.changepoints):
            yield f"Best explanation: {winner}. Only the same with a break rounded off came close."
        else:
            yield f"Best explanation: {winner}. No other came close."
        return


def _noise(noise: NoiseResult) -> str:
    phi = noise.autocorrelation
    spread = f"standard deviation about {amount(noise.sd)}"
    if noise.sd_range is not None:
        low, high = map(amount, noise.sd_range)
        spread = f"standard deviation changing along x, from {low} to {high}"
    if abs(phi) < 0.005:
        steady = " and of one size throughout" if noise.sd_range is None else ""
        findings = [f"{spread}; taken to be independent from point to point{steady}."]
    else:
        habit = "follow" if phi > 0 else "swing against"
        habit = "wanders like a random walk" if phi >= 0.95 else f"tends to {habit} its last value"
        findings = [f"it {habit} (autocorrelation {phi:.2f}); each step's new part has {spread}."]
    if noise.heavy_tails:
        findings.append("It has heavy tails: large errors are commoner than under a bell curve.")
    if noise.outliers:
        were = "was" if len(noise.outliers) == 1 else "were"
        findings.append(f"{count(len(noise.outliers), 'outlier')} {were} set aside.")
    if noise.period is not None:
        findings.append(f"A season that repeats every {length(noise.period)} was allowed for.")
    return "Noise: " + " ".join(findings)
