"""Jumps and kinks on a trend: measured, filtered, and if need be searched for."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.numerics.peaks import keep_apart
from cpframework.numerics.pieces import on_points
from cpframework.parameters import Count, Distance, NonNegative, Probability
from cpframework.trend import Trend, TrendFit, fit_trend
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.verdict import places, verdict

_VISIBLE = 0.02  # by default a break must move the curve by this share of the data's range
_VIEW = 500  # points to each side within which that range is taken: about what a plot can show
_LEVER = 0.1  # a change of slope counts over no more than this share of the range of x


@dataclass(frozen=True)
class Stepwise(cp.Segmenter):
    """Jumps and kinks on a trend, with sizes and intervals, within limits on their size and number.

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
    search
        Whether to run the search of the detector "contest", with the candidates only as a start,
        and test its breaks. False keeps to the candidates, unless `criterion` is given or
        `n_changes` is not their number.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0, 4.0], 50) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> cp.Pipeline(segmenter="stepwise").run(y).indices
    [50, 100]
    >>> cp.Pipeline(segmenter={"name": "stepwise", "min_size": 2}).run(y).indices
    [50]
    """

    name = "stepwise"
    fewest_points = 4
    alpha: Probability = 0.05
    kinds: tuple[Literal["jump", "kink"], ...] = ("jump", "kink")
    trend: Trend = "auto"
    n_changes: Count | None = None
    max_changes: Count | None = None
    min_size: NonNegative | None = None
    min_distance: Distance | None = None
    criterion: cp.Criterion | None = None
    search: bool = True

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

    @property
    def needs_candidates(self) -> bool:  # type: ignore[override]
        """Whether it keeps to the candidates."""
        return not self.search and self.criterion is None

    @property
    def revises_noise(self) -> bool:  # type: ignore[override]
        """Whether it makes a fit of its own, by a search."""
        return not self.needs_candidates

    @property
    def shared(self) -> tuple[str, ...]:
        """What shapes the search belongs to the earlier stages, if they do the searching."""
        return () if self.search else ("alpha", "kinds", "trend", "min_distance")

    @property
    def any_scale(self) -> bool:
        """Unless a size or a shape is given."""
        return not self.min_size and self.trend in ("auto", "smooth")

    def alone(self) -> "Stepwise":
        """With no detector, it searches."""
        return replace(self, search=True)

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The breaks that the limits leave, measured on the trend that fits best with them."""
        apart = series.units.width(self.min_distance, "min_distance") if self.min_distance else 0.0
        breaks = [found for found in candidates if found.kind in self.kinds]
        notes: list[str] = []
        details: dict[str, float | str] = {}
        if not self.needs_candidates or self.n_changes not in (None, len(breaks)):
            # A detector's jump bends by default, which says nothing.
            seeds = [replace(found, bends=False) for found in candidates]
            found = verdict(series, self._options(series, apart), self.alpha, seeds)
            series = replace(series, noise=found.noise, fit=found.fit)
            notes, details = found.notes, found.details
            breaks = [b for b in found.candidates if self._passes(series, b)]
        elif unsought := [found for found in candidates if found.kind not in self.kinds]:
            notes.append(
                f"Left out a {unsought[0].kind} near {places(series, unsought)}: "
                f"only {' and '.join(f'{kind}s' for kind in self.kinds)} were sought."
            )
        accepted = on_points(series, sorted(breaks, key=lambda found: -found.strength))
        breaks = [
            accepted[i] for i in keep_apart([b.position for b in accepted], apart * (1 - 1e-6))
        ]
        apart_ones = {found.position for found in breaks}
        if close := [found for found in accepted if found.position not in apart_ones]:
            notes.append(f"min_distance left out the breaks at {places(series, close)}.")
        sized, fit = self._measured(series, breaks)
        if self.n_changes is None and (small := self._too_small(series, sized)):
            rule = f"{_VISIBLE:.0%} of the range of y" if self.min_size is None else "min_size"
            notes.append(
                f"Left out {len(small)} break{'s' * (len(small) > 1)} smaller than {rule} "
                f"(at {places(series, small)}). min_size=0 reports all."
            )
            gone = {found.position for found in small}
            breaks = [found for found in breaks if found.position not in gone]
        if self.max_changes is not None and (excess := len(breaks) - self.max_changes) > 0:
            notes.append(
                f"The limit of {self.max_changes} on the number of breaks left out {excess}."
            )
            breaks = breaks[: self.max_changes]
        if len(breaks) < len(sized):
            sized, fit = self._measured(series, breaks)
        kept = {found.position for found in sized}
        hidden = tuple(found for found in accepted if found.position not in kept)
        return cp.Segmentation(
            sized, series.noise, hidden, fit, notes=tuple(notes), details=details
        )

    def _options(self, series: cp.Series, apart: float) -> Options:
        kinds = tuple(sorted(set(self.kinds)))
        return Options(kinds, self.trend, self.n_changes, apart, self._penalty(series))

    def _penalty(self, series: cp.Series) -> float | None:
        """What the criterion charges for one more segment."""
        if self.criterion is None:
            return None
        n, penalty = len(series), self.criterion.penalty
        return min(penalty(n, 3, (n // 2, n - n // 2)) - penalty(n, 2, (n,)), 1e6)

    def _passes(self, series: cp.Series, found: cp.Break) -> bool:
        if (penalty := self._penalty(series)) is not None and self.n_changes is None:
            return found.strength**2 > penalty
        return self.n_changes is not None or (found.p_value or 0) < self.alpha

    def _measured(
        self, series: cp.Series, breaks: list[cp.Break]
    ) -> tuple[tuple[cp.Break, ...], TrendFit]:
        """In the order of x, and their fit. A size is the fit's, not the detector's."""
        own = tuple(
            replace(b, bends=False) if self.trend == "constant" else b
            for b in sorted(breaks, key=lambda found: found.position)
        )
        fit = fit_trend(series, own, self.trend)
        return fit.measured(own), fit

    def _too_small(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> list[cp.Break]:
        """The breaks that move the curve by less than `min_size`, or too little to see."""
        lengths = np.diff([0.0, *(found.position for found in breaks), 1.0])
        small = []
        for found, lever in zip(breaks, np.minimum(lengths[:-1], lengths[1:]), strict=True):
            height = abs(found.size or 0.0) * min(float(lever), _LEVER) ** found.order
            if self.min_size is None:
                index = series.index(found.position)
                view = slice(max(index - _VIEW, 0), index + _VIEW)
                y, masses = series.y[view], series.masses[view]
                if masses.min() < 1:  # points of tiny weight span any range
                    y = y[masses >= np.median(masses)]
                least = _VISIBLE * float(np.ptp(y))
            else:
                least = series.units.height(self.min_size)
            if height < least and not (
                found.kind == "jump" and found.bends and self.min_size is None
            ):
                small.append(found)
        return small
