"""Search one span of a series, and report its breaks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.grid import Grid
from cpframework.numerics.intervals import SMOOTH_LIMIT, measured
from cpframework.numerics.span_models import span_nodes, too_intricate
from cpframework.numerics.spans import Span
from cpframework.numerics.trend import Trend, TrendModel
from cpframework.roles.breaks import KINDS
from cpframework_builtin.search.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.search.evidence import challenged, gain, p_value
from cpframework_builtin.search.explore import MOST_EVENTS, explore, improve, seeded
from cpframework_builtin.search.moves import added, moved, pruned
from cpframework_builtin.search.prices import Rules
from cpframework_builtin.search.rivals import abrupt_width
from cpframework_builtin.search.scoring import Scorer

_REFINEMENTS = 8
_SETTLED = 0.5
_UPHEAVAL = 8.0  # a move that gains this much may have made other events needless
_MOST_KINKS = 7
_SHORT = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """A span, and the best state found on it."""

    series: cp.Series
    span: Span
    scorer: Scorer
    state: State

    @classmethod
    def searched(
        cls, series: cp.Series, span: Span, seeds: Events, trend: Trend, rules: Rules
    ) -> "Stretch | None":
        """The span with its breaks found and tested; None if it should be halved first."""

        def scorer_for(events: Events) -> Scorer:
            cuts = [series.index(event.position) for event in events]
            grid = Grid.of(series, span.start, span.stop, cuts, graded=True)
            return Scorer(grid, trend, rules, series.noise.phi, series.noise.correlated)

        scorer = scorer_for(seeds)
        if span.divisible and _hopeless(series, scorer, seeds):
            return None
        state = explore(scorer, seeds)
        # Merged cells place a break roughly; cells graded about it then place it better.
        for _ in range(_REFINEMENTS):
            rough = [event for event in state.events if _in_merged_cell(scorer.grid, event)]
            if not rough:
                break
            scorer = scorer_for(state.events)
            before = seeded(scorer, state.events)
            state = moved(scorer, before, near=rough)
            if state.score < before.score - _UPHEAVAL:
                state = improve(scorer, state)
            elif state.score > before.score - _SETTLED:
                break
        state = pruned(scorer, state)
        kinks = sum(event.shape == Shape.KINK for event in state.events)
        crowded = len(state.events) >= MOST_EVENTS or kinks > _MOST_KINKS
        model = scorer.model(state.rung)
        if span.divisible and (crowded or too_intricate(series, model, all_terms(state.events))):
            return None
        return cls(series, span, *challenged(series, scorer, state))

    @property
    def model(self) -> TrendModel:
        """The trend model of the state."""
        return self.scorer.model(self.state.rung)

    @cached_property
    def events(self) -> list[Event]:
        """The breaks that the span answers for."""
        events = (e for e in self.state.events if self.span.owns(self.series.index(e.position)))
        return [event for event in events if not event.width or self._quick(event)]

    @property
    def gradual(self) -> list[Event]:
        """The smooth features that it answers for."""
        events = (e for e in self.state.events if self.span.owns(self.series.index(e.position)))
        return [event for event in events if event.width and event not in self.events]

    def _quick(self, event: Event) -> bool:
        """Whether a smooth rise or bend is over so soon that it counts as one break."""
        sought = event.orders in ((0,), (1,)) and KINDS[event.orders[0]] in self.scorer.rules.kinds
        return sought and event.width < abrupt_width(self.scorer, event)

    def at(self, state: State) -> "Stretch":
        """The same span in another state."""
        return replace(self, state=state)

    def reported(self, event: Event) -> cp.Break:
        """An event as a break, with its size, p-value and intervals."""
        scorer, state, terms = self.scorer, self.state, all_terms(self.state.events)
        order = event.terms[0].order
        found = cp.Break(
            max(event.position, 1e-12),
            KINDS[order],
            strength=math.sqrt(gain(scorer, state, event)),
            p_value=p_value(self.series, scorer, state, event),
            bends=event.shape == Shape.BOTH and not event.width,
        )
        if not event.width:
            return measured(scorer.gains(state.rung), state.level, found, terms)
        fits, column = self.model.fit(terms), terms.index(event.terms[0])
        size = float(fits.coefficients[state.level, column])
        margin = self.sigma() * math.sqrt(
            SMOOTH_LIMIT * fits.covariance[state.level, column, column]
        )
        x, reach = self.series.x, 2 * event.width
        low, high = x.searchsorted([event.position - reach, event.position + reach])
        extent = float(x[max(low - 1, 0)]), float(x[min(high, len(x) - 1)])
        return replace(found, size=size, position_ci=extent, size_ci=(size - margin, size + margin))

    def sway(self, event: Event) -> float:
        """How far an event's change of slope takes the curve within its shorter segment.

        No more than a tenth of the range of x counts.
        """
        if event.terms[-1].order == 0:
            return 0.0
        others = self.state.without(event)
        terms = all_terms(self.state.events)
        bend = self.model.fit(terms).coefficients[self.state.level, terms.index(event.terms[-1])]
        walls = (0.0, 1.0, *(other.position for other in others if not other.width))
        reach = min(0.1, *(abs(wall - event.position) for wall in walls))
        return abs(float(bend)) * reach

    def curve(self) -> tuple[Floats, Floats]:
        """The fitted curve at nodes that cover the span's own points.

        Very short segments are bridged, since they may be a cluster of outliers.
        """
        series, span = self.series, self.span
        nodes = span_nodes(series, span, self.scorer.grid)
        cuts = [0, *(series.index(event.position) for event in self.state.sharp), len(series)]
        for start, stop in pairwise(cuts):
            if stop - start < _SHORT and len(nodes) > 3 * _SHORT:
                nodes = nodes[(nodes < series.x[start]) | (nodes > series.x[stop - 1])]
        return nodes, self.model.curve(all_terms(self.state.events), nodes)[0]

    def sigma(self) -> float:
        """The standard deviation of the whitened noise."""
        terms = all_terms(self.state.events)
        rss = self.model.fit(terms).rss[self.state.level] - self.model.floor
        return float(np.sqrt(self.model.variance(max(rss, 0.0), len(terms))))


def _hopeless(series: cp.Series, scorer: Scorer, seeds: Events) -> bool:
    """Whether the trend stays too intricate even with the seeds and a few more events."""
    state: State | None = seeded(scorer, seeds)
    for _ in range(5):
        if state is None:
            break
        if not too_intricate(series, scorer.model(state.rung), all_terms(state.events)):
            return False
        state = added(scorer, state)
    return True


def _in_merged_cell(grid: Grid, event: Event) -> bool:
    cell = grid.cell(event.position)
    return bool(grid.edges[cell + 1] - grid.edges[max(cell - 1, 0)] > 2)
