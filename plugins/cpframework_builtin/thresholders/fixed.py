"""A threshold given by the user."""

from dataclasses import dataclass

import cpframework as cp
from cpframework.parameters import NonNegative


@dataclass(frozen=True)
class Fixed(cp.Thresholder):
    """Accept candidates above a given number of standard errors.

    Parameters
    ----------
    threshold
        The level of the standardised statistic to exceed.
    """

    name = "fixed"
    fewest_points = 4
    threshold: NonNegative = 4.0

    def decide(self, scan: cp.Scan) -> cp.Decision:
        """The candidates above the threshold."""
        return cp.Decision.above(scan, self.threshold)
