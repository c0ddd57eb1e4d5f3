"""Flat and straight pieces by least squares, each in constant time."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.compiled import loaded

_ROUNDING = 1e-14  # of the total weight: what running sums leave of a smaller Σ(x − x̄)² is noise


class Piece(NamedTuple):
    """The best line through some points."""

    mass: float = 0.0
    centre: float = 0.0
    mean: float = 0.0
    slope: float = 0.0
    spread: float = 0.0
    """Σ(x − x̄)², weighted."""
    flat: float = 0.0
    """The sum of squares about the mean."""

    def at(self, x: Any) -> Any:
        """The line at a place, or at an array of them."""
        return self.mean + self.slope * (x - self.centre)

    def variance(self, x: Any) -> Any:
        """That of `at`, for noise of variance 1. A slope of exactly 0 counts as known."""
        return 1 / self.mass + (x - self.centre) ** 2 / (self.spread if self.slope else math.inf)

    @property
    def explained(self) -> float:
        """What the slope saves."""
        return self.slope**2 * self.spread

    @property
    def straight(self) -> float:
        """The sum of squares about the line."""
        return self.flat - self.explained


class Lines:
    """The pieces of some points, with x from 0 to 1, that start and stop at given edges."""

    def __init__(self, x: Floats, y: Floats, weights: Floats, edges: Iterable[int]) -> None:
        self.edges = np.array(sorted({0, *edges, len(x)}), np.int64)
        self._rows = dict(zip(self.edges.tolist(), range(len(self.edges)), strict=True))
        self._pieces: dict[tuple[int, int], Piece] = {}
        self._sums = np.zeros((len(self.edges), 6))
        arrays = [np.ascontiguousarray(own).view() for own in (x, y, weights)]
        for own in arrays:  # so that one compiled version serves all
            own.flags.writeable = False
        loaded("cpframework.numerics.loops.lines").sums_at(*arrays, self.edges, self._sums)
        self._tiny = _ROUNDING * self._sums.item(-1, 0)

    def piece(self, start: int, stop: int) -> Piece:
        """That of the points from one edge up to, but without, another."""
        if (found := self._pieces.get((start, stop))) is None:
            found = self._pieces[start, stop] = self._piece(start, stop)
        return found

    def _piece(self, start: int, stop: int) -> Piece:
        sums = self._sums[self._rows[stop]] - self._sums[self._rows[start]]
        mass, sx, sy, xx, xy, yy = sums.tolist()
        if mass <= 0:
            return Piece()
        xx, xy, yy = xx - sx * sx / mass, xy - sx * sy / mass, yy - sy * sy / mass
        slope, xx = (xy / xx, xx) if xx > self._tiny else (0.0, 0.0)
        return Piece(mass, sx / mass + 0.5, sy / mass, slope, xx, max(yy, 0.0))

    def partition(self, price: float, slope_price: float, fewest: int) -> list[int]:
        """The edges at which to cut, for the least sum of squares plus the pieces' prices."""
        best, previous = np.zeros(len(self.edges)), np.zeros(len(self.edges), np.int64)
        rules = float(price), float(slope_price), self._tiny, fewest
        search = loaded("cpframework.numerics.loops.lines").best_pieces
        search(self._sums, self.edges, rules, best, previous)
        cuts = [int(previous[-1])]
        while cuts[-1]:
            cuts.append(int(previous[cuts[-1]]))
        return [int(self.edges[k]) for k in cuts[-2::-1]]
