"""The standardised kernel difference along a sample, at a bandwidth that may shrink locally."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.arrays import Bools, Floats, Ints
from cpframework.numerics.extremes import weights_path_length
from cpframework_builtin.methods.density.contrast import (
    CELLS,
    FEWEST_CELLS,
    FINE_CELLS,
    Windows,
    jump_weights,
    layout,
    misfit_weights,
)
from cpframework_builtin.methods.density.tally import Tally

FEWEST = 16  # |Z| is at most the root of a window's count, so emptier ones raise no alarm
_FEWEST_TO_HALVE = 60
_MISFIT = 13.3  # the upper 1% point of χ² on four degrees of freedom
_MOST_TILES = 4000
_MOST_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Trace:
    """The statistic at increasing positions."""

    positions: Floats
    z: Floats
    signal: Floats
    """J·√h: unlike Z, it does not favour a jump's side lobe on the side of low density."""
    half_widths: Floats
    lengths: Floats
    """What each position adds to the path length in Rice's formula."""

    @classmethod
    def joined(cls, traces: Sequence["Trace"]) -> "Trace":
        """Several traces as one."""
        rows = [list(vars(t).values()) for t in traces]
        table = np.concatenate([np.empty((5, 0)), *rows], axis=1)
        return cls(*table[:, np.argsort(table[0], kind="stable")])

    def where(self, kept: Bools) -> "Trace":
        """A part of the trace."""
        return Trace(*(row[kept] for row in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Sweep:
    """How a sample is scanned. The fields are those of the `density` detector, scaled."""

    tally: Tally
    kernel: cp.Kernel
    half_width: float
    interval: tuple[float, float]
    adaptive: bool
    studentise: bool

    def trace(self, walls: Floats) -> Trace:
        """Z wherever a window fits between the sorted `walls`: edges, and jumps already found.

        An adaptive sweep halves the bandwidth wherever a window meets a wall, or holds
        something that a parabola with a step at its centre does not describe.
        """
        tally, traces = self.tally, []
        few = not self.adaptive and walls[-1] - walls[0] < 8 * self.half_width
        width, cells = layout(self.half_width, tally.step, FINE_CELLS if few else CELLS)
        centres = self._centres(width, cells)
        for _ in range(_MOST_HALVINGS):
            positions = tally.origin + centres * width
            wanted = (positions + width > self.interval[0]) & (positions <= self.interval[1])
            centres, positions = centres[wanted], positions[wanted]
            if not len(centres):
                break
            windows = Windows(tally, tally.origin, width, centres, cells)
            weights = jump_weights(self.kernel, cells, width < 1.5 * tally.step)
            counts, total = windows.total(np.ones(2 * cells)), windows.total(weights)
            error = np.maximum(windows.error(weights), 1e-12)
            z = total / (error if self.studentise else error.max())
            # A rounded value that straddles a wall is only partly filled.
            clear = room(walls, positions) >= width * cells + 0.49 * tally.step
            finest = width < 1.5 * tally.step and cells == FEWEST_CELLS
            settled = clear
            if self.adaptive:
                misfit = sum(windows.standardised(w) ** 2 for w in misfit_weights(cells))
                settled = clear & (finest | (misfit <= _MISFIT))
                # Where rounding forbids halving, a jump has to stand out from the misfit.
                z = z / np.sqrt(np.where(misfit <= _MISFIT, 1.0, misfit))
            lengths = weights_path_length(weights, 1) * (counts >= FEWEST)
            level = Trace(
                positions,
                z,
                total * np.sqrt(cells / width),
                np.full(len(z), width * cells),
                lengths,
            )
            traces.append(level.where(settled & (positions >= self.interval[0])))
            if finest or not self.adaptive:
                break
            centres = centres[~settled & (counts >= np.where(clear, FEWEST, _FEWEST_TO_HALVE))]
            if width < 1.5 * tally.step:
                cells = max(cells // 2, FEWEST_CELLS)
            else:
                width, centres = width / 2, (2 * centres[:, None] + np.arange(2)).ravel()
        return Trace.joined(traces)

    def _centres(self, width: float, cells: int) -> Ints:
        """Cell edges in and beside the stretches that hold enough data to scan."""
        tally, half_width = self.tally, width * cells
        fewest = 1 if tally.n <= _MOST_TILES / 3 else FEWEST // 2
        while True:
            # Every run of 2·fewest observations holds two neighbouring marks.
            marks = tally.x[np.searchsorted(tally.cumulative, np.arange(0.5, tally.n, fewest)) - 1]
            if fewest > 1:
                close = np.diff(marks) < 2 * half_width
                marks = marks[np.r_[close, False] | np.r_[False, close]]
            tiles = np.floor((marks - tally.origin) / half_width).astype(np.int64)
            tiles = tiles[np.diff(tiles, prepend=tiles[:1] - 1) > 0]
            tiles = np.unique(tiles[:, None] + np.arange(-1, 2))
            if len(tiles) <= _MOST_TILES:
                return (tiles[:, None] * cells + np.arange(cells)).ravel()
            fewest *= 2


def room(walls: Floats, positions: Floats) -> Floats:
    """The distance to the nearest wall; not positive outside the outer ones."""
    after = np.clip(np.searchsorted(walls, positions), 1, len(walls) - 1)
    return np.minimum(positions - walls[after - 1], walls[after] - positions)
