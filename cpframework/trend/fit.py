"""One explanation of a series: a trend, its breaks and its smooth features."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.pieces import through_breaks
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.fit import Explanation, Fit
from cpframework.series.noise import NoiseModel
from cpframework.trend import features as soft
from cpframework.trend.backgrounds import SHAPES, SMOOTH, Background, Shape, Trend
from cpframework.trend.constants import (
    FEW_RETURNS,
    FOLLOWING,
    LOST,
    PLAUSIBLE,
    UNSEEN_MISFIT,
    WANDERING,
)
from cpframework.trend.features import Feature
from cpframework.trend.grid import Grid
from cpframework.trend.intervals import completed
from cpframework.trend.marks import CONTINUED, CURVATURE, SLOPE, Marks
from cpframework.trend.misfit import is_outweighed, leaves_data
from cpframework.trend.model import TrendModel
from cpframework.trend.priors import changes_prior, log_posterior
from cpframework.trend.profiles import Profiles
from cpframework.trend.regression import trend_model
from cpframework.trend.residual import Residual
from cpframework.trend.rounding import rounding_losses
from cpframework.trend.tuning import is_white, tuned

_NAMES = {
    (0, False): ("a constant level", "flat steps"),
    (1, False): ("a straight line", "straight pieces"),
    (0, True): ("a drifting level", "a drifting level with jumps"),
    (1, True): ("a drifting slope", "a drifting slope with breaks"),
}
_SMOOTH = "a smooth trend", "a smooth trend with breaks"
_WALK = "a wandering level", "a wandering level with breaks"


@dataclass(frozen=True, eq=False)
class TrendFit(Fit):
    """A trend, breaks and features, fitted to a series. `fit_trend` makes or refines one."""

    model: TrendModel
    """Of the data less the features."""
    shape: Shape
    background: Background
    marks: Marks
    features: tuple[Feature, ...] = ()
    trend: Trend = "auto"
    """The shapes that it was chosen among. Later stages keep to them, unless told otherwise."""
    rivals: tuple["TrendFit", ...] = ()
    """All the explanations that competed, the best first, if any did."""
    rounded: "TrendFit | None" = None
    """If some breaks were found as quick features: the fit with those, which follows the data."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "marks", self.marks.fixed())

    @classmethod
    def best(
        cls,
        model: TrendModel,
        marks: Marks,
        trend: Trend = "auto",
        features: Sequence[Feature] = (),
    ) -> "TrendFit":
        """The likeliest shape and background beside some breaks."""
        marks = marks.fixed()
        (_, background), shape = max((tuned(model, own, marks), own) for own in SHAPES[trend])
        return cls(model, shape, background, marks, tuple(features), trend)

    def but(self, **changes: Any) -> "TrendFit":
        """A copy with some fields replaced."""
        own = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return TrendFit(**own | changes)

    def retuned(self) -> "TrendFit":
        """On the best background of its shape that lies uphill from its own."""
        return self.but(background=tuned(self.model, self.shape, self.marks, self.background)[1])

    def with_features(self, features: Sequence[Feature]) -> "TrendFit":
        """With these in place of its own."""
        return self.but(model=soft.without(self.model, features), features=tuple(features))

    @property
    def series(self) -> Series:
        """The series that it was fitted to."""
        return self.model.grid.series

    @cached_property
    def score(self) -> float:
        """The log of its marginal likelihood times its prior."""
        own = self.background, self.marks
        return log_posterior(self.model, self.shape, *own) + changes_prior(
            self.model, *own, self.features
        )

    @property
    def phi(self) -> float:
        """The noise's autocorrelation."""
        return self.model.phi(self.background)

    def noise(self, given: NoiseModel) -> NoiseModel:
        """With its own size and correlation, where it has fitted those point by point."""
        if not given.correlated or self.model.grid.merged:
            return given
        return replace(given, sigma=math.sqrt(self.residual.variance), phi=self.phi)

    @cached_property
    def residual(self) -> Residual:
        """What it leaves."""
        return self.model.residual(self.background, self.marks)

    @property
    def profiles(self) -> Profiles:
        """Each break, tried at every cell between its neighbours."""
        return self.model.profiles(self.background, self.marks)

    @property
    def breaks(self) -> list[Break]:
        """Its breaks, with no evidence or sizes."""
        return self.model.grid.breaks(self.marks)

    @property
    def rounding_losses(self) -> list[float]:
        """For each break, the deviance that is lost if it is plainly gradual instead."""
        model, own = self.model, (self.background, self.marks)
        key = "rounding", self.background
        return list(model.remembered(self.marks, key, lambda: rounding_losses(model, *own)))

    @cached_property
    def feature_covariance(self) -> Floats:
        """Of each feature's size, centre and log width, as the coefficients of its `columns`."""
        own = soft.covariance(self.model.whole, self.background, self.marks, self.features)
        return own * self.residual.variance

    @property
    def values(self) -> Floats:
        """The curve at each point of the series."""
        if self.rounded is not None:
            return self.rounded.values
        grid, x = self.model.grid, self.series.x
        levels = self.model.levels(self.background, self.marks)[0]
        levels = np.interp(x, grid.last, levels) if grid.merged else levels
        return levels + soft.total(self.features, x) if self.features else levels

    @property
    def shown(self) -> "TrendFit":
        """The fit to draw. It differs where the noise has taken up what anybody can see."""
        return self._following or self

    @cached_property
    def _following(self) -> "TrendFit | None":
        if self.trend in ("constant", "linear") or (noise := self._plainer_noise()) is None:
            return None
        grid = Grid.starting(replace(self.series, noise=noise), self.model.grid.cells["index"])
        fit = TrendFit.best(trend_model(grid), self.marks, "smooth")
        while (rough := fit.background.roughness + 2) < fit.model.lattice.most_roughness:
            if grid.merged or not leaves_data(fit.series, fit.values):
                break
            fit = fit.but(background=fit.background._replace(roughness=rough))
        return fit

    def _plainer_noise(self) -> NoiseModel | None:
        """The noise to draw it in, if its own has taken up too much."""
        series, y = self.series, self.model.values[0]
        noise = replace(series.noise, phi=0.0, correlated=False, shocks=None)
        if self.phi > WANDERING:  # a random walk's mean is a flat line, which nobody calls its fit
            misfit = y - self.model.levels(self.background, self.marks)[0]
            seen = np.std(misfit) >= UNSEEN_MISFIT * np.std(y)
            return replace(noise, phi=FOLLOWING) if seen else None
        weighted = noise.scale is not None or series.units.y_shift is not None
        # About a plain level or line, noise that is known to come back is only noise.
        plain = not (self.marks.key or self.features or self.background.roughness)
        returns = len(y) * (1 - self.phi) / (1 + self.phi) >= FEW_RETURNS
        moves = self.phi > 0 and not (plain and returns)
        if self.model.grid.merged or not (moves or weighted):
            return None
        if not leaves_data(series, values := self.values):
            return None
        if weighted and is_outweighed(series, values, self.phi):
            return replace(noise, scale=None)
        return noise if moves else None

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Nodes, the curve there and its standard error. Points amid a jump get none."""
        fit, kept = self.shown, np.append(self.marks.bits[1:] < CONTINUED, True)
        levels, variances = fit.model.levels(fit.background, fit.marks)
        x, y, errors = fit.model.grid.last[kept], levels[kept], np.sqrt(variances[kept])
        if not fit.features:
            return x, y, errors
        return x, y + soft.total(fit.features, x), np.hypot(errors, fit.feature_errors()[kept])

    def feature_errors(self, which: slice = slice(None)) -> Floats:
        """What some features add to the curve's standard error, at the end of each cell."""
        fit, own, grid = self.shown, self.features[which], self.model.grid
        system = fit.model.system(fit.background, fit.marks)
        absorbed = np.array([system._replace(values=c).levels()[0] for c in soft.on(grid, own, 3)])
        rows = np.arange(3 * len(self.features)).reshape(-1, 3)[which].ravel()
        spread = self.feature_covariance[np.ix_(rows, rows)]
        return soft.with_error(own, spread, grid.last, absorbed)[1]

    def measured(self, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
        """Its breaks, in the order of x, with the sizes that the curve shows, and intervals."""
        bare: Sequence[Break] = [replace(found, size=None, size_ci=None) for found in breaks]
        if breaks and (shown := self.shown) is not self:
            sized = completed(shown.model, shown.marks, {shown.background: 0.0}, bare)
            bare = [replace(b, size=own.size) for b, own in zip(bare, sized, strict=True)]
        done = self.completed(bare)
        rough = self.shown.background.roughness
        drawn = any(found.span or (rough and found.kind == "jump") for found in done)
        return _as_drawn(done, *self.curve()[:2]) if drawn else done

    def completed(self, breaks: Sequence[Break]) -> tuple[Break, ...]:
        """The same, but whatever a break has already is kept."""
        if not breaks:
            return ()
        stairs = len(breaks) > 1 and any(found.could_be_gradual for found in breaks)
        return completed(self.model, self.marks, self._plausible(stairs), breaks)

    def _plausible(self, stairs: bool) -> dict[Background, float]:
        """Its background and those that may be right too, each with the deviance it trails by."""
        model, marks, found = self.model, self.marks, {self.background: 0.0}
        ranked = sorted(self._alternatives(), reverse=True)
        top, curved = ranked[0][0], self.background.order or ranked[0][1].order
        for score, background in ranked:
            if score > top - PLAUSIBLE:
                found.setdefault(background, 2 * (top - score))
            # Curvature that is too faint to win still biases a size, on a line or among stairs.
            if background.order == SMOOTH.order and (curved or stairs):
                rough = _roughest(model, marks, background, score - PLAUSIBLE)
                found |= dict.fromkeys((background, rough), 0 if curved else 2 * (top - score))
        return found

    def _alternatives(self) -> Iterator[tuple[float, Background]]:
        """The best background of each shape beside its breaks, from those of the rivals if any."""
        model, marks = self.model, self.marks
        for shape in SHAPES[self.trend]:
            alike = (fit for fit in (self, *self.rivals) if fit.shape.order == shape.order)
            own = next((fit for fit in alike if fit.marks.key), None)
            if own is None or own.model.grid is not model.grid:
                yield tuned(model, shape, marks)
            elif own.background == Background(shape.order) and is_white(
                model, own.background, marks
            ):
                yield log_posterior(model, shape, own.background, marks), own.background
            elif shape.order == SMOOTH.order or own.score > self.score - PLAUSIBLE - LOST:
                yield tuned(model, shape, marks, own.background)

    @property
    def name(self) -> str:
        """What it is, in words."""
        order = max(self.background.order, bool((self.marks.bits & SLOPE).any()))
        plain = not (self.features or (self.marks.bits & CURVATURE).any())
        names = _NAMES.get((order, bool(self.background.roughness)), _SMOOTH) if plain else _SMOOTH
        wanders = self.phi > WANDERING and self.trend not in ("constant", "linear")
        name = (_WALK if wanders and names is not _SMOOTH else names)[bool(self.marks.key)]
        return f"{name}, in correlated noise" if self.phi > 0 and not wanders else name

    @property
    def explanation(self) -> Explanation:
        """Its name, and how far it led the best explanation of another name."""
        own, other = -math.inf, None
        name = self.name
        plain = self.shown is self or name.startswith(_SMOOTH + _WALK)
        told = name if plain else _WALK[bool(self.marks.key)]
        for rival in self.rivals:
            if rival.name == name:
                own = max(own, rival.score)
            elif other is None:
                other = rival
            if other is not None and own > -math.inf:
                return Explanation(told, other.name, max(own - other.score, 0.0))
        return Explanation(told)


def _as_drawn(breaks: tuple[Break, ...], x: Floats, y: Floats) -> tuple[Break, ...]:
    """The curve goes straight on to a jump, also through its span. Its size is the step there."""
    nodes, values = through_breaks(x, y, breaks)
    drawn = []
    for found in breaks:
        if found.kind == "jump" and found.size is not None and found.size_ci:
            after = min(int(nodes.searchsorted(found.position)), len(nodes) - 1)
            size, (low, high) = float(values[after] - values[after - 1]), found.size_ci
            shift = size - found.size
            found = replace(found, size=size, size_ci=(low + min(shift, 0), high + max(shift, 0)))
        drawn.append(found)
    return tuple(drawn)


def _roughest(model: TrendModel, marks: Marks, best: Background, least: float) -> Background:
    """The roughest plausible trend: a break takes up the curvature that a stiffer one leaves."""
    while best.roughness + 2 < model.lattice.most_roughness:
        rougher = best._replace(roughness=best.roughness + 2)
        if log_posterior(model, SMOOTH, rougher, marks) < least:
            break
        best = rougher
    return best
