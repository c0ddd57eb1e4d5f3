"""Stepwise selection of jumps and kinks on a smooth trend."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.numerics.grid import MOST_POINTS
from cpframework.numerics.trend import Trend
from cpframework.parameters import Count, Distance, NonNegative, Probability
from cpframework.progress import track
from cpframework_builtin.methods.stepwise.counts import with_count
from cpframework_builtin.methods.stepwise.events import Event, Shape
from cpframework_builtin.methods.stepwise.prices import Rules
from cpframework_builtin.methods.stepwise.report import report
from cpframework_builtin.methods.stepwise.stretch import Stretch
from cpframework_builtin.methods.stepwise.survey import survey
from cpframework_builtin.noise.stairs import Stairs, fit_stairs, made_of_steps

_SLOW_SEASON = 1 / 8


@dataclass(frozen=True)
class Stepwise(cp.Segmenter):
    """Add, move and drop jumps and kinks on a smooth trend, by marginal likelihood.

    Candidates are only a start: the search also finds breaks by itself.

    Parameters
    ----------
    alpha
        The chance of any false break.
    kinds
        "jump", "kink" or both.
    trend
        What lies under the breaks: "constant", "linear", "smooth", or "auto" to choose.
    n_changes
        Report exactly this many breaks, significant or not.
    max_changes
        Report at most this many.
    min_size
        Leave out breaks that move the curve by less, in y's units; a change of slope counts by
        its effect over its shorter segment, up to a tenth of the range of x. None takes 2% of
        the range of y within 500 points of the break.
    min_distance
        The least distance between breaks, in x's own units.
    criterion
        Take the price of a break from this criterion, in place of `alpha`.
    """

    name = "stepwise"
    needs_candidates = False
    alpha: Probability = 0.05
    kinds: tuple[Literal["jump", "kink"], ...] = ("jump", "kink")
    trend: Trend = "auto"
    n_changes: Count | None = None
    max_changes: Count | None = None
    min_size: NonNegative | None = None
    min_distance: Distance | None = None
    criterion: cp.Criterion | None = None

    def check(self) -> None:
        """Refuse options that contradict each other."""
        if not self.kinds:
            raise cp.InputError("kinds must hold 'jump', 'kink' or both.")
        if self.max_changes is not None and (self.n_changes or 0) > self.max_changes:
            raise cp.InputError("n_changes cannot be more than max_changes.")
        if self.n_changes is not None and self.min_size:
            raise cp.InputError(
                "Give n_changes or min_size: the size limit would change the count."
            )

    @property
    def accepts(self) -> tuple[Literal["jump", "kink"], ...]:
        """Jumps and kinks."""
        return ("jump", "kink")

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """Search, and test what was found. Noise that is not plain is refitted on the way."""
        rules = self._rules(series)
        seeds = [Event(c.position, Shape(c.order)) for c in candidates if c.order < 2]
        if "jump" in self.kinds and (stairs := _close_steps(series)):
            seeds = [Event(float(x), Shape.JUMP) for x in series.x[stairs.cuts]]
            series = series.with_noise(trend=stairs.curve)
        stretches = survey(series, seeds, self.trend, rules)
        for _ in range(_refits(series)):
            nodes, values = np.concatenate([stretch.curve() for stretch in stretches], axis=1)
            series = replace(series, noise=_fitted_noise(series, stretches))
            series = series.with_noise(trend=np.interp(series.x, nodes, values))
            found = [event for stretch in stretches for event in stretch.events]
            stretches = survey(series, found + _apart_from(series, found, seeds), self.trend, rules)
        stretches = [stretch.challenged() for stretch in track(stretches, "Testing")]
        most = self.max_changes if self.n_changes is None else self.n_changes
        count = sum(len(stretch.events) for stretch in stretches)
        stretches = with_count(stretches, self.n_changes or 0, math.inf if most is None else most)
        breaks, notes = report(stretches, self.min_size, exact_count=self.n_changes is not None)
        if most is not None and count > most:
            notes.append(f"The limit of {most} on the number of breaks left out {count - most}.")
        df = sum(float(stretch.model.df[stretch.state.level]) for stretch in stretches)
        noise = _fitted_noise(series, stretches)
        return cp.Segmentation(tuple(breaks), noise, notes=tuple(notes), details={"trend_df": df})

    def _rules(self, series: cp.Series) -> Rules:
        apart = series.units.width(self.min_distance, "min_distance") if self.min_distance else 0.0
        return Rules(
            self.alpha,
            tuple(set(self.kinds)),
            spacing=max(3 if len(series) >= 20 else 2, series.noise.shortest),
            distance=apart,
            criterion=self.criterion,
            size=len(series),
            bends=self.trend != "constant",
        )


def _close_steps(series: cp.Series) -> Stairs | None:
    """Steps so close that they hide each other from the scan, and pass for correlation."""
    if series.noise.phi < 0.1 or not made_of_steps(series.y):
        return None
    stairs = fit_stairs(series.y)
    # A clean slope on uneven x rises unevenly too, but leaves far more than its noise.
    return stairs if np.std(series.y - stairs.curve) < 1.5 * series.noise.sigma else None


def _refits(series: cp.Series) -> int:
    """How often the noise is estimated afresh about the fit."""
    noise = series.noise
    if noise.period is not None and noise.period > _SLOW_SEASON:
        return 2  # a season of few cycles takes up part of each jump, and gives it back slowly
    features = (noise.season, noise.scale, noise.outliers)
    # The search fits φ itself, except on merged cells.
    return any(a is not None for a in features) or (noise.phi > 0 and len(series) > MOST_POINTS)


def _apart_from(series: cp.Series, found: list[Event], seeds: list[Event]) -> list[Event]:
    """The seeds that do not repeat a break that was found."""
    taken = series.x.searchsorted([0.0, *(event.position for event in found)])
    return [seed for seed in seeds if np.abs(taken - series.index(seed.position)).min() > 8]


def _fitted_noise(series: cp.Series, stretches: list[Stretch]) -> cp.NoiseModel:
    """The noise with the search's size and correlation, where that saw every point."""
    if not series.noise.correlated or any(stretch.scorer.grid.merged for stretch in stretches):
        return series.noise
    phi = float(np.median([stretch.scorer.ladder[stretch.state.rung] for stretch in stretches]))
    sigma = float(np.median([stretch.sigma() for stretch in stretches]))
    # What a trend leaves of a noise-free curve is smooth, but it is no correlated noise.
    negligible = sigma * math.sqrt(len(series)) < 0.01
    return replace(series.noise, sigma=sigma, phi=0.0 if negligible else phi)
