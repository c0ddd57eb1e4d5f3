"""The thresholder role: decide which candidates are significant."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

from cpframework.roles.detector import Scan
from cpframework.roles.part import Part
from cpframework.series.breaks import Break
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Decision(Report):
    """The candidates that a thresholder accepted."""

    accepted: tuple[Break, ...]
    """Strongest first."""
    threshold: float | None = None
    """The line to draw beside the statistic, if the decision came down to one."""

    def __post_init__(self) -> None:
        ranked = tuple(sorted(self.accepted, key=lambda candidate: -candidate.strength))
        object.__setattr__(self, "accepted", ranked)

    @classmethod
    def above(
        cls, scan: Scan, threshold: float, p_value: Callable[[float], float] | None = None
    ) -> "Decision":
        """Accept the candidates stronger than `threshold`; `p_value` maps strength to p."""
        accepted = [candidate for candidate in scan.candidates if candidate.strength > threshold]
        if p_value is not None:
            accepted = [replace(found, p_value=p_value(found.strength)) for found in accepted]
        return cls(tuple(accepted), float(threshold))


@dataclass(frozen=True)
class Thresholder(Part):
    """Decides which of a scan's candidates are significant."""

    role: ClassVar[str] = "thresholder"
    domains: ClassVar[tuple[str, ...]] = ("curve", "sample", "channels")

    @property
    def any_scale(self) -> bool:
        """A scan's statistic has no units."""
        return True

    @abstractmethod
    def decide(self, scan: Scan) -> Decision:
        """The accepted ones among `scan.candidates`."""
