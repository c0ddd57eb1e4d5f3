"""The end of a summary: the model, the noise and the method, in words."""

import math
from collections.abc import Iterator, Mapping

from cpframework.results.findings import Findings
from cpframework.results.records import NoiseResult
from cpframework.roles import STAGES
from cpframework.views.text import amount, count, length, place_format

_CLOSE = 20  # to 1: an explanation that loses by smaller odds came close
_FEW = 12  # with fewer points only a break of many standard deviations can be seen
_PLURALS = {"jump": "jumps", "kink": "kinks", "curvature": "breaks in curvature"}


def assumptions(result: Findings) -> Iterator[str]:
    """What was sought, fitted and assumed."""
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
