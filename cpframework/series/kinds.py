"""The kinds of change: three breaks in the curve, and any that a plugin defines."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from cpframework.arrays import Floats

Example: TypeAlias = Callable[[Floats, Floats, int], Floats]


class ChangeKind(str):
    """A kind of change that is no break in the curve, with its wording and its units.

    It is equal to its name. A detector lists it in `kinds`, and gives it to each `Break`, together
    with the size and any intervals. Such a change passes the thresholder, but no segmenter.

    Parameters
    ----------
    name
        One word, such as "spread".
    changes
        What the size measures, to complete "a change of this kind changes ...".
    y_power, x_power
        The size is in units of y to the first power, per x to the second.
    example
        For the conformance suite: `example(u, noise, sign)` gives a series with one large change
        at u = 0, upwards if `sign` is 1. u counts points, and the noise has standard deviation 1.
    of_curve
        Whether what changes is the curve's level, or with an `x_power` of 1 its slope.
    """

    changes: str
    y_power: int
    x_power: int
    example: Example | None
    of_curve: bool

    def __new__(
        cls,
        name: str,
        changes: str,
        y_power: int = 1,
        x_power: int = 0,
        example: Example | None = None,
        of_curve: bool = False,
    ) -> "ChangeKind":
        if name in (*KINDS, "all") or not name:
            raise ValueError(f"A new kind of change cannot be called {name!r}")
        kind = super().__new__(cls, name)
        kind.changes, kind.y_power, kind.x_power, kind.example = changes, y_power, x_power, example
        kind.of_curve = of_curve
        return kind

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.changes


Kind: TypeAlias = Literal["jump", "kink", "curvature"] | ChangeKind
KINDS: tuple[Kind, ...] = ("jump", "kink", "curvature")
"""The kinds of break in the curve, by the order of the derivative that jumps."""
