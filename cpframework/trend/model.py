"""A trend of unknown smoothness, with breaks, in AR(1) noise, and its marginal likelihood.

The trend is a constant, a line or a parabola, whose highest derivative may take a random walk
(Wecker and Ansley). That makes it a drifting level, a cubic smoothing spline or a quintic one.
"""

import copy
import math
from collections.abc import Callable, Hashable
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from cpframework.arrays import Floats
from cpframework.trend.backgrounds import Background, Lattice
from cpframework.trend.grid import MOST_POINTS, Grid
from cpframework.trend.marks import Marks
from cpframework.trend.memory import DATA, DESIGNS
from cpframework.trend.regression import Regression, Solution
from cpframework.trend.system import STATE, System, Whitener, loops

T = TypeVar("T")
Trend: TypeAlias = Literal["auto", "constant", "linear", "smooth"]

_PLATEAU = 2.0  # the log odds for a broken stick that starts or ends flat
_FAR = 4  # breaks, beyond which the data say next to nothing of the first piece
_TIES_DISAGREE = 3.0  # the deviance by which ties must be quieter than the rest to stand apart


class Residual(NamedTuple):
    """What a fit leaves, with the scatter of tied observations where that agrees."""

    rss: float
    pooled: float
    floor: float
    dof: float

    @property
    def total(self) -> float:
        """The sum of squares, which is never less than rounding alone would leave."""
        return max(self.rss + self.pooled, self.floor)

    @property
    def variance(self) -> float:
        """Of an innovation of unit weight."""
        return self.total / self.dof

    @property
    def power(self) -> float:
        """The deviance for each unit of log sum of squares."""
        return max(self.dof - 0.5, 0.5)

    def deviance(self, rss: Floats | float) -> Floats:
        """How much worse other sums of squares are, as the square of a normal deviate.

        That is Wallace's approximation to Student's t, so it holds in short series too.
        """
        ratio = np.maximum(rss + self.pooled, self.floor) / self.total
        return np.asarray(self.power * np.log(ratio))


class _Pass(NamedTuple):
    """What one run of the filter leaves."""

    rss: float
    determinant: float
    """The log determinant of the normal equations."""
    lagged: float
    """The sum of the products of successive innovations."""
    state: tuple[float, ...]
    """The last one, in the order of `STATE`."""


