"""What the search moves about: events, and scored sets of them."""

import functools
from enum import IntEnum
from itertools import chain
from typing import NamedTuple, TypeAlias

from cpframework.numerics.terms import Term


class Shape(IntEnum):
    """What changes at an event. The values are the rows of `Trial.gains`."""

    JUMP = 0
    KINK = 1
    BOTH = 2


_ORDERS = {Shape.JUMP: (0,), Shape.KINK: (1,), Shape.BOTH: (0, 1)}


class Event(NamedTuple):
    """A break or, if it has a width, a smooth feature that is fitted but not reported."""

    position: float
    shape: Shape
    width: float = 0.0
    orders: tuple[int, ...] = ()
    """The orders of a smooth feature's terms. Its shape only sets its price."""

    @property
    def terms(self) -> tuple[Term, ...]:
        """Its columns."""
        return _terms(self)

    def rounded(self, width: float) -> "Event":
        """The break blurred, with one more derivative among its terms to let it slide."""
        orders = _ORDERS[self.shape]
        return self._replace(width=width, orders=(*orders, orders[0] - 1))


Events: TypeAlias = tuple[Event, ...]


class State(NamedTuple):
    """Events in the order of x, with the correlation and smoothness that suit them best."""

    score: float
    """The deviance plus the events' prices. Lower is better."""
    deviance: float
    events: Events
    rung: int
    """The place of φ on its ladder."""
    level: int

    @property
    def sharp(self) -> Events:
        """The events that are breaks."""
        return tuple(event for event in self.events if not event.width)

    @property
    def stepped(self) -> bool:
        """Whether the curve is made of so many steps that one more is no surprise."""
        return sum(event.shape != Shape.KINK for event in self.sharp) >= 5

    def without(self, *events: Event) -> Events:
        """The other events."""
        return tuple([event for event in self.events if event not in events])


@functools.lru_cache(maxsize=1024)
def _terms(event: Event) -> tuple[Term, ...]:
    return tuple(Term(event.position, k, event.width) for k in event.orders or _ORDERS[event.shape])


def all_terms(events: Events) -> list[Term]:
    """The columns of all the events."""
    return list(chain.from_iterable(map(_terms, events)))
