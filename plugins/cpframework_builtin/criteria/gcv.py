"""Generalised cross-validation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class GCV(cp.Criterion):
    """Generalised cross-validation (Craven and Wahba), the usual choice for a spline's λ."""

    name = "gcv"

    def penalty(self, n: int, df: float, sizes: Sequence[int]) -> float:
        """−2n·log(1 − p/n), so that the score is n·log of (rss/n)/(1 − p/n)².

        p counts coefficients and locations.
        """
        p = df + len(sizes) - 1
        return -2 * n * math.log1p(-p / n) if n - p > 1 else math.inf
