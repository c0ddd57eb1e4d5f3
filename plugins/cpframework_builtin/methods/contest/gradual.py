"""Ramps and bends: the features that explain a series better than its trend and breaks do."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.trend import features
from cpframework.trend.backgrounds import Background
from cpframework.trend.features import Feature
from cpframework.trend.intervals import SMOOTH_LIMIT
from cpframework.trend.marks import LEVEL
from cpframework.trend.model import Trend, TrendModel
from cpframework.trend.refit import grid_around
from cpframework.trend.shapes import SHAPES, tuned
from cpframework_builtin.kinds import BEND, RAMP
from cpframework_builtin.methods.contest.explanations import PLAINLY_SHARP, with_features
from cpframework_builtin.methods.contest.lobes import from_lobes
from cpframework_builtin.methods.contest.merging import merged, other_law, reblurred
from cpframework_builtin.methods.contest.rounding import rounding_losses
from cpframework_builtin.methods.contest.search import Fit, Options, scored

_WIDEST = 0.113  # a blur that makes 80% of its way within a little over a quarter of the range
_LONGEST = 0.28  # of the range, from the first to the last break of a run
_ONE_BEND = 2  # kinks, up to which all of them are tried as one bend
_SOUGHT = 5.0
"""The log odds that features gain here: the contest holds them down, to protect breaks."""
_CALM = 0.5  # beside a change, the level or slope moves by under this share of what it does within


@dataclass(frozen=True, eq=False)
class Effect:
    """What a feature adds to the curve, and its standard error."""

    feature: Feature
    covariance: Floats

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        columns = self.feature.columns(x, 3)
        values = self.feature.size * columns[0]
        columns[0] -= columns[0].mean()  # the trend's own band has the error of the mean level
        variances = np.einsum("ix,ij,jx->x", columns, self.covariance, columns)
        return values, np.sqrt(np.abs(variances))


def gradual_changes(series: cp.Series, trend: Trend = "auto") -> list[cp.Break]:
    """The ramps and bends of a series, beside or in place of its settled breaks."""
    breaks = [found for found in series.breaks if found.order < 2]
    model = TrendModel(grid_around(series, breaks))
    plain, options = _around(model, breaks, trend), Options(trend=trend)
    rivals, worth = with_features(plain, options), partial(_worth, breaks)
    # A kink may stand for a bend, and yet be sharp enough to stay in all those rivals.
    if 0 < len(breaks) - len(jumps := [b for b in breaks if b.kind == "jump"]) <= _ONE_BEND:
        rivals += with_features(_around(model, jumps, trend), options)
    if not _is_one_step(plain):
        rivals += from_lobes(plain, SHAPES[trend])
    rivals = [
        reblurred(fit) if worth(fit) + other_law(fit.features) > plain.score else fit
        for fit in sorted(rivals, key=worth)[-1:]
    ]
    fit = merged(max([plain, *rivals], key=worth), _LONGEST)
    if not fit.features:
        return []
    covariance = features.covariance(model, fit.background, fit.marks, fit.features)
    covariance *= fit.model.residual(fit.background, fit.marks).variance
    curve = fit.model.levels(fit.background, fit.marks)[0]
    gone = [b.position for b in breaks if not fit.marks.bits[model.grid.extent(b)[0]]]
    found = []
    for k, feature in enumerate(fit.features):
        near = [b.position for b in _near(breaks, feature)]
        # A quick one is the break that stands for it, and one with no shape at all is no ramp.
        quick = features.is_abrupt(model, feature, bool(near)) and len(near) <= 1
        if _is_short(feature) and not quick and _stands_out(fit, curve, feature):
            own = slice(3 * k, 3 * k + 3)
            change = _change(Effect(feature, covariance[own, own]))
            found.append(replace(change, replaces=tuple(p for p in near if p in gone)))
    return found


def _around(model: TrendModel, breaks: list[cp.Break], trend: Trend) -> Fit:
    """The best trend beside some breaks."""
    marks = model.grid.marked(breaks).fixed()
    (_, background), shape = max((tuned(model, shape, marks), shape) for shape in SHAPES[trend])
    return scored(Fit(0.0, model, shape, background, marks))


def _worth(breaks: list[cp.Break], fit: Fit) -> float:
    """A feature that only rounds off one break of its own order must win on its merits."""
    return fit.score + _SOUGHT * any(
        [b.order for b in _near(breaks, feature)] != [feature.order]
        for feature in fit.features
        if _is_short(feature) and not features.is_abrupt(fit.model, feature)
    )


def _is_one_step(fit: Fit) -> bool:
    """Whether all that moves is one jump, which is plainly no ramp."""
    marks = fit.marks.bits[fit.marks.bits > 0].tolist()
    alone = marks == [LEVEL] and fit.background == Background(0)
    return alone and fit.model.noise.scale is None and rounding_losses(fit)[0] > PLAINLY_SHARP


def _near(breaks: list[cp.Break], feature: Feature) -> list[cp.Break]:
    return [b for b in breaks if abs(b.position - feature.centre) < 3.5 * feature.width]


def _is_short(feature: Feature) -> bool:
    """Whether it is a ramp or bend within the series, and too short for a trend."""
    inside = feature.reach < min(feature.centre, 1 - feature.centre) and feature.width < _WIDEST
    return inside and feature.order != features.BUMP


def _stands_out(fit: Fit, trend: Floats, feature: Feature) -> bool:
    """Whether the stretches of its own length on both sides are calmer."""
    x = np.clip(feature.centre + feature.reach * np.arange(-3, 4), 0, 1)
    y = np.interp(x, fit.model.grid.last, trend) + features.total(fit.features, x)
    if feature.order == features.BEND:
        return _CALM * abs(_turn(x, y, 3)) > max(abs(_turn(x, y, k)) for k in (1, 5))
    return bool(_CALM * abs(y[4] - y[2]) > max(abs(y[2] - y[0]), abs(y[6] - y[4])))


def _turn(x: Floats, y: Floats, k: int) -> float:
    """The second difference at node k; none where the series ends before its neighbour."""
    return float(y[k + 1] - 2 * y[k] + y[k - 1]) if x[k - 1] > 0 and x[k + 1] < 1 else 0.0


def _change(effect: Effect) -> cp.Break:
    """With intervals from the covariance of its size, centre and width."""
    feature, bend = effect.feature, effect.feature.order == features.BEND
    centre, reach, unit = feature.centre, feature.reach, feature.width**feature.order
    margin, shift = np.sqrt(SMOOTH_LIMIT * np.abs(np.diag(effect.covariance)[:2])).tolist()
    size, margin = feature.size / unit, margin / unit + 1e-300
    shift *= feature.width / abs(feature.size)
    return cp.Break(
        centre,
        BEND if bend else RAMP,
        size,
        abs(size) / margin * math.sqrt(SMOOTH_LIMIT),
        position_ci=(centre - shift, centre + shift),
        size_ci=(size - margin, size + margin),
        span=(centre - reach, centre + reach),
        effect=effect,
    )
