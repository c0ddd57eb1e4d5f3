"""The functions that a break adds to a smooth trend."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.roles.breaks import Break


class Term(NamedTuple):
    """A step 1{x ≥ position} (order 0), a hinge (x − position)₊ (order 1), or half its square.

    With a `width`, a step or hinge is rounded off by a biweight kernel of that half-width, and
    order −1 is the kernel itself.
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
        return np.maximum(x - self.position, 0) ** self.order / self.order

    def _rounded(self, distance: Floats) -> Floats:
        u = np.minimum(np.maximum(distance, -1), 1)
        s = u * u
        if self.order == -1:
            return (1 - s) ** 2 * (15 / 16 / self.width)
        if self.order == 0:
            return 0.5 + u * (15 + s * (3 * s - 10)) / 16
        inner = (5 + 16 * u + s * (15 + s * (s - 5))) / 32
        return np.asarray(self.width * (inner + np.maximum(distance - 1, 0)))


def terms_of(breaks: Iterable[Break]) -> list[Term]:
    """The terms of the breaks: one each, and a hinge besides for a jump that bends."""
    return [
        Term(found.position, order)
        for found in breaks
        for order in ((0, 1) if found.kind == "jump" and found.bends else (found.order,))
    ]
