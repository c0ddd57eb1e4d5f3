"""What a part has to tell the user, besides its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """The base of every value that a part returns."""

    notes: tuple[str, ...] = ()
    """Sentences on anything dropped or assumed. They end up in `result.notes`."""
    details: Mapping[str, float | str] = field(default_factory=dict)
    """Quantities that the part chose or fitted. They end up in `result.details`."""
