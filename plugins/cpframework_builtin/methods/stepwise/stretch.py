"""One span of a series, with the state that the search has reached on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.span_models import span_nodes
from cpframework.numerics.spans import Span
from cpframework.numerics.trend import TrendModel
from cpframework.roles.breaks import KINDS, Kind
from cpframework_builtin.methods.stepwise.doubts import abrupt_width
from cpframework_builtin.methods.stepwise.events import Event, State, all_terms
from cpframework_builtin.methods.stepwise.evidence import challenged
from cpframework_builtin.methods.stepwise.scoring import Scorer

_SHORT = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """A span, and the best state found on it."""

    series: cp.Series
    span: Span
    scorer: Scorer
    state: State

    @property
    def model(self) -> TrendModel:
        """The trend model of the state."""
        return self.scorer.model(self.state.rung)

    @cached_property
    def events(self) -> list[Event]:
        """The breaks that the span answers for."""
        return [e for e in self._own if not e.width or self._quick(e) in self.scorer.rules.kinds]

    @property
    def unsought(self) -> list[Event]:
        """Its quick rises or bends that would be breaks of a kind that is not sought."""
        return [event for event in self._own if self._quick(event) and event not in self.events]

    @property
    def gradual(self) -> list[Event]:
        """Its smooth features."""
        return [event for event in self._own if event.width and not self._quick(event)]

    @cached_property
    def _own(self) -> list[Event]:
        return [e for e in self.state.events if self.span.owns(self.series.index(e.position))]

    def _quick(self, event: Event) -> Kind | None:
        """The kind of break that a smooth rise or bend counts as, if it is over so soon."""
        quick = event.orders in ((0,), (1,)) and event.width < abrupt_width(self.scorer, event)
        return KINDS[event.orders[0]] if quick else None

    def at(self, state: State) -> "Stretch":
        """The same span in another state."""
        return replace(self, state=state)

    def challenged(self) -> "Stretch":
        """The span without the breaks that fail a test."""
        return Stretch(self.series, self.span, *challenged(self.series, self.scorer, self.state))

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
