"""95% sets from a profile likelihood."""

import numpy as np

from cpframework.arrays import Floats

JUMP_LIMIT = 7.35
"""The 95% point of the likelihood ratio for a jump's place: −2·log(1 − √0.95) (Siegmund)."""
SMOOTH_LIMIT = 4.6
"""For a kink's place and for sizes: χ²₁'s 3.84, widened as the smoothness is estimated too."""


def jump_place(losses: Floats) -> tuple[int, int, int]:
    """The posterior median of a profile of deviances, and the ends of its 95% set, as indices."""
    mass, likely = np.cumsum(np.exp(losses / -2)), np.flatnonzero(losses <= JUMP_LIMIT)
    best = int(mass.searchsorted(mass[-1] / 2))
    return best, min(int(likely[0]), best), max(int(likely[-1]), best)
