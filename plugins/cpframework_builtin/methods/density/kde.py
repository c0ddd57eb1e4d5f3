"""A boundary-corrected kernel density estimate on one piece, and its cross-validation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework_builtin.methods.density.tally import Tally

_FEWEST_CELLS, _MOST_CELLS = 256, 4096
_CAUTION = 1.5  # a higher price on roughness, since cross-validation at times smooths too little


@dataclass(frozen=True, eq=False)
class Piece:
    """The sample from `low` to `high`, counted in cells.

    Cells are even between two fences and widen beyond them, where the axis is logarithmic. So
    the bandwidth grows in a long tail, and a far outlier does not coarsen the rest.
    """

    tally: Tally
    kernel: cp.Kernel
    low: float
    high: float
    even_for: float = 0.0
    """The least distance beyond the quartiles for which cells stay even."""

    @cached_property
    def _grid(self) -> tuple[Floats, float]:
        """The edges of the cells, and the width of the even ones."""
        tally, ends = self.tally, np.array([self.low, self.high])
        first, third = np.clip(tally.quantiles([0.25, 0.75], self.low, self.high), *ends)
        scale = max(third - first, 2 * tally.step, self.even_for) or self.high - self.low
        fences = first - scale, third + scale
        beyond = ends - np.clip(ends, *fences)
        start, stop = ends - beyond + np.sign(beyond) * scale * np.log1p(np.abs(beyond) / scale)
        count = _MOST_CELLS if self.even_for else tally.histogram(ends)[0][0]
        even = np.linspace(start, stop, int(np.clip(count, _FEWEST_CELLS, _MOST_CELLS)) + 1)
        beyond = even - np.clip(even, *fences)
        edges = even - beyond + np.sign(beyond) * scale * np.expm1(np.abs(beyond) / scale)
        edges[[0, -1]] = ends
        return edges, float(even[1] - even[0])

    @property
    def edges(self) -> Floats:
        """The edges of the cells."""
        return self._grid[0]

    @property
    def width(self) -> float:
        """The width of a cell between the fences."""
        return self._grid[1]

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """Each cell's count and its variance. A rounded value is spread over its step."""
        tally, edges = self.tally, self.edges
        if not tally.step:
            return tally.histogram(edges)
        knots = np.column_stack([tally.x - 0.499 * tally.step, tally.x + 0.499 * tally.step])
        counts, variances = (
            np.diff(np.interp(edges, np.sort(knots.ravel()), np.repeat(np.r_[0, sums], 2)[1:-1]))
            for sums in (np.cumsum(tally.weights), np.cumsum(tally.variances))
        )
        return counts, variances

    @property
    def mass(self) -> float:
        """The weight of the observations in the piece."""
        return float(self._cells[0].sum())

    def smooth(self, half_width: float) -> tuple[Floats, Floats]:
        """The expected count in each cell, and its standard error."""
        counts, variances = self._cells
        u, k, a, b = self._boundary_kernel(half_width)
        spread = [_slide(variances, k**2 * u**power) for power in range(3)]
        variance = a**2 * spread[0] + 2 * a * b * spread[1] + b**2 * spread[2]
        return a * _slide(counts, k) + b * _slide(counts, k * u), np.sqrt(np.maximum(variance, 0))

    def cross_validated(self, *, mirrored: bool = False) -> float:
        """The least-squares cross-validated half-width of the plain estimate (2.2).

        It minimises ∫f̂² − 2·mean(f̂₋ᵢ(Xᵢ)). The kernel may be lopsided. A `mirrored` sample has
        no jumps at its ends to draw the answer down.
        """
        counts, variances = self._cells
        size = len(counts)
        counts = np.pad(counts, size, "symmetric" if mirrored else "constant")
        scored = slice(size, 2 * size) if mirrored else slice(None)

        def score(half_width: float) -> float:
            side = int(half_width / self.width)
            k = self.kernel(np.arange(side, -side - 1, -1) * self.width / half_width)
            fit, own = _slide(counts, k / k.sum())[scored], k[side] / k.sum()
            return float(fit @ (fit - 2 * counts[scored]) + 2 * own * variances.sum())

        return min(self._ladder(8 * self.width), key=score)

    def best_half_width(self, least: float) -> float:
        """The same for the corrected estimate of `smooth`, and no less than `least`."""
        counts, variances = self._cells

        def score(half_width: float) -> float:
            u, k, a, b = self._boundary_kernel(half_width)
            level, tilt = _slide(counts, np.array([k, k * u]))
            fit = a * level + b * tilt
            return float(fit @ (fit - 2 * counts) + 2 * _CAUTION * k[len(k) // 2] * a @ variances)

        return min(self._ladder(max(least, 2 * self.width)), key=score)

    def _ladder(self, least: float) -> list[float]:
        longest = self.width * (len(self.edges) - 1)
        shortest = min(max(least, 2 * self.tally.step), longest)
        return list(np.geomspace(longest, shortest, 2 + int(4 * np.log2(longest / shortest))))

    def _boundary_kernel(self, half_width: float) -> tuple[Floats, Floats, Floats, Floats]:
        """u, K(u), and each cell's a and b: (a + b·u)·K(u) has moments 1 and 0 on the piece."""
        count, reach = len(self.edges) - 1, max(half_width / self.width, 2.0)
        side = min(int(reach), count - 1)
        u = np.arange(-side, side + 1) / reach
        k, cell = self.kernel(u), np.arange(count)
        start, stop = np.maximum(side - cell, 0), np.minimum(side + count - cell, len(u))
        sums = (np.concatenate([[0.0], np.cumsum(term)]) for term in (k, k * u, k * u * u))
        s0, s1, s2 = (running[stop] - running[start] for running in sums)
        determinant = s0 * s2 - s1**2
        return u, k, s2 / determinant, -s1 / determinant


def _slide(values: Floats, weights: Floats) -> Floats:
    """The weighted sum about each cell, with zeros beyond the ends, for each row of weights."""
    side = weights.shape[-1] // 2
    # What wraps round falls in the margin that is cut off. The size has only small factors.
    least = max(len(values), side + 1) + side
    unit = 1 << max(least.bit_length() - 3, 0)
    size = unit * -(-least // unit)
    product = np.fft.rfft(values, size) * np.fft.rfft(weights[..., ::-1], size)
    return np.fft.irfft(product, size)[..., side : side + len(values)]
