"""Score a set of events by marginal likelihood, with smoothness and correlation fitted afresh."""

import copy
import math
from collections.abc import Iterable

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.gains import Gains
from cpframework.numerics.trend import TrendBasis, TrendModel
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.prices import Prices, Rules

_LADDER = (0.0, 0.12, 0.25, 0.38, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.97, 0.99, 1.0)
_CORRELATION_PRICE = 4.0
_PARAMETERS = (1.5, 2.0, 2.5)  # by shape; the place of a jump counts for half
_FEW = 30
_SEARCHED_DF = 6  # prices allow for a trend at least this flexible, where the trend may be so


class Scorer:
    """The scores of sets of events on one grid."""

    def __init__(self, basis: TrendBasis, rules: Rules, phi: float, free: bool) -> None:
        """With `free`, `phi` is only where the estimate of the correlation starts."""
        self.grid, self.rules, self.basis = basis.grid, rules, basis
        # Merged cells keep different information at each φ, so their likelihoods do not compare.
        self.ladder = _LADDER if free and not basis.grid.merged else (phi,)
        self.pilot = int(np.argmin(np.abs(np.array(self.ladder) - phi)))
        self.mixing: Floats | None = None
        self._models: dict[int, TrendModel] = {}
        self._gains: dict[int, Gains] = {}
        self._deviances: dict[tuple[Events, int], tuple[float, int]] = {}
        self.null = self.state((), self.pilot, thorough=True)
        model, level = self.model(self.pilot), self._deviance((), self.pilot)[1]
        least = min(int(np.searchsorted(model.df, _SEARCHED_DF)), len(model.df) - 1)
        self.prices = Prices.of(rules, self.gains(self.pilot), max(level, least))

    def uneven(self, mixing: Floats, state: State) -> "Scorer":
        """The scorer of a trend with uneven roughness, at the same prices and the state's φ."""
        other = copy.copy(self)
        other.mixing, other.ladder = mixing, (self.ladder[state.rung],)
        other._models, other._gains, other._deviances = {}, {}, {}
        other.null = other.state_at((), 0)
        return other

    def model(self, rung: int) -> TrendModel:
        """The trend model at a rung of the ladder of φ."""
        if rung not in self._models:
            self._models[rung] = TrendModel(self.basis, self.ladder[rung], self.mixing)
        return self._models[rung]

    def gains(self, rung: int) -> Gains:
        """The trials of that model."""
        if rung not in self._gains:
            self._gains[rung] = Gains(self.model(rung))
        return self._gains[rung]

    def state_at(self, events: Iterable[Event], rung: int) -> State:
        """The events scored at one φ."""
        ordered = tuple(sorted(events))
        deviance, level = self._deviance(ordered, rung)
        return State(deviance + self.price(ordered), deviance, ordered, rung, level)

    def state(self, events: Iterable[Event], rung: int, thorough: bool = False) -> State:
        """The events scored at the best φ that can be reached downhill from `rung`.

        A rough trend and a random walk are separate minima; `thorough` looks at both.
        """
        ordered = tuple(sorted(events))
        best = self.state_at(ordered, rung)
        top = len(self.ladder) - 1
        if thorough and top:
            best = min(best, self.state_at(ordered, 0), self.state_at(ordered, top - 2))
        for direction in (-1, 1):
            while 0 <= (rung := best.rung + direction) <= top:
                if (other := self.state_at(ordered, rung)).score >= best.score:
                    break
                best = other
        return min(best, self.state_at(ordered, 0)) if best.rung <= 3 else best

    def without_each(self, state: State) -> list[State]:
        """The state without each of its breaks in turn, at the same φ."""
        model, terms = self.model(state.rung), all_terms(state.events)
        fits = model.fit(terms)
        options = [state.without(event) for event in state.sharp]
        for event, others in zip(state.sharp, options, strict=True):
            if event.shape != Shape.BOTH and (others, state.rung) not in self._deviances:
                self._remember(others, state.rung, fits.rss_without(terms.index(event.terms[0])))
        return [self.state_at(others, state.rung) for others in options]

    def correlation_price(self, rung: int) -> float:
        """What the correlation adds to the deviance."""
        return _CORRELATION_PRICE * (rung > 0)

    def curved(self, state: State) -> bool:
        """Whether the state's trend is more than a straight line."""
        return self.basis.cosines > 0 and bool(self.model(state.rung).df[state.level] > 2.5)

    def small_sample(self, events: Events) -> float:
        """The factor by which an estimated variance inflates a gain (Bartlett's correction)."""
        spare = self._spare(events)
        return (len(self.grid) - 1) / spare if spare > 1 else math.inf

    def _spare(self, events: Events) -> float:
        """The degrees of freedom that the events and a constant leave for the variance."""
        return len(self.grid) - 1.5 - sum(_PARAMETERS[event.shape] for event in events)

    def price(self, events: Events) -> float:
        """What the events cost together."""
        if not events:
            return 0.0
        prices = self.prices.by_shape
        return sum(prices[e.shape] for e in events) * self.small_sample(events)

    def _deviance(self, events: Events, rung: int) -> tuple[float, int]:
        if (events, rung) not in self._deviances:
            self._remember(events, rung, self.model(rung).fit(all_terms(events)).rss)
        return self._deviances[events, rung]

    def _remember(self, events: Events, rung: int, rss: Floats) -> None:
        deviances = self.model(rung).deviance(rss)
        if len(self.grid) < _FEW and math.isfinite(price := self.price(events)) and price:
            # A slope and a curvature use up degrees of freedom too, which raises the price.
            used = np.minimum(self.model(rung).df - 1 + bool(rung), 4)
            deviances = deviances + price * used / np.maximum(self._spare(events) - used, 1e-3)
        level = int(deviances.argmin())
        self._deviances[events, rung] = (
            float(deviances[level]) + self.correlation_price(rung),
            level,
        )
