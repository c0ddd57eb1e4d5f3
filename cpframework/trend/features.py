"""Smooth local features: a bump, a ramp or a bend, each a break that is blurred.

A trend of one smoothness throughout follows a lone peak or S-curve badly, and breaks would then
win by default.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.trend.backgrounds import Background
from cpframework.trend.constants import (
    ABRUPT,
    BEND,
    FEW_POINTS,
    RAMP,
    STEPS,
    TRUST,
    WIDEST,
    WIDTH_RATIO,
)
from cpframework.trend.grid import Grid
from cpframework.trend.marks import LEVEL, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.system import loops

GAUSSIAN, LOGISTIC, UNIFORM = BLURS = 0, 1, 2
"""The laws that blur a step: the normal one, the S-curve of growth, and that of a straight ramp."""
REACH = math.sqrt(3)
"""How far the uniform law reaches, in standard deviations."""
_SINGULAR = 1e13  # the condition number from which columns count as dependent


class Feature(NamedTuple):
    """A blurred hinge (order 1) or step (0), or the blur's own density (−1).

    Each order is the slope of the next.
    """

    order: int
    centre: float
    width: float
    """The standard deviation of the blur."""
    size: float = 0.0
    side: int = 1
    """−1 for a bend that is flat on its right, not on its left."""
    t: float = 0.0
    """Its size in standard errors."""
    volume: float = 1.0
    """The share of all centres and widths that the data leave it."""
    blur: int = GAUSSIAN

    def columns(self, x: Floats, count: int = 1) -> Floats:
        """Its values for a size of 1, and their change with its centre and with its log width."""
        return drawn([self], x, count)

    @property
    def reach(self) -> float:
        """Half of its span: all of a straight ramp, and about the middle 85% of the others."""
        return self.width * (REACH if self.blur == UNIFORM else 1.4)

    def rounding(self, x: Floats) -> Floats:
        """How far a bend lies from its two asymptotes."""
        hinge = np.maximum((x - self.centre) * (self.side / self.width), 0)
        return np.asarray(self.size * (self.columns(x)[0] - hinge))


def drawn(features: Sequence[Feature], x: Floats, count: int = 1) -> Floats:
    """The `columns` of some features in turn: one each, or all three."""
    rows = np.array([(f.order, f.centre, f.width, f.side, f.blur) for f in features], float)
    out = np.empty((len(features), count, x.size))
    loops("blurring").draw(rows.reshape(-1, 5), x.flatten(), out)
    return out.reshape(-1, *x.shape)


def on(grid: Grid, features: Sequence[Feature], count: int = 1) -> Floats:
    """The same, like `Grid.values`. A single point's predecessor is the cell before."""
    if grid.merged:
        return drawn(features, grid.means, count)
    own = drawn(features, grid.last, count)
    return np.concatenate([own, own[:, :1], own[:, :-1]], axis=1).reshape(len(own), 2, len(grid))


def total(features: Sequence[Feature], x: Floats) -> Floats:
    """The sum of some features."""
    return sum((f.size * f.columns(x)[0] for f in features), np.zeros(x.shape))


def without(model: TrendModel, features: Sequence[Feature]) -> TrendModel:
    """The model of the data less some features."""
    columns = on(model.grid, features).reshape(len(features), model.values.size)
    return model.less((np.array([f.size for f in features]) @ columns).reshape(2, -1))


@functools.cache
def _solver(size: int) -> Callable[[Floats], tuple[Floats, Floats, int]]:
    from scipy.linalg.lapack import dposv

    return functools.partial(dposv, b=np.eye(size))


