"""The functions that a break adds to a smooth trend."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.roles.breaks import Break


class Term(NamedTuple):
    """A step 1{x ≥ position} (order 0), a hinge (x − position)₊ (order 1), or half its square.

    With a `width`, a step or hinge is blurred by a Gaussian of that standard deviation, and
    orders −1 to −3 are that Gaussian and its derivatives. Each order is the slope of the next.
    """

    position: float
    order: int
    width: float = 0.0

    def __call__(self, x: Floats) -> Floats:
        """The term's values."""
        if self.width:
            return self._rounded((x - self.position) / self.width)
        if self.order == 0:
            return (x >= self.position).astype(float)
        return np.asarray(np.maximum(x - self.position, 0) ** self.order / self.order)

    def _rounded(self, distance: Floats) -> Floats:
        from scipy.special import ndtr

        u = np.minimum(np.maximum(distance, -9), 9)
        if self.order == 0:
            return np.asarray(ndtr(u))
        bell = np.exp(u * u / -2) / math.sqrt(2 * math.pi)
        if self.order == 1:
            return np.asarray(self.width * (distance * ndtr(u) + bell))
        hermite = (1, -u, u * u - 1)[-1 - self.order]
        return np.asarray(bell * hermite * self.width**self.order)


def terms_of(breaks: Iterable[Break]) -> list[Term]:
    """The terms of the breaks: one each, and a hinge besides for a jump that bends."""
    return [
        Term(found.position, order)
        for found in breaks
        for order in ((0, 1) if found.kind == "jump" and found.bends else (found.order,))
    ]
