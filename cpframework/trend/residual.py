"""What a fit leaves."""

from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats


class Residual(NamedTuple):
    """What a fit leaves, with the scatter of tied observations where that agrees."""

    rss: float
    pooled: float
    floor: float
    dof: float

    @property
    def total(self) -> float:
        """The sum of squares, which is never less than rounding alone would leave."""
        return max(self.rss + self.pooled, self.floor)

    @property
    def variance(self) -> float:
        """Of an innovation of unit weight."""
        return self.total / self.dof

    @property
    def power(self) -> float:
        """The deviance for each unit of log sum of squares."""
        return max(self.dof - 0.5, 0.5)

    def deviance(self, rss: Floats | float) -> Floats:
        """How much worse other sums of squares are, as the square of a normal deviate.

        That is Wallace's approximation to Student's t, so it holds in short series too.
        """
        ratio = np.maximum(rss + self.pooled, self.floor) / self.total
        return np.asarray(self.power * np.log(ratio))
