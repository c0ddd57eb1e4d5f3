"""The pair of kernels K₁ and K₂, and sums of their difference over a sample.

Equation numbers are those of Chu and Cheng, "Estimation of jump points and jump values of a
density function".
"""

import functools
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework_builtin.methods.density.tally import Tally

CELLS = 64
"""Cells a half-width. The sample is counted in cells, so that a window costs the same at any n."""
FINE_CELLS = 256
"""For where windows are few, so that finer cells cost little."""
FEWEST_CELLS = 5


class Constants(NamedTuple):
    """The constants of (3.3), with D = K₁ − K₂."""

    c: float
    """∫₋₁⁰ D: the response to a jump of size one."""
    u: float | None
    """U, the location's variance factor; None if D is not smooth at zero."""
    v: float
    """V, the size's variance factor."""


def is_symmetric(kernel: cp.Kernel) -> bool:
    """Whether the kernel is its own mirror image."""
    u = np.linspace(0, 1, 21)
    return bool(np.allclose(kernel(u), kernel(-u)))


def difference(kernel: cp.Kernel, u: Floats) -> Floats:
    """D = K₁ − K₂. A symmetric kernel gives its two halves, as in Remark 4."""
    if is_symmetric(kernel):
        return np.asarray(-2 * np.sign(u) * kernel(u))
    return kernel(u) - kernel(-u)


def _left_half(count: int) -> Floats:
    """The middles of so many cells from 0 down to −1: the data to the right of the centre."""
    return -(np.arange(count) + 0.5) / count


@functools.lru_cache(maxsize=64)
def constants(kernel: cp.Kernel) -> Constants:
    """c, U and V."""
    u = _left_half(20_000)
    d = difference(kernel, u)
    c, slope = float(d.mean()), float(kernel(0.0, 1))
    location = None
    if abs(slope) > 1e-9 and not is_symmetric(kernel):
        location = float(2 * np.mean((kernel(u, 1) + kernel(-u, 1)) ** 2) / (2 * slope) ** 2)
    return Constants(c, location, float(2 * np.mean(d**2) / max(c**2, 1e-300)))


def _vanishes(kernel: cp.Kernel, power: int) -> bool:
    """Whether an odd moment of D is zero."""
    return not is_symmetric(kernel) and abs(kernel.moment(power)) < 1e-6


def ignores_slope(kernel: cp.Kernel) -> bool:
    """Whether J is zero on a sloping density."""
    return _vanishes(kernel, 1)


@functools.lru_cache(maxsize=256)
def jump_weights(kernel: cp.Kernel, cells: int, rounded: bool = False) -> Floats:
    """D/c on 2·cells cells, left to right, scaled so that a jump of one a cell sums to one.

    Where each cell is one `rounded` value, the two central ones get no weight: either may hold
    observations from both sides of a jump.
    """
    skip = int(rounded)
    u, used = _left_half(cells), np.arange(cells) >= skip
    right = difference(kernel, u) * used
    # Sampled weights would leak a slope; restore the odd moments that vanish for D itself.
    powers = [k for k in range(1, min(cells - skip, 12) - 1, 2) if _vanishes(kernel, k)]
    if powers:
        moments = u ** np.array(powers)[:, None]
        shapes = moments * (1 - u**2) * used
        right = right - np.linalg.solve(moments @ shapes.T, moments @ right) @ shapes
    return np.asarray(np.r_[-right[::-1], right] / right.sum())


@functools.cache
def misfit_weights(cells: int) -> tuple[Floats, ...]:
    """Contrasts that vanish on a parabola with a step and a bend at the centre.

    The two central cells are left out, since a jump may lie anywhere within them.
    """
    u = -_left_half(cells)[1:]
    contrasts = []
    for sign, powers, allowed in ((-1, (0, 1, 3, 5), 2), (1, (0, 1, 2, 4, 6), 3)):
        basis = np.linalg.qr(u[:, None] ** np.array(powers))[0]
        contrasts += [np.r_[sign * side[::-1], 0, 0, side] for side in basis.T[allowed:]]
    return tuple(contrasts)


class Windows:
    """Windows of 2·cells cells of one width, centred at `origin + centres·width`."""

    def __init__(self, tally: Tally, origin: float, width: float, centres: Ints, cells: int):
        # Cells are laid out only where windows are, so that a long thin tail costs nothing.
        advance = np.minimum(np.diff(centres), 2 * cells + 1)
        self._starts = np.concatenate([[0], np.cumsum(advance)])
        lengths = np.append(advance, 2 * cells + 1)
        edges = np.repeat(centres - cells - self._starts, lengths) + np.arange(lengths.sum())
        self._counts, self._variances = tally.histogram(origin + edges * width)

    def total(self, weights: Floats) -> Floats:
        """Σ weight·count in each window."""
        return np.asarray(np.correlate(self._counts, weights)[self._starts])

    def error(self, weights: Floats) -> Floats:
        """The standard error of `total`: √ΣDᵢ²."""
        return np.asarray(np.sqrt(np.correlate(self._variances, weights**2)[self._starts]))

    def standardised(self, weights: Floats) -> Floats:
        """Z = ΣDᵢ/√ΣDᵢ²; zero in an empty window."""
        return self.total(weights) / np.maximum(self.error(weights), 1e-12)


def layout(half_width: float, step: float, most: int = CELLS) -> tuple[float, int]:
    """The width of a cell and the cells a half-width. On a lattice, cells hold whole steps."""
    if not step:
        return half_width / most, most
    width = step * 2.0 ** max(np.ceil(np.log2(half_width / step / most) - 1e-9), 0)
    return float(width), max(round(half_width / width), FEWEST_CELLS)
