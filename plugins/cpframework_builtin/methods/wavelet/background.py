"""The smooth trend under a series with jumps, from running medians of its Haar coefficients.

A Haar coefficient is a local slope. A jump moves only those within a half-width of it, so the
median of the coefficients around is the trend's share, and their spread says how well it is known.
"""

from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.peaks import pick_peaks

_REACH = 4  # of the running median, in half-widths
_JUMP = 3.5  # standard errors beyond which a coefficient is kept out of the median
_NOISE_RANGE = 1.9  # an interquartile range that noise (1.35 on average) seldom exceeds
_CROWDED = 0.55  # the share of coefficients near large ones that leaves too few for a median
_BEND = 1.2  # standard errors by which the median may change over its reach


class Background(NamedTuple):
    """The trend as a window of one half-width sees it, at nodes."""

    x: Floats
    slope: Floats
    inflation: Floats
    """How many times more than noise the coefficients vary around each node; at least 1."""
    heights: Floats
    """How far each coefficient is from the median, in standard errors."""
    peaks: Ints
    """The nodes of the large ones, a half-width apart."""
    side: int
    """The number of nodes in a half-width."""
    blurred: bool
    """Whether bends or close jumps keep the median from following the trend."""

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
        count, reach = len(nodes), _REACH * side
        slope, spread = _running_quartiles(nodes, nodes, slopes, reach)
        heights = np.abs(slopes - slope) / errors
        peaks = pick_peaks(np.arange(count, dtype=float), heights * (heights > _JUMP), side)
        near = np.zeros(count, dtype=bool)
        near[np.clip(peaks[:, None] + np.arange(1 - side, side), 0, count - 1)] = True
        crowded = near.mean() > _CROWDED
        if len(peaks) and not crowded:
            slope, spread = _running_quartiles(nodes, nodes[~near], slopes[~near], reach)
        lag = min(reach, count - 1)
        bend = np.abs(slope[lag:] - slope[:-lag]) / errors[lag // 2 :][: count - lag]
        blurred = bool(crowded or np.quantile(bend, 0.9) > _BEND)
        inflation = np.maximum(spread / errors / _NOISE_RANGE, 1.0)
        return cls(nodes, slope, inflation, heights, peaks, side, blurred)

    @classmethod
    def clearest(cls, series: cp.Series, half: int) -> "tuple[int, Background]":
        """Halve the half-width until the trend can be told from the jumps."""
        background = cls.of(series, half)
        while half > 1:
            finer = cls.of(series, half // 2)
            if not (background.blurred or background._yields_to(finer)):
                break
            half, background = half // 2, finer
        return half, background

    def _yields_to(self, finer: "Background") -> bool:
        """Whether half the window has more power, parts close jumps, or shows peaks to be bends."""
        if self.inflation.mean() > 1.2 * finer.inflation.mean():
            return True
        if np.count_nonzero(finer.heights[finer.peaks] > _JUMP + 1.5) > len(self.peaks) + 1:
            return True
        # Halving the window divides a jump's coefficient by √2, but a smooth rise's by √8.
        around = np.searchsorted(finer.x, self.x[self.peaks])[:, None]
        around = np.clip(around + np.arange(-finer.side, finer.side + 1), 0, len(finer.x) - 1)
        coarse = self.heights[self.peaks]
        ratios = (finer.heights[around].max(axis=1) / coarse)[coarse > _JUMP + 1]
        return bool(len(ratios) and ratios.mean() < 0.55)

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
