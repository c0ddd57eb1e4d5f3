"""What the user asked of the search."""

from dataclasses import dataclass

import cpframework as cp
from cpframework.trend import Shape, Trend


@dataclass(frozen=True)
class Options:
    """The kinds of break, the trends, and any limits."""

    kinds: tuple[str, ...] = ("jump", "kink")
    trend: Trend = "auto"
    count: int | None = None
    distance: float = 0.0
    """The least distance between breaks, in scaled x."""
    penalty: float | None = None

    @property
    def told(self) -> bool:
        """Whether the user ruled a smooth trend out."""
        return self.trend in ("constant", "linear")

    def searches(self, kind: str, shape: Shape) -> bool:
        """Whether a shape may have breaks of a kind.

        A kind that is not wanted is still fitted, or the other would stand in for it.
        """
        if self.told or self.count is not None:
            return kind in self.kinds and (shape.order > 0 or self.kinds[0] == kind)
        return kind == "jump" or shape.order > 0


def shortest(series: cp.Series) -> int:
    """The fewest points in a segment. Fewer are outliers."""
    return max(3 if len(series) >= 20 else 2, series.noise.shortest)
