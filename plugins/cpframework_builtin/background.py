"""The smooth trend under a series with jumps, from running medians of its Haar coefficients.

A Haar coefficient is a local slope. A jump moves only those within a half-width of it, so the
median of the coefficients around is the trend's share, and their spread says how well it is known.
"""

from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.peaks import pick_peaks

_REACH = 4  # of the running median, in half-widths
_JUMP = 3.5  # standard errors beyond which a coefficient is kept out of the median
_NOISE_RANGE = 1.9  # an interquartile range that noise (1.35 on average) seldom exceeds
_CROWDED = 0.55


class Background(NamedTuple):
    """The trend as a window of one half-width sees it, at nodes."""

    x: Floats
    slope: Floats
    inflation: Floats
    """How many times more than noise the coefficients vary around each node; at least 1."""
    crowded: bool
    """Whether most coefficients are within reach of a large one."""

    @classmethod
    def of(cls, series: cp.Series, half: int) -> "Background":
        """The background for windows of `half` points a side, which is a power of two."""
        step = max(half // 4, 1)
        side = half // step
        x, y, variance = (
            np.correlate(
                values[: len(values) // step * step].reshape(-1, step).mean(axis=1),
                np.full(side, 1 / side),
            )
            for values in (series.x, series.y, 1 / series.weights)
        )
        nodes, spans = (x[side:] + x[:-side]) / 2, np.maximum(x[side:] - x[:-side], 1e-15)
        slopes = (y[side:] - y[:-side]) / spans
        errors = series.sigma * np.sqrt((variance[side:] + variance[:-side]) / half) / spans
        slope, spread = _running_quartiles(nodes, nodes, slopes, _REACH * side)
        large = np.abs(slopes - slope) / errors
        near = np.zeros(len(nodes), dtype=bool)
        if np.mean(large > _JUMP) < _CROWDED:
            peaks = pick_peaks(np.arange(len(nodes), dtype=float), large * (large > _JUMP), side)
            near[np.clip(peaks[:, None] + np.arange(1 - side, side), 0, len(nodes) - 1)] = True
        crowded = bool(np.mean(near | (large > _JUMP)) > _CROWDED)
        if near.any() and not crowded:
            slope, spread = _running_quartiles(nodes, nodes[~near], slopes[~near], _REACH * side)
        return cls(nodes, slope, np.maximum(spread / errors / _NOISE_RANGE, 1.0), crowded)

    def trend(self, x: Floats) -> Floats:
        """The integral of the slope."""
        rises = np.interp((x[1:] + x[:-1]) / 2, self.x, self.slope) * np.diff(x)
        return np.concatenate([[0.0], np.cumsum(rises)])


def _running_quartiles(at: Floats, x: Floats, values: Floats, reach: int) -> tuple[Floats, Floats]:
    """The median and the interquartile range of the 2·reach + 1 values around each place."""
    size = min(2 * reach + 1, len(values))
    last = len(values) - size
    starts = np.append(np.arange(0, last, max(reach // 2, 1)), last)
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(values, size)[starts], axis=1)
    # Ranks in mirrored pairs, so that turning the series over changes nothing but the sign.
    median = (windows[:, (size - 1) // 2] + windows[:, size // 2]) / 2
    spread = windows[:, -1 - size // 4] - windows[:, size // 4]
    middles = x[starts + size // 2]
    return np.interp(at, middles, median), np.interp(at, middles, spread)
