"""A trend of unknown smoothness, with breaks, in AR(1) noise, and its marginal likelihood.

The trend is a constant, a line or a parabola, whose highest derivative may take a random walk
(Wecker and Ansley). That makes it a drifting level, a cubic smoothing spline or a quintic one.
"""

import copy
import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from cpframework.arrays import Floats
from cpframework.series import Series
from cpframework.trend.backgrounds import Background, Lattice, lattice_of
from cpframework.trend.constants import FAR, PLATEAU, TIES_DISAGREE
from cpframework.trend.gains import Contrasts, further_sums
from cpframework.trend.grid import Grid
from cpframework.trend.marks import Marks
from cpframework.trend.profiles import Profiles, swept
from cpframework.trend.residual import Residual
from cpframework.trend.system import STATE, System, Whitener, loops

T = TypeVar("T")
Columns: TypeAlias = Callable[[Floats], Floats]
"""From some of `Grid.means` to a few columns there."""


class Pass(NamedTuple):
    """What one run of the filter leaves."""

    rss: float
    determinant: float
    """The log determinant of the normal equations."""
    lagged: float
    """The sum of the products of successive innovations."""
    state: tuple[float, ...]
    """The last one, in the order of `STATE`."""


class TrendModel:
    """The likelihood of any background and breaks, on one grid. `trend_model` makes one.

    It remembers what it has worked out, for as long as a fit refers to it.
    """

    def __init__(self, grid: Grid) -> None:
        series, m = grid.series, len(grid)
        self.grid, self.noise, self.values = grid, series.noise, grid.values
        self.size = max(m * (1 - series.noise.still / len(series)), 3)
        """The number of cells that hold noise."""
        self._phi = self._given_phi(series)
        self.lattice = lattice_of(grid, self._phi)
        self.mass: float = self.lattice.mass
        self._floor: float = self.mass * max(series.resolution**2, series.noise.rounding**2 / 12)
        plain = not (grid.merged or self.noise.tie_correlation) and self.noise.scale is None
        self._ties = (series.n - len(series)) * plain
        self._whole: Self | None = None
        self._cells, self._unmarked = m, grid.unmarked().fixed()
        self._left, self._right = np.empty(m + 1, STATE), np.empty(m + 1, STATE)
        self._memory: dict[Hashable, Any] = {}
        self._polynomials: dict[int, tuple[list[float], list[float], float]] = {}

    def _given_phi(self, series: Series) -> float | None:
        """Merged cells keep other information at each φ, so their likelihoods cannot choose it."""
        return None if series.noise.correlated and not self.grid.merged else series.noise.phi

    def describes(self, series: Series) -> bool:
        """Whether a series has the values, weights and noise that the model was made for."""
        own, a, b = self.grid.series, self.noise, series.noise
        pairs = (own.x, series.x), (own.y, series.y), (own.weights, series.weights)
        return (
            own.regressors is series.regressors
            and (self._phi, a.still, a.rounding) == (self._given_phi(series), b.still, b.rounding)
            and all(old is new or np.array_equal(old, new) for old, new in pairs)
        )

    @property
    def whole(self) -> Self:
        """The model before `less` took anything out."""
        return self._whole or self

    def remembered(self, marks: Marks, key: Hashable, work: Callable[[], T]) -> T:
        """What `work` gives, which must follow from these data, the breaks and the key alone."""
        found: T | None = self._memory.get(whole := (marks.key, key))
        if found is None:
            found = self._memory[whole] = work()
        return found

    def _forgetful(self) -> Self:
        other = copy.copy(self)
        other._memory, other._whole = {}, self.whole
        return other

    def less(self, values: Floats) -> Self:
        """The model of the data less some values, given like `Grid.values`."""
        other = self._forgetful()
        other.values = self.whole.values - values
        return other

    def held(self) -> Self:
        """The same model, but with what `less` took out gone for good."""
        if self.whole is self:
            return self
        other = self._forgetful()
        other._whole, other._polynomials = None, {}
        return other

    def drifting(self, variance: float) -> Self:
        """The model with a further walk of the level, of this variance over the whole range.

        The variance is relative to that of an innovation of unit weight. In correlated noise each
        step of the walk takes effect gradually, as through the noise's own filter.
        """
        other = self._forgetful()
        other.lattice = Lattice(self.grid, self._phi, variance)
        return other

    def phi(self, background: Background) -> float:
        """The noise's autocorrelation."""
        return self.lattice[background][4]

    def system(self, background: Background, marks: Marks) -> System:
        """The model as the compiled loops take it."""
        return self._system(background, marks)

    def _system(self, background: Background, marks: Marks) -> System:
        law = self.lattice[background]
        return System(self.grid.cells, self.values, *law, *marks, self._left, self._right)

    def drift_share(self, background: Background, marks: Marks) -> float:
        """Of the signal beyond a constant or a line, the share that the walk makes."""
        m, order = self._cells, background.order
        variance = max(self._filter(background, marks).state[9], self._floor) / self.size
        _, gains, rss = self._polynomial(0)
        signal = rss - sum(gains[:order]) - variance * self.size
        walk = self.lattice[background][1] * m ** (2 * order + 1) / (6, 420)[order]
        walk *= variance * self.mass
        return float(walk / max(signal, walk))

    def autocorrelation(self, background: Background, marks: Marks) -> float:
        """That of the innovations, which is about zero where the background is right."""
        _, _, lagged, state = self._filter(background, marks)
        return lagged / max(state[9], self._floor)

    def residual(self, background: Background, marks: Marks) -> Residual:
        """What the background and the breaks leave."""
        rss = self._filter(background, marks).rss
        ties = self._ties * (self._disagreement(rss) < TIES_DISAGREE)
        used = background.order + 1 + bool(background.correlation) + marks.parameters
        pooled = self.grid.series.within_ss if ties else 0.0
        return Residual(rss, pooled, self._least(background), max(self.size - used + ties, 1.0))

    def _least(self, background: Background) -> float:
        """The sum of squares of independent rounding errors, once whitened."""
        return self._floor * (1 + self.phi(background) ** 2)

    def _disagreement(self, rss: float) -> float:
        """The deviance that a variance of its own saves the ties, if theirs is the smaller."""
        if not self._ties:
            return 0.0
        between, within = self.size - 1, self._ties
        ratio = max(rss, self._floor) / max(self.grid.series.within_ss, self._floor)
        ratio = max(ratio * within / between, 1)
        mean = (between * ratio + within) / (between + within)
        return (between + within) * math.log(mean) - between * math.log(ratio)

    def log_likelihood(self, background: Background, marks: Marks) -> float:
        """With the trend and the noise's size integrated out, and the breaks' sizes fitted.

        A slope and a curvature each have a g-prior, whose g is its own squared t statistic.
        """
        found: float | None = self._memory.get(key := (marks.key, background, "likelihood"))
        if found is None:
            found = self._memory[key] = self._log_likelihood(background, marks)
        return found

    def _log_likelihood(self, background: Background, marks: Marks) -> float:
        logs, gains, _ = self._polynomial(background.correlation)
        rss, walks = self._filter(background, marks).rss, self.lattice.determinants
        if background.roughness and background not in walks:
            plain = self._filter(background, self._unmarked)
            walks[background] = plain.determinant - logs[background.order + 1]
        count = self.size - 1 + self._ties
        total = max(
            rss + (self.grid.series.within_ss if self._ties else 0.0), self._least(background)
        )
        deviance = count * math.log(total) + logs[0] + walks.get(background, 0.0)
        if self._ties:
            deviance -= max(self._disagreement(rss) - TIES_DISAGREE, 0)
        if background.order == 1 and marks.key and marks.kinked:
            gains = [self._flatter_end(background, marks)]
            deviance -= 2 * PLATEAU / (1 + (gains[0] * count / total / 4) ** 2)
        for gain in gains[: background.order]:
            deviance += math.log1p(gain * count / total)
        return -deviance / 2

    def _flatter_end(self, background: Background, marks: Marks) -> float:
        """What the slope gains in the flatter of a broken stick's end pieces."""
        system, far = self.system(background, marks), marks.firsts[FAR : FAR + 1].tolist()
        stop = far[0] if far else self._cells
        loops("kalman").backward(system._replace(cells=system.cells[:stop]), 0, stop)
        ends = self._filter(background, marks).state, self._right.item(0)
        return float(min(end[4] * end[6] ** 2 for end in ends))

    def _filter(self, background: Background, marks: Marks) -> Pass:
        found: Pass | None = self._memory.get(key := (marks.key, background))
        if found is None:
            found = self._memory[key] = self._pass(background, marks)
        return found

    def _pass(self, background: Background, marks: Marks) -> Pass:
        return self._run(self._system(background, marks))

    def _run(self, system: System) -> Pass:
        shocks, lagged = loops("kalman").forward(system, 0, self._cells)
        last, order = self._left.item(self._cells), system.order
        weights = last[0] * (last[4] if order else 1) * (last[7] if order > 1 else 1)
        return Pass(last[9], shocks + math.log(weights), lagged, last)

    def _polynomial(self, correlation: int) -> tuple[list[float], list[float], float]:
        """Log determinants for the noise and each order; what a slope and a curve gain; the rss."""
        if correlation not in self._polynomials:
            logs, gains, rss = self.whole._nested(correlation)
            phi = self.phi(Background(2, 0, correlation))
            noise = logs[0] - self.lattice.starts * math.log(1 - phi**2)
            self._polynomials[correlation] = [noise, *logs], gains, rss
        return self._polynomials[correlation]

    def _nested(self, correlation: int) -> tuple[list[float], list[float], float]:
        """The triangular state of a parabola's fit holds those of the line and the constant."""
        state = self._filter(Background(2, 0, correlation), self._unmarked).state
        d0, _, _, _, d1, _, b1, d2, b2, rss, _ = state
        gains = [d1 * b1 * b1, d2 * b2 * b2]
        return [math.log(d0), math.log(d0 * d1), math.log(d0 * d1 * d2)], gains, rss + sum(gains)

    def contrasts(self, background: Background, marks: Marks) -> Contrasts:
        """A further break, tried at every cell."""
        return Contrasts.of(further_sums(self.system(background, marks)), self.grid.cells["first"])

    def profiles(self, background: Background, marks: Marks) -> Profiles:
        """Each break, tried at every cell between its neighbours."""
        key = "profiles", background
        return self.remembered(marks, key, lambda: self._profiles(background, marks))

    def _profiles(self, background: Background, marks: Marks) -> Profiles:
        return swept(self.system(background, marks), marks)

    def levels(self, background: Background, marks: Marks) -> tuple[Floats, Floats]:
        """The fitted curve at each cell's last point, and its variance."""
        levels, variances = self._system(background, marks).levels()
        return levels, variances * self.residual(background, marks).variance

    def innovations(self, background: Background, marks: Marks) -> Floats:
        """Those of the data, standardised."""
        system, key = self._system(background, marks), ("innovations", background)
        return self.remembered(marks, key, lambda: system.innovations([self.values]).ravel())

    def whitener(self, background: Background, marks: Marks) -> Whitener:
        """A function that gives the innovations of some columns, each like `Grid.values`.

        Least squares on these is generalised least squares beside the background and the breaks.
        """
        return self._system(background, marks).whitener()

    def in_place_of(
        self, background: Background, marks: Marks, extent: tuple[int, int], columns: Columns
    ) -> tuple[Floats, Floats]:
        """The innovations of some columns and of the data, without one break, and only near it."""
        cells = marks.around(*extent)
        part = self._system(background, marks.without(extent)).part(np.r_[cells])
        return part.innovations(columns(self.grid.means[:, cells])), part.innovations(
            [part.values]
        )[0]
