"""What a part has to tell the user, besides its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_EVIDENCE = ((0.001, "very strong"), (0.01, "strong"), (0.05, "moderate"), (0.2, "weak"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """The base of every value that a part returns."""

    notes: tuple[str, ...] = ()
    """Sentences on anything dropped or assumed. They end up in `result.notes`."""
    remarks: tuple[str, ...] = ()
    """Sentences on what else the part found. They end up in the summary."""
    details: Mapping[str, float | str] = field(default_factory=dict)
    """Quantities that the part chose or fitted. They go to `result.details`, unread."""


def in_words(p_value: float | None) -> str:
    """A p-value as summaries give it, for a part's remarks.

    Parameters
    ----------
    p_value
        None gives no text.

    Examples
    --------
    >>> import cpframework as cp
    >>> cp.in_words(0.004)
    'strong (p = 0.004)'
    """
    if p_value is None:
        return ""
    word = next((word for limit, word in _EVIDENCE if p_value <= limit), "none")
    return f"{word} (p < 0.0001)" if p_value < 1e-4 else f"{word} (p = {p_value:.2g})"
