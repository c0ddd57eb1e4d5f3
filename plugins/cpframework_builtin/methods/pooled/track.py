"""One channel's evidence for a jump or a kink at every place, given its other breaks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.trend import (
    EXTRA,
    LEVEL,
    SHAPES,
    SLOPE,
    SMOOTH,
    Background,
    Contrasts,
    Grid,
    Marks,
    Residual,
    Shape,
    Trend,
    TrendModel,
    break_price,
    is_white,
    log_posterior,
    tuned,
)
from cpframework_builtin.methods.contest.options import shortest
from cpframework_builtin.methods.pooled.constants import MOVING, SUPPLE

MARKS = LEVEL, SLOPE
"""A jump and a kink, by their order."""


class _Trial(NamedTuple):
    """A break under one background, at some cells, with the channel's other breaks in place."""

    background: Background
    score: float
    """The log posterior without the break."""
    residual: Residual
    """Likewise."""
    cells: slice
    contrasts: Contrasts


class Track:
    """A channel, with the breaks that it takes part in."""

    def __init__(self, channel: cp.Channel, trend: Trend) -> None:
        self.channel, self.series, self.shapes = channel, channel.series, SHAPES[trend]
        self.breaks: dict[int, cp.Break] = {}
        """Under the key of the shared break."""
        self.model = TrendModel(Grid.of(self.series))
        none = self.model.grid.unmarked().fixed()
        self.free: dict[Shape, tuple[float, Background]] = {}
        """The best score and background of each shape, with no breaks."""
        if self.shapes[0].order or not is_white(self.model, Background(0), none):
            self.free = {shape: tuned(self.model, shape, none) for shape in self.shapes}
        else:
            for shape in self.shapes[:2]:
                bare = Background(shape.order)
                self.free[shape] = log_posterior(self.model, shape, bare, none), bare
        self._fitted = {shape: background for shape, (_, background) in self.free.items()}
        self.alone = max(self.free.values())[1]
        self.plain = self.alone == Background(0)
        self.lead = max(self.free.values())[0] - log_posterior(
            self.model, self.shapes[0], Background(self.shapes[0].order), none
        )
        """The log odds of its best trend, against the plainest one."""
        self.curved = 0.0
        """The log odds that smooth trends gain, because other channels have them."""
        self.pending: dict[int, cp.Break | None] = {}
        """Changes to the breaks that `commit` takes up; None drops one."""
        self.rounded: bool | None = None
        """Whether its final kinks could be gradual, once that has been asked."""
        self._stale = True
        self._prices: dict[int, float] = {}
        self._tuned: list[tuple[int, int]] = []

    def commit(self) -> None:
        """Take up the pending changes."""
        breaks = {key: found for key, found in (self.breaks | self.pending).items() if found}
        self._stale |= breaks != self.breaks
        self.breaks, self.pending = breaks, {}

    def regrid(self, nodes: Ints, centres: list[int]) -> None:
        """Take up the shared points at which breaks are tried, and a grid fine at `centres`."""
        points, grid = self.channel.points.searchsorted(nodes), self.model.grid
        if grid.merged and centres:
            grid = Grid.of(self.series, self.channel.points.searchsorted(centres))
            self.model = TrendModel(grid)
        least = shortest(self.series)
        self.inside = (points >= least) & (points <= len(self.series) - least)
        self.cell, self._stale = grid.cell(points).clip(1, len(grid) - 1), True

    def read(self, sharers: Mapping[int, int]) -> None:
        """Bring the evidence up to date, given how many channels take part in each break."""
        n = len(self.series)
        # In powers of 2, so that one more channel at a break need not bring all others up to date.
        prices = {key: break_price(n, 2 ** int(math.log2(sharers[key]))) for key in self.breaks}
        if prices == self._prices and not self._stale:
            return
        self._prices, self._stale = prices, False
        self._deviates: dict[int | None, Floats] = {}
        self._trials: dict[int | None, list[_Trial]] = {key: [] for key in (None, *self.breaks)}
        grid, scores, none = self.model.grid, {}, self.model.grid.unmarked()
        every = grid.marked(self.breaks.values())
        jumps = grid.marked(replace(b, bends=False) for b in self.breaks.values() if not b.order)
        keys = {grid.extent(found)[0]: key for key, found in self.breaks.items()}
        for shape, background in dict.fromkeys(self._backgrounds(every, jumps)):
            marks = every if shape.order else jumps
            scores[background] = score = log_posterior(self.model, shape, background, marks), marks
            self._try(background, score[0] + self._bonus(background), marks, keys)
        # Two breaks that are only needed together, as at a pulse, must also beat having none.
        self._bare = max(
            log_posterior(self.model, shape, background, none) + self._bonus(background)
            for shape, (_, background) in self.free.items()
            if background == self.alone or not shape.order
        )
        self.background = max(scores, key=lambda background: scores[background][0])
        self.marks = scores[self.background][1]

    def _bonus(self, background: Background) -> float:
        """Breaks in a curve cannot buy a stiffer trend for nothing, or noise would gain by that."""
        if background == Background(self.shapes[0].order):
            return 0.0
        if self.curved > 0 and background.order < 2 and background != self.alone:
            return 0.0
        return self.curved

    def _backgrounds(self, every: Marks, jumps: Marks) -> Iterator[tuple[Shape, Background]]:
        """Those that may win with the breaks, or without one of them."""
        if self.lead < MOVING and not self.shapes[0].order:
            yield from ((shape, Background(shape.order)) for shape in self.shapes[:2])
            yield from (pair for pair in self._fitted.items() if pair[1] == self.alone)
            return
        layout = [(key, found.order) for key, found in self.breaks.items()]
        if layout != self._tuned:
            self._tuned = layout
            for shape, start in self._fitted.items():
                self._fitted[shape] = tuned(
                    self.model, shape, every if shape.order else jumps, start
                )[1]
        best = max(self.free, key=lambda shape: self.free[shape][0])
        yield best, self.free[best][1]
        yield from self._fitted.items()

    def _try(
        self, background: Background, score: float, marks: Marks, keys: dict[int, int]
    ) -> None:
        residual, found = self.model.residual(background, marks), {}
        for profile in self.model.profiles(background, marks):
            gain = float(residual.deviance(profile.rss)) / 2
            if (key := keys.get(profile.first)) is not None:
                found[key] = profile, gain
                score -= min(gain, self._prices[key])
        tried = self.model.contrasts(background, marks)
        further = _Trial(background, score, residual, slice(0, len(marks.bits)), tried)
        for key, trials in self._trials.items():
            if key is None or key not in found:
                trials.append(further)
                continue
            profile, gain = found[key]
            without = residual._replace(rss=profile.rss, dof=residual.dof + 1)
            lower = score + min(gain, self._prices[key]) - gain
            trials.append(_Trial(background, lower, without, profile.cells, profile.contrasts))

    def deviates(self, key: int | None = None) -> Floats:
        """For a jump and for a kink at each node, in place of one of its breaks or beside them all.

        It is the signed root of the likelihood ratio, with the best trend on either side of it.
        """
        key = key if key in self.breaks else None
        if key not in self._deviates:
            trials, size = self._trials[key], len(self.model.grid)
            top = max(self._bare, *(trial.score for trial in trials))
            best, signs = np.zeros((2, 2, size))
            for trial in trials:
                for order in range(1 + bool(trial.background.order)):
                    gains, sizes, _ = trial.contrasts.fitted(MARKS[order])
                    ratios = 2 * (trial.score - top) + _gained(trial.residual, gains)
                    own = best[order, trial.cells]
                    np.copyto(signs[order, trial.cells], np.sign(sizes), where=ratios > own)
                    np.maximum(own, ratios, out=own)
            # Nodes in one of its gaps share a cell, which can hold only one break.
            for other, found in self.breaks.items():
                first, last = self.model.grid.extent(found)
                best[:, first : last + 1] *= other == key
            self._deviates[key] = (signs * np.sqrt(best))[:, self.cell] * self.inside
        deviates: Floats = self._deviates[key]
        return deviates

    def precision(self, key: int | None, node: int | None) -> float:
        """Of a step at a node, or at a usual one, as a share of the series' whole weight."""
        trial = max(self._trials[key if key in self.breaks else None], key=lambda t: t.score)
        steps, phi = trial.contrasts.steps, self.model.phi(trial.background)
        at = (
            None
            if node is None
            else np.clip(self.cell[node] - trial.cells.start, 0, len(steps) - 1)
        )
        value = np.mean(steps) if at is None else steps[at]
        return float(value) / self.model.mass / max(1 - phi, 0.05) ** 2

    def roughness(self) -> Floats:
        """One minus the correlation of neighbouring steps' deviates, at each node."""
        trial, cells = max(self._trials[None], key=lambda t: t.score), self.model.grid.cells
        point = cells["weight"] / cells["count"] * (1 + self.model.phi(trial.background) ** 2)
        return np.asarray(np.minimum(point / (2 * trial.contrasts.steps), 1)[self.cell])

    def fitted(self, key: int, node: int, order: int) -> cp.Break | None:
        """Its own break at a node, with the size that the best trend gives it."""
        grid, cell, options = self.model.grid, int(self.cell[node]), []
        for trial in self._trials[key if key in self.breaks else None]:
            if trial.cells.start <= cell < trial.cells.stop and trial.background.order >= order:
                at = slice(cell - trial.cells.start, cell - trial.cells.start + 1)
                one = Contrasts(*(values[at] for values in trial.contrasts))
                marks = (LEVEL, LEVEL | SLOPE)[: 1 + bool(trial.background.order)]
                for mark in (SLOPE,) if order else marks:
                    gain, size, precision = (float(v[0]) for v in one.fitted(mark))
                    worth = 2 * trial.score + float(_gained(trial.residual, gain))
                    variance = trial.residual._replace(rss=trial.residual.rss - gain).variance
                    error = math.sqrt(SMOOTH_LIMIT * variance / precision)
                    options.append((worth - 2 * EXTRA * (mark > SLOPE), mark, size, error, one))
        if not options:
            return None
        _, mark, size, error, one = max(options, key=lambda option: option[0])
        position, before = float(grid.cells["place"][cell]), float(grid.last[cell - 1])
        if order:
            size, error = size / grid.unit, error / grid.unit
            shift = -float(one.step_beside_hinge()[0][0]) / (size or 1e-300)
            position = min(before + max(shift, 1e-9), position)
        interval = size - error, size + error
        return cp.Break(position, cp.KINDS[order], size, size_ci=interval, bends=mark > SLOPE)

    def blurred(self, key: int, node: int, order: int) -> float:
        """The deviate of a break, beside a trend supple enough to stand in for a soft one."""
        others = [found for other, found in self.breaks.items() if other != key and not found.order]
        marks, own = self.model.grid.marked(others), self.free.get(SMOOTH, (0, Background(2)))[1]
        supple = own._replace(roughness=max(own.roughness, SUPPLE))
        residual = self.model.residual(supple, marks)
        gains, sizes, _ = self.model.contrasts(supple, marks).fitted(MARKS[order])
        cell = self.cell[node]
        return math.copysign(math.sqrt(float(_gained(residual, gains[cell]))), sizes[cell])


def _gained(residual: Residual, gains: Floats | float) -> Floats:
    """The deviance that some falls in the sum of squares amount to."""
    after = residual._replace(dof=max(residual.dof - 1, 1))
    return np.asarray(np.maximum(-after.deviance(residual.rss - gains), 0))
