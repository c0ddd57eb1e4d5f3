"""What the answers for one series and for several channels have in common."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from cpframework.results.records import ChangePoint, ScanResult

C = TypeVar("C", bound=ChangePoint, covariant=True)


class Answer(Generic[C]):
    """The changes, the evidence for them, and how they were found."""

    changepoints: tuple[C, ...]
    other_changes: tuple[C, ...]
    kinds: tuple[str, ...]
    n: int
    scan: ScanResult | None
    notes: tuple[str, ...]
    config: Mapping[str, Any]
    details: Mapping[str, float | str]

    @property
    def indices(self) -> list[int]:
        """The `index` of each change point."""
        return [change.index for change in self.changepoints]

    @property
    def locations(self) -> list[Any]:
        """The `location` of each change point."""
        return [change.location for change in self.changepoints]

    @property
    def major(self) -> tuple[C, ...]:
        """The few changes, of any kind, that a person would mark, in the order of x."""
        found = (change for change in (*self.changepoints, *self.other_changes) if change.major)
        return tuple(sorted(found, key=lambda change: change.location))

    def counted(self, gradual: bool) -> tuple[C, ...]:
        """The change points that were not known, with or without those that could be gradual."""
        found = (change for change in self.changepoints if not change.known)
        return tuple(change for change in found if gradual or not change.could_be_gradual)
