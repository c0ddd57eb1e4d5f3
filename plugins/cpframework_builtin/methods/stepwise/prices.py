"""What a break must gain, on the scale of −2 log likelihood, for alpha to hold."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import cpframework as cp
from cpframework.numerics.extremes import critical_level, exceedance, rough_path_length
from cpframework.numerics.gains import Gains
from cpframework_builtin.methods.stepwise.events import Shape

BEND = 6.63
"""The price of a change of slope at a jump: the 1% point of χ²₁, as its place is given."""


@dataclass(frozen=True)
class Rules:
    """What the user asked of the search."""

    alpha: float
    kinds: tuple[str, ...]
    spacing: int
    """The fewest points in a segment."""
    distance: float
    """The least distance between breaks, in scaled x."""
    criterion: cp.Criterion | None
    size: int
    """The number of points in the whole series."""
    bends: bool = True
    """Whether the slope may change at a jump."""


@dataclass(frozen=True)
class Prices:
    """Rice's thresholds for the gain of a step and of a hinge; the kinds share alpha equally."""

    rules: Rules
    path_lengths: tuple[float, float]

    @classmethod
    def of(cls, rules: Rules, gains: Gains, level: int) -> "Prices":
        """The prices for a search over the whole series, if all of it were like this grid."""
        model, trial = gains.model, gains.trial(level, ())
        grid, inner = model.grid, slice(2, -1)
        counts = np.diff(grid.edges)
        # Neighbouring steps differ by one point, and neighbouring hinges by a multiple of a step.
        point = grid.weights / counts * (1 + model.phi**2)
        decorrelation = (point / (2 * trial.norms[0]))[inner]
        jumps = rough_path_length(decorrelation, repeats=counts[inner])
        turning = np.sqrt(trial.step_beside_hinge()[1] / trial.norms[1]) * (grid.last - grid.before)
        repeats = rules.size / counts.sum()
        return cls(rules, (repeats * jumps, repeats * float(np.minimum(turning, 1.5)[inner].sum())))

    @cached_property
    def by_shape(self) -> tuple[float, float, float]:
        """The price of each `Shape`; infinite for a kind that is not sought."""
        rules = self.rules
        if rules.criterion is None:
            alpha = rules.alpha / len(rules.kinds)
            jump, kink = (critical_level(alpha, length) ** 2 for length in self.path_lengths)
        else:
            n, penalty = rules.size, rules.criterion.penalty
            jump = kink = min(penalty(n, 3, (n // 2, n - n // 2)) - penalty(n, 2, (n,)), 1e6)
        jump = jump if "jump" in rules.kinds else math.inf
        kink = kink if "kink" in rules.kinds else math.inf
        return jump, kink, jump + BEND if rules.bends else math.inf

    def p_value(self, shape: Shape, gain: float) -> float:
        """The chance that a search of a series with no break gains this much."""
        gain -= BEND * (shape == Shape.BOTH)
        length = self.path_lengths[shape == Shape.KINK]
        return min(len(self.rules.kinds) * exceedance(math.sqrt(max(gain, 0)), length), 1.0)
