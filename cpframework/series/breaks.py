"""The break: what detectors propose, thresholders accept and segmenters settle."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from cpframework.arrays import Floats
from cpframework.series.kinds import KINDS, ChangeKind, Kind

__all__ = ["KINDS", "Break", "Kind"]


@dataclass(frozen=True)
class Break:
    """A break, or a change of another kind, in the scaled units of a `Series`."""

    position: float
    """Where it is. For a jump in a curve: the x of the first point after it."""
    kind: Kind = "jump"
    size: float | None = None
    """Right minus left, in level, slope or second derivative. None leaves it to the core."""
    strength: float = 0.0
    """The evidence for it, on the scale of the scan's absolute statistic."""
    p_value: float | None = None
    """The chance of evidence this strong anywhere in a series with no break."""
    position_ci: tuple[float, float] | None = None
    size_ci: tuple[float, float] | None = None
    bends: bool = True
    """For a jump: whether the slope may change there as well."""
    span: tuple[float, float] | None = None
    """For a change that takes some points: the x of the last before it, and of the first after."""
    could_be_gradual: bool = False
    """Whether a smooth trend explains it about as well."""
    replaces: tuple[float, ...] = ()
    """For a `ChangeKind`: the positions of the breaks that go if this change is reported."""
    effect: Callable[[Floats], tuple[Floats, Floats]] | None = field(default=None, compare=False)
    """For a `ChangeKind`: what it adds to the curve at any x, and the standard error of that."""
    channels: "tuple[tuple[int, Break], ...]" = ()
    """Among several channels: the number of each that moved, and its break in its own units."""
    known: bool = False
    """Whether the user gave its place."""
    before: float | None = None
    """What `size` is added to. With None, the core reads a level or a slope from the curve."""
    importance: float | None = None
    """From a ranker: its share of the series' whole movement."""
    major: bool = False
    """From a ranker: whether a person would mark it."""

    def __post_init__(self) -> None:
        if self.in_curve and self.kind not in KINDS:
            raise ValueError(
                f"Break.kind must be one of {KINDS} or a cp.ChangeKind, not {self.kind!r}"
            )
        if not 0 < self.position <= 1:
            raise ValueError(
                f"Break.position must lie in (0, 1], like series.x[1:], not at {self.position}"
            )
        if not math.isfinite(self.strength) or not math.isfinite(self.size or 0.0):
            raise ValueError("Break.strength and Break.size must be finite")
        for name in ("p_value", "importance"):
            if (value := getattr(self, name)) is not None and not 0 <= value <= 1:
                raise ValueError(f"Break.{name} must lie in [0, 1], not at {value}")

    @property
    def in_curve(self) -> bool:
        """Whether it is a jump, a kink or a break in curvature, which a smoother must leave."""
        return not isinstance(self.kind, ChangeKind)

    @property
    def moves_curve(self) -> bool:
        """Whether its size is a change of the curve's level, or of a derivative of that."""
        return not isinstance(self.kind, ChangeKind) or self.kind.of_curve or bool(self.effect)

    @property
    def order(self) -> int:
        """The derivative that changes: 0, 1 or 2. The size is per x to this power."""
        return self.kind.x_power if isinstance(self.kind, ChangeKind) else KINDS.index(self.kind)
