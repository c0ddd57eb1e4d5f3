"""A bandwidth for each segment, joined into a continuous function.

Section 2.5 of Aue, Lee and Wang, "Local bandwidth selection via second derivative segmentation".
"""

import functools
import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.local_linear import local_linear
from cpframework_builtin.kernels.epanechnikov import Epanechnikov
from cpframework_builtin.methods.piecewise.binned import Binned

_RUNG = 2 ** (1 / 3)
_PATIENCE = 3
_FIRST_CELLS = 256


def bandwidth_function(
    series: cp.Series, breaks: Sequence[cp.Break], kernel: cp.Kernel, criterion: cp.Criterion
) -> Callable[[Floats], Floats]:
    """h₁(x) of (7): straight from each segment's bandwidth, at its midpoint, to the next."""
    edges = [0.0, *(found.position for found in breaks), 1.0]
    limits = [0, *(series.index(found.position) for found in breaks), len(series)]
    stretch = _canonical_width(kernel) / _canonical_width(Epanechnikov())
    midpoints, half_widths = [], []
    for (low, high), (start, stop) in zip(pairwise(edges), pairwise(limits), strict=True):
        if stop > start and high > low:
            # A straight segment would choose an endless window, which (7) would carry next door.
            largest = stretch * (high - low) / (2 if breaks else 1)
            midpoints.append((low + high) / 2)
            half_widths.append(
                _choose(series, slice(start, stop), largest, stretch, kernel, criterion)
            )
    return lambda x: np.interp(x, midpoints, half_widths)


@functools.lru_cache(maxsize=16)
def _canonical_width(kernel: cp.Kernel) -> float:
    """Kernels smooth alike at half-widths in proportion to this (Marron and Nolan)."""
    return float((kernel.roughness() / kernel.moment(2) ** 2) ** 0.2)


def _choose(
    series: cp.Series,
    part: slice,
    largest: float,
    stretch: float,
    kernel: cp.Kernel,
    criterion: cp.Criterion,
) -> float:
    """The half-width up to `largest` that is best for one segment's points by themselves."""
    if part.stop - part.start < 4:
        return largest
    most = _FIRST_CELLS
    while True:
        data = Binned.of(series, most, part=part)
        spacing = float(np.ptp(data.cells.x)) / (len(data.cells) - 1)
        smallest = stretch * spacing * (4 if data.merged else 1.5)
        best, lowest, width = largest, math.inf, largest
        # While the fit is far worse than the noise, a rise in the score is no minimum yet.
        biased = False
        while width >= smallest and (biased or width * _RUNG**_PATIENCE > 0.99 * best):
            fit = local_linear(data.cells, width, kernel)
            rss = fit.rss(data.cells)
            if (score := data.score(criterion, rss, fit.df)) < lowest - 1e-3:
                best, lowest = width, score
                biased = rss > 2 * len(data.cells) * series.sigma**2
            width /= _RUNG
        adequate = best / _RUNG >= smallest and not biased
        if adequate or not data.merged or most > 10_000:
            return best
        most, largest = 8 * most, best
