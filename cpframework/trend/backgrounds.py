"""What may lie under the breaks: a few shapes, each on a lattice of roughness and correlation."""

import functools
import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.running import running_sums
from cpframework.series import Series
from cpframework.trend.constants import BANDWIDTH_STEP, CROWDED, NEAR_END, TAPER
from cpframework.trend.grid import Grid
from cpframework.units.scaling import Units

_BRIDGE = (math.inf, 12, 720)  # a hole of width 1 leaves the level a variance of 1 over this

Law: TypeAlias = tuple[Floats, float, float, int, float]
"""The fields of a `System` from `shocks` to `phi`."""


class Shape(NamedTuple):
    """A family of backgrounds."""

    order: int
    """0 for a constant, 1 for a line, and 2 for a smooth curve."""
    drifts: bool = False
    """Whether a constant's level, or a line's slope, may take a random walk."""


FLAT, STRAIGHT, SMOOTH = Shape(0), Shape(1), Shape(2)
Trend: TypeAlias = Literal["auto", "constant", "linear", "smooth"]
SHAPES: dict[Trend, tuple[Shape, ...]] = {
    "auto": (Shape(0, drifts=True), Shape(1, drifts=True), SMOOTH),
    "constant": (FLAT,),
    "linear": (STRAIGHT,),
    "smooth": (SMOOTH,),
}
"""The shapes that compete for each value of a part's `trend`, the stiffest first."""


class Background(NamedTuple):
    """What lies under the breaks. Its hyperparameters count steps on a lattice."""

    order: int
    roughness: int = 0
    """0 for a polynomial. Each step up narrows the smoother's bandwidth."""
    correlation: int = 0
    """0 for independent noise, and otherwise steps of arcsin φ."""
    by_rank: bool = False
    """Whether the bandwidth spans equally many points everywhere, not equal lengths of x."""
    steep: int = 0
    """Steps by which the bandwidth narrows towards the end, or below 0 towards the start."""


class Lattice(dict[Background, Law]):
    """The law of each background.

    `phi` is the noise's autocorrelation, or None if the backgrounds choose it. `drift` is the
    variance of a further walk of the level over the whole range.
    """

    def __init__(self, grid: Grid, phi: float | None, drift: float = 0.0) -> None:
        self._cells, self._points, self._phi = len(grid), len(grid.series), phi
        self._drift, self._angle = drift / len(grid), min(1.5 / math.sqrt(len(grid)), 0.15)
        self._x = grid.cells["index"] / len(grid.series)
        self._shocks = [_shock_variances(grid, order) for order in range(3)]
        self.mass: float = float(grid.cells["weight"].sum())
        self.starts = int(np.count_nonzero(grid.cells["lead"] == 0))
        """How often the noise begins afresh."""
        self.spacing = _spacing(grid)
        """The local spacing of x against the mean, where that varies widely; otherwise None."""
        steps = math.ceil(math.asin(1 - 0.5 / len(grid)) / self._angle)
        self.most_correlation = steps if phi is None else 0
        self.most_roughness = math.ceil(math.log(10 * len(grid)) / BANDWIDTH_STEP)
        self.determinants: dict[Background, float] = {}
        """What a background's roughness adds to the log determinant, as far as it is known."""

    @functools.cached_property
    def _tapers(self) -> Floats:
        """One step's log of the local bandwidth, narrowing to the start and to the end."""
        logs = np.log(np.array([self._x, 1 - self._x]) + NEAR_END) * TAPER
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))

    def phi(self, background: Background) -> float:
        """The noise's autocorrelation. Exactly 1 would lose the level."""
        angle = min(background.correlation * self._angle, math.pi / 2)
        return min(math.sin(angle) if self._phi is None else self._phi, 1 - 0.5 / self._points)

    def correlation(self, phi: float) -> int:
        """The step nearest to a φ. One step is 1½ standard errors of arcsin φ."""
        return min(round(math.asin(max(phi, 0)) / self._angle), self.most_correlation)

    def bandwidth(self, background: Background) -> float:
        """In cells. The trend's spectrum crosses the noise's at the frequency 1/bandwidth."""
        return self._cells / 2 * math.exp(-BANDWIDTH_STEP * background.roughness)

    def __missing__(self, background: Background) -> Law:
        order, phi, m = background.order, self.phi(background), self._cells
        bandwidth = self.bandwidth(background)
        points = max(bandwidth * self._points / m, 1)
        q = m / self.mass / bandwidth ** (2 * order + 2) / ((1 - phi) ** 2 + phi / points**2)
        shocks = self._shocks[order]
        if background.by_rank and self.spacing is not None:
            shocks = shocks.copy()
            shocks[:2] /= self.spacing ** (2 * order + 1)
        if background.steep:
            shocks = shocks.copy()
            logs = self._tapers[int(background.steep > 0)] * abs(background.steep)
            shocks[:2] *= np.exp(-(2 * order + 1) * logs)
        self[background] = law = shocks, q * bool(background.roughness), self._drift, order, phi
        return law


def lattice_of(grid: Grid, phi: float | None) -> Lattice:
    """That of a grid. On even points of unit weight it follows from their number alone."""
    series = grid.series
    if grid.merged or not series.even or series.weights[0] != 1 or phi:
        return Lattice(grid, phi)
    return _even_lattice(len(grid), phi)


@functools.lru_cache(maxsize=16)
def _even_lattice(n: int, phi: float | None) -> Lattice:
    even = Series(np.linspace(0, 1, n), np.zeros(n), np.ones(n), Units(0.0, 1.0), regular=True)
    return Lattice(Grid.of(even), phi)


def _spacing(grid: Grid) -> Floats | None:
    """A running geometric mean over a tenth of the cells, which single holes hardly move."""
    if grid.series.regular:
        return None
    cells, half = grid.cells, max(len(grid) // 20, 2)
    logs = np.log(cells["gap"][1:] / cells["count"][1:] * len(grid.series) / len(grid))
    sums = running_sums(np.pad(logs, (half + 1, half), "reflect"))
    spacing = np.exp((sums[2 * half + 1 :] - sums[: -2 * half - 1]) / (2 * half + 1))
    return spacing if spacing.max() > CROWDED * spacing.min() else None


def _shock_variances(grid: Grid, order: int) -> Floats:
    """For each cell, in proportion to the length of x that it stands for."""
    cells = grid.cells
    shocks = np.zeros((3, len(cells)))
    gaps, means = cells["gap"], cells["x"]
    shocks[2, 1:] = means[1:] + (gaps - means)[:-1]
    shocks[0, 1:] = (gaps[1:] + gaps[:-1]) / 2 if order else shocks[2, 1:]
    starts = np.flatnonzero(cells["lead"] == 0)
    shocks[1, starts] = cells["first"][starts] ** (2 * order + 1) / _BRIDGE[order]
    return shocks
