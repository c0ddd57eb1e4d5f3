"""The universal threshold."""

import math
from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class Universal(cp.Thresholder):
    """Accept candidates above √(2 log n), the level that pure noise rarely reaches."""

    name = "universal"
    fewest_points = 4

    def decide(self, scan: cp.Scan) -> cp.Decision:
        """Equation (22) of Cheng and Raimondo. It has no level, and so gives no p-values."""
        return cp.Decision.above(scan, math.sqrt(2 * math.log(scan.series.n)))
