"""What a joint result holds."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cpframework.results.records import ChangePoint, ScanResult
from cpframework.results.result import Result


@dataclass(frozen=True)
class JointChange(ChangePoint):
    """A change in several channels. `size` and `size_ci` are of the one that moved most plainly."""

    channels: tuple[Hashable, ...] = ()
    """The names of those that moved, in the order of the table."""
    sizes: Mapping[Hashable, float] = field(default_factory=dict, hash=False)
    """The size in each of them, in its own units."""


@dataclass(frozen=True, eq=False, repr=False)
class JointFindings:
    """All that a `JointResult` holds. The views read it."""

    changepoints: tuple[JointChange, ...]
    """In the order of x."""
    other_changes: tuple[JointChange, ...]
    results: Mapping[Hashable, Result]
    """Each usable channel, refitted with its own breaks on first use."""
    notes: tuple[str, ...]
    config: Mapping[str, Any]
    details: Mapping[str, float | str]
    kinds: tuple[str, ...]
    n: int
    """The number of rows."""
    scan: ScanResult | None

    @property
    def channels(self) -> list[Hashable]:
        """The names of the channels that were used."""
        return list(self.results)

    @property
    def indices(self) -> list[int]:
        """The `index` of each change point."""
        return [change.index for change in self.changepoints]

    @property
    def locations(self) -> list[Any]:
        """The `location` of each change point."""
        return [change.location for change in self.changepoints]

    def counted(self, gradual: bool) -> tuple[JointChange, ...]:
        """The change points, with or without those that could be gradual."""
        return tuple(c for c in self.changepoints if gradual or not c.could_be_gradual)
