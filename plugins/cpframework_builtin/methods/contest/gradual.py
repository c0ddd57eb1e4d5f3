"""Ramps and bends: the features that explain a series better than its trend and breaks do."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.trend import BEND, BUMP, Feature, Trend, TrendFit, features, fit_trend
from cpframework_builtin import kinds
from cpframework_builtin.methods.contest.constants import CALM, ONE_BEND, RUN_LENGTH, SHORT, SOUGHT
from cpframework_builtin.methods.contest.explanations import is_complete
from cpframework_builtin.methods.contest.lobes import from_lobes
from cpframework_builtin.methods.contest.merging import merged, other_law, reblurred
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.rounded import has_room_for_features, with_features


@dataclass(frozen=True, eq=False)
class Effect:
    """What a feature adds to the curve, and its standard error."""

    feature: Feature
    nodes: Floats
    errors: Floats

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        return features.total([self.feature], x), np.interp(x, self.nodes, self.errors)


def gradual_changes(series: cp.Series, trend: Trend = "auto") -> tuple[list[cp.Break], TrendFit]:
    """The ramps and bends beside or in place of the settled breaks, and the fit with them."""
    breaks = [found for found in series.breaks if found.order < 2]
    given = fit_trend(series, breaks, trend)
    if is_complete(given) and not given.features and series.noise.scale is None:
        return [], given
    fit, found = _best_with_features(given, breaks), []
    if not fit.features:
        return [], fit
    model, curve = fit.model.whole, fit.model.levels(fit.background, fit.marks)[0]
    gone = [b.position for b in breaks if not fit.marks.bits[model.grid.extent(b)[0]]]
    for k, feature in enumerate(fit.features):
        near = [b.position for b in _near(breaks, feature)]
        # A quick one is the break that stands for it, and one with no shape at all is no ramp.
        quick = features.is_abrupt(model, feature, bool(near)) and len(near) <= 1
        if _is_short(feature) and not quick and _stands_out(fit, curve, feature):
            own = slice(3 * k, 3 * k + 3)
            effect = Effect(feature, model.grid.last, fit.feature_errors(slice(k, k + 1)))
            change = _change(effect, fit.feature_covariance[own, own])
            found.append(replace(change, replaces=tuple(p for p in near if p in gone)))
    return found, fit


def beside(fit: TrendFit, changes: list[cp.Break]) -> TrendFit:
    """What is left of a fit once the pipeline takes the effects of some changes out of the data.

    A feature that no change tells stays as part of a smooth trend, unless a break stands for it.
    """
    told = [change.effect.feature for change in changes if isinstance(change.effect, Effect)]
    smooth = fit.trend not in ("constant", "linear")
    rest = [f for f in fit.features if f not in told and not features.is_abrupt(fit.model, f)]
    return fit.but(rivals=()).with_features(rest * smooth)


def _best_with_features(given: TrendFit, breaks: list[cp.Break]) -> TrendFit:
    """The best of several ways to find features; the fit with none, if that is better."""
    model, options, worth = given.model.whole, Options(trend=given.trend), partial(_worth, breaks)
    plain = TrendFit.best(model, given.marks, given.trend) if given.features else given
    rivals = [*[given] * bool(given.features), *with_features(plain, options)]
    rivals += from_lobes(plain) if has_room_for_features(plain) else ()
    # A kink may stand for a bend, and yet be sharp enough to stay in all those rivals.
    if 0 < len(breaks) - len(jumps := [b for b in breaks if b.kind == "jump"]) <= ONE_BEND:
        rivals += with_features(
            TrendFit.best(model, model.grid.marked(jumps), given.trend), options
        )
    rivals = [
        reblurred(fit) if worth(fit) + other_law(fit.features) > plain.score else fit
        for fit in sorted(rivals, key=worth)[-1:]
    ]
    return merged(max([plain, *rivals], key=worth), RUN_LENGTH)


def _worth(breaks: list[cp.Break], fit: TrendFit) -> float:
    """A feature that only rounds off one break of its own order must win on its merits."""
    return fit.score + SOUGHT * any(
        [b.order for b in _near(breaks, feature)] != [feature.order]
        for feature in fit.features
        if _is_short(feature) and not features.is_abrupt(fit.model, feature)
    )


def _near(breaks: list[cp.Break], feature: Feature) -> list[cp.Break]:
    return [b for b in breaks if abs(b.position - feature.centre) < 3.5 * feature.width]


def _is_short(feature: Feature) -> bool:
    """Whether it is a ramp or bend within the series, and too short for a trend."""
    inside = feature.reach < min(feature.centre, 1 - feature.centre) and feature.width < SHORT
    return inside and feature.order != BUMP


def _stands_out(fit: TrendFit, trend: Floats, feature: Feature) -> bool:
    """Whether the stretches of its own length on both sides are calmer."""
    x = np.clip(feature.centre + feature.reach * np.arange(-3, 4), 0, 1)
    y = np.interp(x, fit.model.grid.last, trend) + features.total(fit.features, x)
    if feature.order == BEND:
        return CALM * abs(_turn(x, y, 3)) > max(abs(_turn(x, y, k)) for k in (1, 5))
    return bool(CALM * abs(y[4] - y[2]) > max(abs(y[2] - y[0]), abs(y[6] - y[4])))


def _turn(x: Floats, y: Floats, k: int) -> float:
    """The second difference at node k; none where the series ends before its neighbour."""
    return float(y[k + 1] - 2 * y[k] + y[k - 1]) if x[k - 1] > 0 and x[k + 1] < 1 else 0.0


def _change(effect: Effect, covariance: Floats) -> cp.Break:
    """With intervals from the covariance of its size, centre and width."""
    feature, bend = effect.feature, effect.feature.order == BEND
    centre, reach, unit = feature.centre, feature.reach, feature.width**feature.order
    margin, shift = np.sqrt(SMOOTH_LIMIT * np.abs(np.diag(covariance)[:2])).tolist()
    size, margin = feature.size / unit, margin / unit + 1e-300
    shift *= feature.width / abs(feature.size)
    return cp.Break(
        centre,
        kinds.BEND if bend else kinds.RAMP,
        size,
        abs(size) / margin * math.sqrt(SMOOTH_LIMIT),
        position_ci=(centre - shift, centre + shift),
        size_ci=(size - margin, size + margin),
        span=(centre - reach, centre + reach),
        effect=effect,
    )
