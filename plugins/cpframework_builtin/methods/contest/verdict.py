"""What the contest found, in the terms that a detector or a segmenter reports."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cpframework as cp
from cpframework.trend import TrendFit, features
from cpframework_builtin.methods.contest.contest import contest
from cpframework_builtin.methods.contest.evidence import Evidence, could_be_gradual, evidence
from cpframework_builtin.methods.contest.options import Options


class Verdict(NamedTuple):
    """The winner's evidence and candidates, and what the user should hear."""

    fit: TrendFit
    evidence: Evidence
    candidates: list[cp.Break]
    noise: cp.NoiseModel
    notes: list[str]

    @property
    def details(self) -> dict[str, float | str]:
        """The winner, the best explanation of another name, and the log odds between them."""
        own = self.fit.explanation
        if own.runner_up is None or own.log_odds is None:
            return {"explanation": own.name}
        return {"explanation": own.name, "runner_up": own.runner_up, "log_odds": own.log_odds}


def verdict(
    series: cp.Series, options: Options, alpha: float, seeds: Sequence[cp.Break] = ()
) -> Verdict:
    """Run the contest."""
    winner = contest(series, options, seeds)
    found = evidence(winner, options)
    flags = [False] * len(found.breaks) if options.told else could_be_gradual(winner, alpha)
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
    noise = winner.noise(winner.series.noise)
    if winner.rounded:  # later stages see any corner's rounding
        model = features.without(winner.model, winner.features)
        own = TrendFit.best(model, winner.marks, options.trend, winner.features)
        winner = own.but(rivals=winner.rivals, rounded=winner.rounded)
    return Verdict(winner, found, candidates, noise, notes)


def places(series: cp.Series, breaks: Sequence[cp.Break]) -> str:
    """The first few breaks' places, for a note."""
    points = (series.x[min(series.index(b.position), len(series) - 1)] for b in breaks[:5])
    return ", ".join(map(series.units.describe, points)) + ", ..." * (len(breaks) > 5)