class TrendModel:
    """The backgrounds on one grid. Each fit includes the series' regressors, if it has any."""

    def __init__(self, grid: Grid) -> None:
        series, m = grid.series, len(grid)
        self.grid, self.noise, self.values = grid, series.noise, grid.values
        self.size = max(m * (1 - series.noise.still / len(series)), 3)
        """The number of cells that hold noise."""
        # Merged cells keep different information at each φ, so their likelihoods do not compare.
        self._phi = None if series.noise.correlated and not grid.merged else series.noise.phi
        design = grid.cells.tobytes(), series.regular, self._phi
        shared = DESIGNS.table(design) if series.regressors is None and m <= MOST_POINTS else {}
        if "lattice" not in shared:
            shared["lattice"] = Lattice(grid, self._phi)
        self.lattice: Lattice = shared["lattice"]
        self.mass: float = self.lattice.mass
        self._floor: float = self.mass * max(series.resolution**2, series.noise.rounding**2 / 12)
        plain = not (grid.merged or self.noise.tie_correlation) and self.noise.scale is None
        self._ties = (series.n - len(series)) * plain
        self.regression = None
        if series.regressors is not None:
            self.regression = Regression(grid, series.regressors)
            self.size = max(self.size + self.regression.within.shape[1] - len(series.regressors), 3)
            self._ties = max(self._ties - series.regressors.within.shape[1], 0)
        self._whole: TrendModel | None = None
        self._kalman, self._cells = loops("kalman"), m
        self._unmarked = grid.unmarked().fixed()
        self._left, self._right = np.empty(m + 1, STATE), np.empty(m + 1, STATE)
        data = design, self.values.tobytes(), self.size, self._floor, self._ties, series.within_ss
        self._memory = DATA.table(data) if self.regression is None else {}
        self._polynomials: dict[int, tuple[list[float], list[float], float]]
        self._polynomials = self._memory.setdefault("polynomials", {})

    @property
    def whole(self) -> "TrendModel":
        """The model before `less` took anything out."""
        return self._whole or self

    def remembered(self, marks: Marks, key: Hashable, work: Callable[[], T]) -> T:
        """What `work` gives, which must follow from these data, the breaks and the key alone."""
        found: T | None = self._memory.get(whole := (marks.key, key))
        if found is None:
            found = self._memory[whole] = work()
        return found

    def _forgetful(self) -> "TrendModel":
        other = copy.copy(self)
        other._memory, other._whole = {}, self.whole
        return other

    def less(self, values: Floats) -> "TrendModel":
        """The model of the data less some values, given like `Grid.values`."""
        other = self._forgetful()
        other.values = self.whole.values - values
        return other

    def held(self) -> "TrendModel":
        """The same model, but with what `less` took out gone for good."""
        if self.whole is self:
            return self
        other = self._forgetful()
        other._whole, other._polynomials = None, {}
        return other

    def drifting(self, variance: float) -> "TrendModel":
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
        """The model as the compiled loops take it, with the regressors' best fit taken out."""
        system = self._system(background, marks)
        if self.regression is None:
            return system
        return self.regression.less(system, self.regression.solved(system, background))

    def solution(self, background: Background, marks: Marks) -> Solution:
        """The regressors' best fit."""
        assert self.regression is not None
        return self.regression.solved(self._system(background, marks), background)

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
        ties = self._ties * (self._disagreement(rss) < _TIES_DISAGREE)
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
            deviance -= max(self._disagreement(rss) - _TIES_DISAGREE, 0)
        if background.order == 1 and marks.key and marks.kinked:
            gains = [self._flatter_end(background, marks)]
            deviance -= 2 * _PLATEAU / (1 + (gains[0] * count / total / 4) ** 2)
        for gain in gains[: background.order]:
            deviance += math.log1p(gain * count / total)
        return -deviance / 2

    def _flatter_end(self, background: Background, marks: Marks) -> float:
        """What the slope gains in the flatter of a broken stick's end pieces."""
        system, far = self.system(background, marks), marks.firsts[_FAR : _FAR + 1].tolist()
        stop = far[0] if far else self._cells
        self._kalman.backward(system._replace(cells=system.cells[:stop]), 0, stop)
        ends = self._filter(background, marks).state, self._right.item(0)
        return float(min(end[4] * end[6] ** 2 for end in ends))

    def _filter(self, background: Background, marks: Marks) -> _Pass:
        return self.remembered(marks, background, lambda: self._run(background, marks))

    def _run(self, background: Background, marks: Marks) -> _Pass:
        system, m, within, fitted = self._system(background, marks), self._cells, 0.0, 0.0
        if self.regression is not None:
            solution = self.regression.solved(system, background)
            system = self.regression.less(system, solution)
            within = float(solution.rest[m:] @ solution.rest[m:])
            fitted = float(np.linalg.slogdet(solution.inverse)[1])
        shocks, lagged = self._kalman.forward(system, 0, m)
        last, order = self._left.item(m), background.order
        weights = last[0] * (last[4] if order else 1) * (last[7] if order > 1 else 1)
        return _Pass(last[9] + within, shocks + math.log(weights) - fitted, lagged, last)

    def _polynomial(self, correlation: int) -> tuple[list[float], list[float], float]:
        """Log determinants for the noise and each order; what a slope and a curve gain; the rss."""
        if correlation in self._polynomials:
            return self._polynomials[correlation]
        noise = -self.lattice.starts * math.log(1 - self.phi(Background(2, 0, correlation)) ** 2)
        if self.regression is not None:
            orders = [Background(order, 0, correlation) for order in range(3)]
            sums, logs, _, _ = zip(
                *(self.whole._filter(b, self._unmarked) for b in orders), strict=True
            )
            gains = np.maximum(-np.diff(sums), 0).tolist()
            self._polynomials[correlation] = [logs[0] + noise, *logs], gains, sums[0]
        else:
            state = self.whole._filter(Background(2, 0, correlation), self._unmarked).state
            d0, _, _, _, d1, _, b1, d2, b2, rss, _ = state
            logs = math.log(d0) + noise, math.log(d0), math.log(d0 * d1), math.log(d0 * d1 * d2)
            gains = [d1 * b1 * b1, d2 * b2 * b2]
            self._polynomials[correlation] = list(logs), gains, rss + sum(gains)
        return self._polynomials[correlation]

    def levels(self, background: Background, marks: Marks) -> tuple[Floats, Floats]:
        """The fitted curve at each cell's last point, and its variance."""
        levels, variances = self.system(background, marks).levels()
        return levels, variances * self.residual(background, marks).variance

    def innovations(self, background: Background, marks: Marks) -> Floats:
        """Those of the data, standardised."""
        if self.regression is not None:
            return self.solution(background, marks).rest
        system, key = self._system(background, marks), ("innovations", background)
        return self.remembered(marks, key, lambda: system.innovations([self.values]).ravel())

    def whitener(self, background: Background, marks: Marks) -> Whitener:
        """A function that gives the innovations of some columns, each like `Grid.values`.

        Least squares on these is generalised least squares beside the background and the breaks.
        """
        system, regression = self._system(background, marks), self.regression
        if regression is None:
            return system.whitener()
        _, inverse, design, _ = self.solution(background, marks)

        def beside(columns: Floats) -> Floats:
            own = regression.whitened(system, columns)
            return np.asarray(own - own @ design.T @ inverse @ design)

        return beside
