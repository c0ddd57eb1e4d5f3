"""The ranker role: say which changes matter."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from cpframework.roles.part import Part
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Ranking(Report):
    """How much each change matters."""

    importances: tuple[float, ...]
    """From 0 to 1, for each change in the order given."""
    major: tuple[bool, ...]
    """Likewise, whether it is one of the few that a person would mark."""
    added: tuple[Break, ...] = ()
    """Major moves that no change tells, each with its `importance`. They pass no thresholder, so
    they go among the other changes, and their kind must be a `ChangeKind`."""

    def __post_init__(self) -> None:
        if len(self.importances) != len(self.major):
            raise ValueError("Ranking.importances and Ranking.major must have one length")
        if not all(0 <= importance <= 1 for importance in self.importances):
            raise ValueError("Ranking.importances must lie in [0, 1]")
        if any(found.in_curve or found.importance is None for found in self.added):
            raise ValueError("Each of Ranking.added needs a cp.ChangeKind and an importance")


@dataclass(frozen=True)
class Ranker(Part):
    """Weighs the changes once they are settled. It alters neither them nor the curve."""

    role: ClassVar[str] = "ranker"

    @abstractmethod
    def rank(self, series: Series, changes: tuple[Break, ...]) -> Ranking:
        """The ranking of all the changes, given in the order of x. `series.trend` is the curve."""
