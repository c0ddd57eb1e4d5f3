"""What a jump or a kink would gain at every cell at once, given a background and other breaks."""

from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.compiled import Records
from cpframework.trend.marks import LEVEL, SLOPE
from cpframework.trend.system import SUMS, TINY, System, loops

_HELD = 1e-7  # what is left of the norm of a term that regressors hold already, as a share


class Contrasts(NamedTuple):
    """The regression of a model's residuals on a step and a hinge at the start of some cells."""

    with_step: Floats
    with_hinge: Floats
    steps: Floats
    """The step's squared norm."""
    hinges: Floats
    mutual: Floats
    first: Floats
    """The gap before each cell's first point."""

    @classmethod
    def of(cls, sums: Records, first: Floats) -> "Contrasts":
        """From what the filter's `contrast` gives."""
        step, hinge, steps, hinges, mutual = (sums[name] for name in SUMS.names or ())
        return cls(step, hinge, steps, hinges, mutual, first)

    def beside(self, sums: Records, inverse: Floats, shifts: Floats) -> "Contrasts":
        """The same once regressors are fitted too, whose coefficients first move by `shifts`.

        `sums` holds the filter's sums for each of them.
        """
        step, hinge = sums["with_step"], sums["with_hinge"]
        steps = self.steps - np.einsum("ij,ij->j", step, inverse @ step)
        hinges = self.hinges - np.einsum("ij,ij->j", hinge, inverse @ hinge)
        # Where a known break stands, there is nothing left to gain.
        new_step, new_hinge = steps > _HELD * self.steps, hinges > _HELD * self.hinges
        return Contrasts(
            (self.with_step - shifts @ step) * new_step,
            (self.with_hinge - shifts @ hinge) * new_hinge,
            np.where(new_step, steps, self.steps),
            np.where(new_hinge, hinges, self.hinges),
            (self.mutual - np.einsum("ij,ij->j", step, inverse @ hinge)) * new_step * new_hinge,
            self.first,
        )

    def step_beside_hinge(self) -> tuple[Floats, Floats]:
        """The step's size and its squared norm, once the hinge is fitted."""
        share = self.mutual / self.hinges
        norm = np.maximum(self.steps - share * self.mutual, 1e-10 * self.steps)
        return (self.with_step - share * self.with_hinge) / norm, norm

    def fitted(self, mark: int) -> tuple[Floats, Floats, Floats]:
        """For a break of one kind: the fall in the sum of squares, its size, and that's precision.

        A jump that bends is measured at the first point after it. A kink may lie anywhere in its
        gap: a step and a hinge whose lines cross there are one kink (Hudson).
        """
        if not mark & SLOPE:
            return self.with_step**2 / self.steps, self.with_step / self.steps, self.steps
        step, norm = self.step_beside_hinge()
        slope = (self.with_hinge - self.mutual * step) / self.hinges
        alone = self.with_hinge**2 / self.hinges
        both = alone + step * step * norm
        if mark & LEVEL:
            variance = (1 - self.first * self.mutual / self.hinges) ** 2 / norm
            return both, step + slope * self.first, 1 / (variance + self.first**2 / self.hinges)
        inside = (step * slope < 0) & (np.abs(step) < np.abs(slope) * self.first)
        size = np.where(inside, slope, self.with_hinge / self.hinges)
        return np.where(inside, both, alone), size, self.hinges


def further_sums(system: System) -> Records:
    """The filter's sums for a further break at each cell."""
    sums = np.zeros(len(system.cells), SUMS)
    fill_contrasts(system, sums)
    sums["steps"][0] = sums["hinges"][0] = TINY  # nothing lies before the first cell
    return sums


def fill_contrasts(system: System, sums: Records) -> float:
    """The filter's sums for a further break at each cell but the first. Returns the rss."""
    kalman, m = loops("kalman"), len(system.cells)
    kalman.forward(system, 0, m)
    kalman.backward(system, 0, m)
    kalman.contrast(system, 1, m, sums)
    return float(system.left.item(m)[9])
