"""What the search moves about: events, and scored sets of them."""

from enum import IntEnum
from typing import NamedTuple, TypeAlias

from cpframework.numerics.terms import Term


class Shape(IntEnum):
    """What changes at an event. The values are the rows of `Trial.gains`."""

    JUMP = 0
    KINK = 1
    BOTH = 2


_ORDERS = {Shape.JUMP: (0,), Shape.KINK: (1,), Shape.BOTH: (0, 1)}


class Event(NamedTuple):
    """A break or, if it has a width, a smooth bend or rise that is fitted but not reported."""

    position: float
    shape: Shape
    width: float = 0.0

    @property
    def terms(self) -> list[Term]:
        """Its columns. A rounded event also gets its derivative, which lets it slide."""
        orders = _ORDERS[self.shape]
        if self.width:
            orders = (*orders, orders[0] - 1)
        return [Term(self.position, order, self.width) for order in orders]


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

    def without(self, *events: Event) -> Events:
        """The other events."""
        return tuple(event for event in self.events if event not in events)


def all_terms(events: Events) -> list[Term]:
    """The columns of all the events."""
    return [term for event in events for term in event.terms]
