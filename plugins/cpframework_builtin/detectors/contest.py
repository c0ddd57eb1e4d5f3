"""Jumps and kinks, from a contest of a few explanations."""

from dataclasses import dataclass, replace
from typing import Literal

import cpframework as cp
from cpframework.parameters import Count, Distance, Probability
from cpframework.trend import Trend
from cpframework_builtin.methods.contest.options import Options, shortest
from cpframework_builtin.methods.contest.verdict import verdict


@dataclass(frozen=True)
class Contest(cp.Detector):
    """Jumps and kinks under the likeliest of flat steps, a broken stick and a smooth trend.

    Each is tried with independent and with correlated noise. The statistic is the winner's
    likelihood ratio for a break at each place, given its other breaks, as a normal deviate.

    Parameters
    ----------
    kinds
        "jump", "kink" or both.
    trend
        What lies under the breaks: "constant", "linear", "smooth", or "auto" to let them compete.
    n_changes
        Propose exactly this many breaks.
    min_distance
        The least distance between breaks, in x's own units.
    alpha
        A candidate `could_be_gradual` unless its smooth rivals are rejected at this level.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> curve = np.r_[np.zeros(50), np.full(50, 20), np.arange(20, 70)]
    >>> result = cp.Pipeline("contest").run(np.random.default_rng(0).normal(curve, 0.1))
    >>> [(change.kind, round(change.location)) for change in result.changepoints]
    [('jump', 50), ('kink', 100)]
    """

    name = "contest"
    fewest_points = 4
    revises_noise = True
    kinds: tuple[Literal["jump", "kink"], ...] = ("jump", "kink")
    trend: Trend = "auto"
    n_changes: Count | None = None
    min_distance: Distance | None = None
    alpha: Probability = 0.05

    def check(self) -> None:
        """Refuse a search for nothing."""
        if not self.kinds:
            raise cp.InputError("kinds must hold 'jump', 'kink' or both.")

    @property
    def any_scale(self) -> bool:
        """Unless a shape is given."""
        return self.trend in ("auto", "smooth")

    def scan(self, series: cp.Series) -> cp.Scan:
        """The winner's evidence, and the noise as it estimates it."""
        apart = series.units.width(self.min_distance, "min_distance") if self.min_distance else 0.0
        options = Options(tuple(sorted(set(self.kinds))), self.trend, self.n_changes, apart)
        found = verdict(series, options, self.alpha)
        fit = found.fit
        errors = fit.model.innovations(fit.background, fit.marks) / fit.residual.variance**0.5
        scan = self.build_scan(
            replace(series, noise=found.noise),
            found.evidence.statistic,
            min(shortest(series) / len(series), 0.5),
            positions=found.evidence.positions,
            candidates=found.candidates,
            path_length=found.evidence.path_length,
            noise_sample=errors,
            notes=found.notes,
            details=found.details,
            fit=fit,
        )
        return replace(scan, noise=found.noise)
