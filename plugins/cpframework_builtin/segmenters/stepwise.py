"""Stepwise selection of jumps and kinks on a smooth trend."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.numerics.grid import MOST_POINTS
from cpframework.numerics.spans import Span, solve_in_spans
from cpframework.numerics.trend import Trend
from cpframework.parameters import Count, Distance, NonNegative, Probability
from cpframework_builtin.search.counts import with_count
from cpframework_builtin.search.events import Event, Shape
from cpframework_builtin.search.prices import Rules
from cpframework_builtin.search.pulses import pulse_edges
from cpframework_builtin.search.stretch import Stretch
from cpframework_builtin.search.visibility import VISIBLE, visible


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
        """Search; if the noise is not plain, estimate it about the fit and search again."""
        seeds = [Event(c.position, Shape(c.order)) for c in candidates if c.order < 2]
        stretches = self._search(series, seeds)
        noise = series.noise
        refined = (noise.season, noise.scale, noise.outliers)
        if any(a is not None for a in refined) or (noise.phi and len(series) > MOST_POINTS):
            nodes, values = np.concatenate([stretch.curve() for stretch in stretches], axis=1)
            series = replace(series, noise=_fitted_noise(series, stretches))
            series = series.with_noise(trend=np.interp(series.x, nodes, values))
            found = [event for stretch in stretches for event in stretch.events if not event.width]
            stretches = self._search(series, found + _apart_from(series, found, seeds))
        most = self.max_changes if self.n_changes is None else self.n_changes
        stretches = with_count(stretches, self.n_changes or 0, math.inf if most is None else most)
        breaks, notes = self._report(series, stretches)
        df = sum(float(stretch.model.df[stretch.state.level]) for stretch in stretches)
        noise = _fitted_noise(series, stretches)
        return cp.Segmentation(breaks, noise, notes=notes, details={"trend_df": df})

    def _search(self, series: cp.Series, seeds: list[Event]) -> list[Stretch]:
        rules = Rules(
            self.alpha,
            tuple(set(self.kinds)),
            spacing=3 if len(series) >= 20 else 2,
            distance=series.units.width(self.min_distance, "min_distance")
            if self.min_distance
            else 0.0,
            criterion=self.criterion,
            size=len(series),
            bends=self.trend != "constant",
        )
        if "jump" in self.kinds:
            seeds = seeds + pulse_edges(series, seeds)
        cuts = series.x.searchsorted([seed.position for seed in seeds])

        def solve(span: Span) -> Stretch | None:
            held = np.flatnonzero((cuts > span.start) & (cuts < span.stop))
            return Stretch.searched(series, span, tuple(seeds[i] for i in held), self.trend, rules)

        return [stretch for _, stretch in solve_in_spans(series, cuts, solve, "Searching")]

    def _report(
        self, series: cp.Series, stretches: list[Stretch]
    ) -> tuple[tuple[cp.Break, ...], tuple[str, ...]]:
        kept, small = [], []
        for stretch in stretches:
            for event in stretch.events:
                found = stretch.reported(event)
                wanted = self.n_changes is not None or visible(
                    series, found, stretch.sway(event), self.min_size
                )
                (kept if wanted else small).append(found)
        if self.n_changes is None:
            kept = _once_each(kept, stretches[0].scorer.rules.distance, series, stretches)
        notes = []
        if small:
            rule = f"{VISIBLE:.0%} of the range of y" if self.min_size is None else "min_size"
            places = ", ".join(series.units.describe(found.position) for found in small[:5])
            notes.append(
                f"Left out {len(small)} break{'s' * (len(small) > 1)} smaller than {rule} "
                f"(at {places}{', ...' * (len(small) > 5)}). min_size=0 reports all."
            )
        if bends := [event for stretch in stretches for event in stretch.gradual]:
            places = ", ".join(series.units.describe(event.position) for event in bends[:5])
            notes.append(
                f"The curve turns quickly near {places}{', ...' * (len(bends) > 5)}, "
                "but gradually rather than at a break."
            )
        return tuple(kept), tuple(notes)


def _apart_from(series: cp.Series, found: list[Event], seeds: list[Event]) -> list[Event]:
    """The seeds that do not repeat a break that was found."""
    taken = series.x.searchsorted([0.0, *(event.position for event in found)])
    return [seed for seed in seeds if np.abs(taken - series.index(seed.position)).min() > 8]


def _once_each(
    breaks: list[cp.Break], distance: float, series: cp.Series, stretches: list[Stretch]
) -> list[cp.Break]:
    """Without the weaker of two breaks that neighbouring spans found at about one place."""
    seams = np.array([series.x[stretch.span.first] for stretch in stretches])
    doubles = set()
    for left, right in pairwise(breaks):
        if np.ptp(seams.searchsorted([left.position, right.position], "right")):
            reach = max((left.position_ci or (0, 0))[1], left.position + distance)
            if reach > (right.position_ci or (1, 1))[0]:
                doubles.add(min(left, right, key=lambda found: found.strength))
    return [found for found in breaks if found not in doubles]


def _fitted_noise(series: cp.Series, stretches: list[Stretch]) -> cp.NoiseModel:
    """The noise with the search's size and correlation, where that saw every point."""
    if not series.noise.correlated or any(stretch.scorer.grid.merged for stretch in stretches):
        return series.noise
    phi = float(np.median([stretch.scorer.ladder[stretch.state.rung] for stretch in stretches]))
    sigma = float(np.median([stretch.sigma() for stretch in stretches]))
    # What a trend leaves of a noise-free curve is smooth, but it is no correlated noise.
    negligible = sigma * math.sqrt(len(series)) < 0.01
    return replace(series.noise, sigma=sigma, phi=0.0 if negligible else phi)
