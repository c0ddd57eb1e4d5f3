"""Search one span of a series, and report its breaks."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.grid import Grid
from cpframework.numerics.intervals import measured
from cpframework.numerics.span_models import span_nodes, too_intricate
from cpframework.numerics.spans import Span
from cpframework.numerics.trend import Trend, TrendModel
from cpframework_builtin.search.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.search.evidence import challenged, gain, p_value
from cpframework_builtin.search.explore import MOST_EVENTS, explore, improve, seeded
from cpframework_builtin.search.prices import Rules
from cpframework_builtin.search.scoring import Scorer

_REFINEMENTS = 8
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
        state = explore(scorer, seeds)
        # Merged cells place a break roughly; cells graded about it then place it better.
        for _ in range(_REFINEMENTS):
            grid = scorer.grid
            cells = [grid.cell(event.position) for event in state.events]
            if all(
                grid.edges[min(c + 2, len(grid))] - grid.edges[max(c - 2, 0)] <= 4 for c in cells
            ):
                break
            scorer = scorer_for(state.events)
            state = improve(scorer, seeded(scorer, state.events))
        crowded = len(state.events) >= MOST_EVENTS
        model = scorer.model(state.rung)
        if span.divisible and (crowded or too_intricate(series, model, all_terms(state.events))):
            return None
        return cls(series, span, *challenged(series, scorer, state))

    @property
    def model(self) -> TrendModel:
        """The trend model of the state."""
        return self.scorer.model(self.state.rung)

    @property
    def events(self) -> list[Event]:
        """The breaks that the span answers for."""
        return [e for e in self.state.sharp if self.span.owns(self.series.index(e.position))]

    def at(self, state: State) -> "Stretch":
        """The same span in another state."""
        return replace(self, state=state)

    def reported(self, event: Event) -> cp.Break:
        """An event as a break, with its size, p-value and intervals."""
        scorer, state = self.scorer, self.state
        found = cp.Break(
            event.position,
            "kink" if event.shape == Shape.KINK else "jump",
            strength=math.sqrt(gain(scorer, state, event)),
            p_value=p_value(self.series, scorer, state, event),
            bends=event.shape == Shape.BOTH,
        )
        others = all_terms(state.without(event))
        return measured(scorer.gains(state.rung), state.level, found, others)

    def bend(self, event: Event) -> float:
        """The change of slope at an event."""
        if event.shape == Shape.JUMP:
            return 0.0
        fits = self.model.fit([*all_terms(self.state.without(event)), *event.terms])
        return float(fits.coefficients[self.state.level, -1])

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
