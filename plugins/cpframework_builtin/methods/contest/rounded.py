"""Explanations with smooth features, in place of a fit's wiggles and doubtful breaks."""

import math

import numpy as np

from cpframework.numerics.scale import quantile
from cpframework.trend import (
    BEND,
    BUMP,
    RAMP,
    SHAPES,
    SMOOTH,
    Background,
    TrendFit,
    features,
    tuned,
)
from cpframework_builtin.methods.contest.constants import (
    EVEN,
    MANY,
    MOST_FEATURES,
    PLAINLY_SHARP,
    STIFFER,
)
from cpframework_builtin.methods.contest.explanations import best
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.search import local_optimum


def with_features(winner: TrendFit, options: Options) -> list[TrendFit]:
    """By forward selection, beside the breaks that are plainly sharp."""
    model, key = winner.model, ("features", winner.background, options)
    # A fit refers to its model, so one in the model's memory would keep both alive.
    found = model.remembered(
        winner.marks,
        key,
        lambda: [(f.shape, f.background, f.marks, f.features) for f in _selected(winner, options)],
    )
    return [TrendFit(features.without(model, own[-1]), *own, options.trend) for own in found]


def _selected(winner: TrendFit, options: Options) -> list[TrendFit]:
    model, background, losses = winner.model, winner.background, winner.rounding_losses
    if sum(loss < PLAINLY_SHARP for loss in losses) > MANY:
        return []
    curved = background.roughness or background.order == 2 or winner.phi > 0.5
    curved = curved and len(losses) <= MANY
    # A feature has three parameters, and half of the points must be left to measure the noise.
    most = min((len(model.grid) // 2 - 2) // 3, MOST_FEATURES)
    if most < 1 or (not curved and min(losses, default=1) > 0):
        return []
    if not has_room_for_features(winner):
        return []
    extents = zip(winner.marks.firsts, winner.marks.lasts, losses, strict=True)
    kept = winner.marks.without(*((a, b) for a, b, loss in extents if loss < PLAINLY_SHARP)).fixed()
    *stiff, supple = SHAPES[options.trend]
    starts = [(shape, Background(shape.order)) for shape in stiff]
    starts.append((supple, tuned(model, supple, kept)[1]))
    fits = [TrendFit(model, *start, kept, trend=options.trend) for start in starts]
    chain = [fits[-1], best(_with_one_more(fit) for fit in fits)]
    while len(chain) <= most and chain[-1].score > chain[-2].score:
        chain.append(_with_one_more(chain[-1]))
    found = [*chain[1:], local_optimum(best(chain[1:]), options)]
    return [fit for fit in found if options.trend != "linear" or not _has_slow_ramp(fit)]


def has_room_for_features(fit: TrendFit) -> bool:
    """Whether a break is in doubt or takes some points, or the curve moves in a few places only."""
    doubtful = min(fit.rounding_losses, default=math.inf) < PLAINLY_SHARP
    spans = len(fit.marks.firsts) < int(np.count_nonzero(fit.marks.bits))
    key = "localised", fit.background
    return doubtful or spans or fit.model.remembered(fit.marks, key, lambda: _is_localised(fit))


def _is_localised(fit: TrendFit) -> bool:
    """A smooth trend that curves evenly leaves a feature nothing to gain."""
    model, marks = fit.model, fit.marks
    background = fit.background if fit.shape == SMOOTH else tuned(model, SMOOTH, marks)[1]
    if not background.roughness:
        return True
    levels, x = model.levels(background, marks)[0], model.grid.last
    slopes, smooth = np.diff(levels) / np.diff(x), marks.bits[1:] == 0
    bends = (np.diff(slopes) / (x[2:] - x[:-2]))[smooth[1:] & smooth[:-1]]
    sizes = np.abs(slopes[smooth] - quantile(slopes[smooth])), np.abs(bends)
    return any(len(own) * (own @ own) > EVEN * own.sum() ** 2 for own in sizes)


def _has_slow_ramp(fit: TrendFit) -> bool:
    """Among straight pieces that is two kinks, and no jump."""
    return any(f.order == RAMP and not features.is_abrupt(fit.model, f) for f in fit.features)


def _with_one_more(fit: TrendFit) -> TrendFit:
    """The fit with a further feature, on the background that then suits it."""
    whole, marks = fit.model.whole, fit.marks
    orders = {"constant": (RAMP,), "linear": (RAMP, BEND)}.get(fit.trend, (BUMP, RAMP, BEND))
    stiff = fit.background._replace(roughness=max(fit.background.roughness - STIFFER, 0))
    found = (*fit.features, features.proposed(fit.model, stiff, marks, orders))
    found = features.refined(whole, stiff, marks, found)
    model = features.without(whole, found)
    shapes = SHAPES[fit.trend] if fit.features else (fit.shape,)
    (_, background), shape = max(
        (tuned(model, s._replace(drifts=False), marks, stiff if s == fit.shape else None), s)
        for s in shapes
    )
    if background != stiff:
        found = features.refined(whole, background, marks, found)
        model = features.without(whole, found)
    return TrendFit(model, shape, background, marks, found, fit.trend)