def spectrum(grams: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and vectors of each. Negligible values are infinite, so they invert to 0."""
    values, vectors = np.linalg.eigh(grams)
    values[~(values > values[..., -1:] / _SINGULAR)] = math.inf
    return values, vectors


def pseudo_inverse(gram: Floats) -> Floats:
    """The pseudo-inverse. It is nearly always the inverse, which costs a tenth as much."""
    _, inverse, failed = _solver(len(gram))(gram)
    if failed or not sum(gram.diagonal().tolist()) * sum(inverse.diagonal().tolist()) < _SINGULAR:
        values, vectors = spectrum(gram)
        return np.asarray((vectors / values) @ vectors.T)
    return inverse


def narrowest(model: TrendModel, centre: float) -> float:
    """The width of one cell."""
    last, cell = model.grid.last, int(model.grid.last.searchsorted(centre))
    low, high = max(cell - 3, 0), min(cell + 2, len(last) - 1)
    return float(last.item(high) - last.item(low)) / (high - low)


def is_abrupt(model: TrendModel, feature: Feature, by_share: bool = True) -> bool:
    """Whether a ramp or bend is so quick that it is one jump or kink."""
    if feature.order not in ABRUPT:
        return False
    least = FEW_POINTS[feature.order] * narrowest(model, feature.centre)
    # A hole, as before one far x, adds nothing to the range that a plot shows shapes in.
    x = model.grid.series.x
    filled = min(float(x[-(len(x) // 10) - 1] - x[len(x) // 10]) * 2, 1.0)
    return feature.width < max(ABRUPT[feature.order] * filled * by_share, least)


def proposed(
    model: TrendModel, background: Background, marks: Marks, orders: Sequence[int]
) -> Feature:
    """The best of a few features, at the places where a step and a hinge gain most."""
    tried, grid = model.contrasts(background, marks), model.grid
    steps = tried.fitted(LEVEL)[0]
    if not background.order:  # a hinge beside a constant alone peaks where neither shape lies
        tried = model.contrasts(background._replace(order=1, roughness=0), marks)
    peaks = steps, tried.with_hinge**2 / tried.hinges
    options = []
    for order in orders:
        centre = float(grid.cells["place"][peaks[order != RAMP].argmax()])
        sides = (1, -1) if order == BEND and not background.order else (1,)
        widths = WIDEST / WIDTH_RATIO ** np.arange(0.5, 20)
        widths = widths[: max(np.count_nonzero(widths > narrowest(model, centre)), 1)]
        options += [Feature(order, centre, w, 0.0, side) for w in widths.tolist() for side in sides]
    return likeliest(model, background, marks, options)[0]


def likeliest(
    model: TrendModel, background: Background, marks: Marks, options: Sequence[Feature]
) -> tuple[Feature, float]:
    """The best of some features, with its size, and the sum of squares that it leaves."""
    design = model.whitener(background, marks)(on(model.grid, options))
    y = model.innovations(background, marks)
    norms = np.einsum("ij,ij->i", design, design) + 1e-18
    gains = (design @ y) ** 2 / norms
    best = int(gains.argmax())
    size = float(design[best] @ y / norms[best])
    return options[best]._replace(size=size), float(y @ y - gains[best])


def covariance(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature]
) -> Floats:
    """Of the coefficients of each feature's three `columns`, for noise of variance 1."""
    design = model.whitener(background, marks)(on(model.grid, features, 3))
    return pseudo_inverse(design @ design.T)


def refined(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature]
) -> tuple[Feature, ...]:
    """The features after Gauss-Newton steps on their sizes, centres and widths, with their priors.

    `model` must not have them taken out.
    """
    grid, features, variance = model.grid, list(features), 0.0
    whitened, y = model.whitener(background, marks), model.innovations(background, marks)
    for _ in range(STEPS):
        design = whitened(on(grid, features, 3))
        if not variance:
            rest = y - np.array([f.size for f in features]) @ design[::3]
            variance = model.residual(background, marks)._replace(rss=float(rest @ rest)).variance
        inverse = pseudo_inverse(design @ design.T)
        largest = 0.0
        steps = (inverse @ (design @ y)).reshape(-1, 3).tolist()
        for k, (size, shift, blur) in enumerate(steps):
            order, centre, width, old, side, _, _, law = features[k]
            old = old or 1e-300
            shift = min(max(-shift / old, -TRUST), TRUST)
            blur = min(max(blur / old, -TRUST), TRUST)
            centre = min(max(centre + side * shift * width, 0), 1)
            wider = min(max(width * math.exp(blur), narrowest(model, centre)), WIDEST)
            size *= (wider / width) ** order
            features[k] = Feature(order, centre, wider, size, side, blur=law)
            largest = max(largest, abs(shift), abs(math.log(wider / width)))
        if largest < 0.02:
            break
    doubts = inverse.diagonal().tolist()
    design = whitened(on(grid, features))
    inverse = pseudo_inverse(design @ design.T)
    sizes = inverse @ (design @ y)
    for k, (feature, size) in enumerate(zip(features, sizes.tolist(), strict=True)):
        t = abs(size) / math.sqrt(abs(inverse[k, k]) * variance + 1e-300)
        shift, blur = (
            math.sqrt(2 * math.pi * variance * abs(doubt)) / (abs(size) + 1e-300) + 1e-300
            for doubt in doubts[3 * k + 1 : 3 * k + 3]
        )
        log_widths = max(math.log(WIDEST / narrowest(model, feature.centre)), 1)
        volume = min(shift * feature.width, 1) * min(blur / log_widths, 1)
        features[k] = feature._replace(size=size, t=t, volume=max(volume, 1e-300))
    return tuple(features)


def with_error(
    features: Sequence[Feature], spread: Floats, x: Floats, absorbed: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The sum of some features, and its standard error, given the `covariance` in full.

    `absorbed` is the part of their `columns` that the trend makes up for, which adds no error.
    """
    columns = drawn(features, x, 3)
    values = np.array([feature.size for feature in features]) @ columns[::3]
    columns -= absorbed
    return values, np.sqrt(np.abs(np.einsum("ix,ix->x", columns, spread @ columns)))
