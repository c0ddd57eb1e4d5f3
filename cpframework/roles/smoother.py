"""The smoother role: fit the curve, given the breaks."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from cpframework.arrays import Floats, seal
from cpframework.roles.part import Part
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.fit import Fit
from cpframework.series.regressors import Effects
from cpframework.series.report import Report
from cpframework.trend import regressed


@dataclass(frozen=True, eq=False)
class Curve(Report):
    """The fitted curve at nodes: `series.x`, or any grid fine enough to interpolate.

    The core joins the nodes by straight lines, never across a jump or round a kink. A node at
    a jump's position belongs to the right of it.
    """

    x: Floats
    y: Floats
    error: Floats | None = None
    """The standard error of `y`, from which the band is drawn."""
    half_width: Floats | None = None
    """The bandwidth at each node, for smoothers that have one."""
    fit: Fit | None = None
    """The fit that the curve was read from, which also gives the summary its words."""

    def __post_init__(self) -> None:
        seal(self, "x", "y", "error", "half_width", length=len(self.x))
        if len(self.x) < 2 or (self.x[1:] <= self.x[:-1]).any():
            raise ValueError("Curve.x must hold two or more nodes, strictly increasing")


@dataclass(frozen=True)
class Smoother(Part):
    """Fits the curve: free at a jump, continuous at a kink."""

    role: ClassVar[str] = "smoother"

    @abstractmethod
    def fit(self, series: Series, breaks: tuple[Break, ...]) -> Curve:
        """The curve through `series.y`, given the breaks in the order of x."""

    def effects(self, series: Series, breaks: tuple[Break, ...]) -> Effects:
        """The coefficients of `series.regressors`, given the breaks.

        By default they are fitted beside a flat, straight or smooth trend, as the data suggest.
        """
        return regressed(series, breaks)
