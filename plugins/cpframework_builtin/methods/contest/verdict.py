"""What the contest found, in the terms that a detector or a segmenter reports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.trend.refit import WANDERING
from cpframework_builtin.methods.contest.evidence import Evidence, evidence
from cpframework_builtin.methods.contest.rounding import could_be_gradual
from cpframework_builtin.methods.contest.rounds import contest
from cpframework_builtin.methods.contest.search import Fit, Options, shortest

_NAMES = (
    ("a constant level", "flat steps"),
    ("a straight line", "straight pieces"),
    ("a smooth trend", "a smooth trend with breaks"),
)
_DRIFTING = (
    ("a drifting level", "a drifting level with jumps"),
    ("a drifting slope", "a drifting slope with breaks"),
)
_WALK = "a wandering level", "a wandering level with breaks"


class Verdict(NamedTuple):
    """The winner's evidence and candidates, and what the user should hear."""

    evidence: Evidence
    candidates: list[cp.Break]
    noise: cp.NoiseModel
    innovations: Floats
    half_width: float
    notes: list[str]
    details: dict[str, float | str]


def verdict(
    series: cp.Series, options: Options, alpha: float, seeds: Sequence[cp.Break] = ()
) -> Verdict:
    """Run the contest."""
    fits = contest(series, options, seeds)
    winner = fits[0]
    model, series = winner.model, winner.model.grid.series
    found = evidence(winner, options)
    flags = [False] * len(found.breaks) if options.told else could_be_gradual(fits, alpha)
    pairs = zip(found.breaks, flags, strict=True)
    breaks = [replace(b, could_be_gradual=True) if unsure else b for b, unsure in pairs]
    if options.count is not None and len(breaks) < options.count:
        raise cp.InputError(
            f"n_changes is {options.count}, but there is room for only {len(breaks)} breaks."
        )
    notes = []
    for kind in ("jump", "kink"):
        unsought = [b for b in breaks if b.kind == kind and (b.p_value or 0) < alpha]
        if kind not in options.kinds and unsought:
            notes.append(
                f"Left out a {kind} near {places(series, unsought)}: "
                f"only {options.kinds[0]}s were sought."
            )
    candidates = [b for b in breaks if b.kind in options.kinds]
    if options.count is None:
        candidates += found.peaks
    sigma = math.sqrt(model.residual(winner.background, winner.marks).variance)
    innovations = model.innovations(winner.background, winner.marks) / sigma
    noise = series.noise
    if noise.correlated and not model.grid.merged:
        noise = replace(noise, sigma=sigma, phi=model.phi(winner.background))
    half_width = min(shortest(series) / len(series), 0.5)
    return Verdict(found, candidates, noise, innovations, half_width, notes, _ranking(fits))


def places(series: cp.Series, breaks: Sequence[cp.Break]) -> str:
    """The first few breaks' places, for a note."""
    points = (series.x[min(series.index(b.position), len(series) - 1)] for b in breaks[:5])
    return ", ".join(map(series.units.describe, points)) + ", ..." * (len(breaks) > 5)


def _name(fit: Fit) -> str:
    order, phi = 2 if fit.features else fit.shape.order, fit.model.phi(fit.background)
    names = _DRIFTING[order] if fit.background.roughness and order < 2 else _NAMES[order]
    name = (_WALK if phi > WANDERING and order < 2 else names)[bool(fit.marks.bits.any())]
    return f"{name}, in correlated noise" if 0 < phi <= WANDERING else name


def _ranking(fits: list[Fit]) -> dict[str, float | str]:
    """The winner, the best explanation of another name, and the log of the odds between them."""
    details: dict[str, float | str] = {"explanation": _name(fits[0])}
    if rival := next((fit for fit in fits if _name(fit) != _name(fits[0])), None):
        details |= {"runner_up": _name(rival), "log_odds": max(fits[0].score - rival.score, 0.0)}
    return details
