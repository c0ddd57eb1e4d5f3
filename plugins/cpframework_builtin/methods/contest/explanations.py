"""The explanations of a series on one grid, each from a few starts, ranked on one scale."""

import math
from collections.abc import Iterator, Sequence

from cpframework.trend import features
from cpframework.trend.backgrounds import Background
from cpframework.trend.features import BEND, BUMP, RAMP
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.profiles import profiles
from cpframework.trend.shapes import SHAPES, SMOOTH, Shape, tuned
from cpframework_builtin.methods.contest.rounding import rounding_losses
from cpframework_builtin.methods.contest.search import (
    MANY,
    RIVAL,
    Fit,
    Options,
    scored,
    settled,
    shortest,
    solved,
)

PLAINLY_SHARP = 10.0
"""A break that loses this much deviance by being rounded off is no smooth feature in disguise."""
_STIFFER = 6  # steps of roughness: twice the bandwidth
_FAR_BEHIND = 100.0  # in log posterior: a better noise model seldom makes up for that
_FEW = 4  # breaks, which are no start for dozens
_MOST_FEATURES = 12
_SLACK = 3.0  # the log posterior that a first feature may lose, as a second may win it back


def best(fits: Sequence[Fit]) -> Fit:
    """The likeliest."""
    return max(fits, key=lambda fit: fit.score)


def explanations(
    model: TrendModel, options: Options, steps: Marks, *more: Marks, earlier: Sequence[Fit] = ()
) -> list[Fit]:
    """Every explanation that was reached, the best first.

    A supple trend or correlated noise that is fitted first swallows the breaks. So each shape also
    starts from breaks: from the exact flat `steps`, and from the best fit of the shapes before it.
    A stiff shape that was far behind among the `earlier` explanations is tried with no breaks only.
    """
    fits: list[Fit] = []
    plains = unbroken(model, options)
    least = -math.inf if options.count else best(plains).score
    for plain in plains:
        if plain.shape is not plains[-1].shape and _is_far_behind(plain.shape, earlier):
            fits += [] if options.count else [plain]
            continue
        starts = _starts(fits, plain.shape, options, steps, more)
        fits += _of_shape(plain, options, starts, best(fits) if fits else None, least)
    fits.sort(key=lambda fit: -fit.score)
    if options.count is None:
        fit = next((fit for fit in fits if fit.marks.bits.any()), fits[0])
        while simpler := list(_simpler(fit, options)):
            fits += simpler
            if best(simpler).score <= fit.score:
                break
            fit = best(simpler)
        fits += with_features(best(fits), options)
    return sorted(fits, key=lambda fit: -fit.score)


def unbroken(model: TrendModel, options: Options) -> list[Fit]:
    """The best explanation of each shape with no break."""
    none, fits = model.grid.unmarked().fixed(), []
    for shape in SHAPES[options.trend]:
        score, background = tuned(model, shape, none)
        fits.append(Fit(score, model, shape, background, none))
    return fits


def _is_far_behind(shape: Shape, fits: Sequence[Fit]) -> bool:
    own = [fit.score for fit in fits if fit.shape.order == shape.order]
    return bool(own) and max(own) < best(fits).score - _FAR_BEHIND


def _starts(
    fits: list[Fit], shape: Shape, options: Options, steps: Marks, more: Sequence[Marks]
) -> list[Marks]:
    found = [*more]
    for order in (0, 1):
        if own := [fit for fit in fits if fit.shape.order == order and fit.marks.key]:
            found.append(best(own).marks)
    if not fits:
        found.append(steps)
    elif shape.order == 1 and len(steps.firsts) > MANY and all(len(m.firsts) < _FEW for m in found):
        # Dozens of steps that did not hold may follow a zigzag, in which no one kink gains.
        found.append(steps)
    kinds = (LEVEL, "jump"), (SLOPE, "kink")
    barred = sum(bit for bit, kind in kinds if not options.searches(kind, shape))
    distinct = {marks.bits.tobytes(): marks for marks in found if marks.bits.any()}
    return [marks for marks in distinct.values() if not (marks.bits & barred).any()]


def _of_shape(
    plain: Fit, options: Options, starts: list[Marks], leader: Fit | None, top: float
) -> Iterator[Fit]:
    """The fit with no breaks, and those from each start. `top` is the best score that is known."""
    model, shape, bare = plain.model, plain.shape, Background(plain.shape.order)
    if not options.count:
        yield plain
    if options.count == 0:
        return
    if leader is None and starts and len(starts[-1].firsts) > MANY:
        yield (leader := solved(plain._replace(marks=starts.pop(), background=bare), options))
    tries = [plain]
    if shape.order == 1 and plain.background != bare:
        tries.append(plain._replace(background=bare))
    if leader is not None:
        top = max(top, leader.score)
        # Any search would find the leader's plainly sharp jumps, so it may as well start there.
        sharp = _sharp_jumps(leader, top) if options.searches("jump", shape) else 0
        if sharp > MANY:
            tries, starts = [], [] if leader.shape == shape else [leader.marks]
        elif sharp and sharp == len(leader.marks.firsts) and leader.background == Background(0):
            tries = []
    for marks in starts:
        start = tuned(model, shape, marks)[1] if shape is SMOOTH else bare
        tries.append(plain._replace(marks=marks, background=start))
    refuted = False
    for fit in tries:
        if refuted and fit.background == bare:
            continue
        yield (found := solved(fit, options, top))
        # Dozens of kinks that lose have stood in for drift or correlation, and others would too.
        if fit.background == Background(1) and found.score < top - RIVAL:
            refuted = len(found.marks.firsts) > MANY
        top = max(top, found.score)


def _sharp_jumps(leader: Fit, top: float) -> int:
    """How many are plainly sharp, if it is flat steps: many, or the best, in independent noise."""
    independent = leader.background == Background(0) and leader.score >= top
    if leader.shape.order or not (independent or len(leader.marks.firsts) > MANY):
        return 0
    return sum(loss > PLAINLY_SHARP for loss in rounding_losses(leader))


def _simpler(fit: Fit, options: Options) -> Iterator[Fit]:
    """The fit without its weakest break, or its small ones, which may be drift or correlation."""
    found = profiles(fit.model, fit.background, fit.marks)
    if len(found) < 2:
        return
    heights = [abs(height) for height in found.heights()]
    extents, limit = list(zip(found.firsts, found.lasts, strict=True)), max(heights) / 2
    small = tuple(extent for extent, height in zip(extents, heights, strict=True) if height < limit)
    for gone in {small, (extents[found.rss.index(min(found.rss))],)} - {()}:
        marks = fit.marks.without(*gone).fixed()
        background = tuned(fit.model, fit.shape, marks, fit.background)[1]
        yield settled(fit._replace(marks=marks, background=background), options)


def with_features(winner: Fit, options: Options) -> list[Fit]:
    """Explanations with smooth features, in place of the best one's wiggles and doubtful breaks."""
    model = winner.model
    key = "features", winner.background, options, shortest(model.grid.series)
    fits = model.remembered(
        winner.marks, key, lambda: [(f.score, *f[2:]) for f in _with_features(winner, options)]
    )
    return [
        Fit(score, features.without(model.whole, found), shape, background, marks, found)
        for score, shape, background, marks, found in fits
    ]


def _with_features(winner: Fit, options: Options) -> list[Fit]:
    model, background, losses = winner.model, winner.background, rounding_losses(winner)
    if sum(loss < PLAINLY_SHARP for loss in losses) > MANY:  # too many for features to replace
        return []
    curved = background.roughness or background.order == 2 or model.phi(background) > 0.5
    curved = curved and sum(loss > PLAINLY_SHARP for loss in losses) <= MANY
    # A feature has three parameters, and half of the points must be left to measure the noise.
    most = min((len(model.grid) // 2 - 2) // 3, _MOST_FEATURES)
    if most < 1 or (not curved and min(losses, default=1) > 0):
        return []
    extents = zip(winner.marks.firsts, winner.marks.lasts, losses, strict=True)
    kept = winner.marks.without(*((a, b) for a, b, loss in extents if loss < PLAINLY_SHARP)).fixed()
    *stiff, supple = SHAPES[options.trend]
    starts = [Fit(0.0, model, shape, Background(shape.order), kept) for shape in stiff]
    starts.append(scored(Fit(0.0, model, supple, tuned(model, supple, kept)[1], kept)))
    chain = [starts[-1], best([_one_more(start, options) for start in starts])]
    while len(chain) <= most:
        if chain[-1].score <= chain[-2].score - _SLACK * (len(chain) == 2):
            break
        chain.append(_one_more(chain[-1], options))
    found = [*chain[1:], solved(best(chain[1:]), options, winner.score)]
    return [fit for fit in found if options.trend != "linear" or not _has_slow_ramp(fit)]


def _has_slow_ramp(fit: Fit) -> bool:
    """Among straight pieces that is two kinks, and no jump."""
    return any(f.order == RAMP and not features.is_abrupt(fit.model, f) for f in fit.features)


def _one_more(fit: Fit, options: Options) -> Fit:
    """The fit with a further feature, on the background that then suits it."""
    whole, marks = fit.model.whole, fit.marks
    orders = {"constant": (RAMP,), "linear": (RAMP, BEND)}.get(options.trend, (BUMP, RAMP, BEND))
    stiff = fit.background._replace(roughness=max(fit.background.roughness - _STIFFER, 0))
    found = (*fit.features, features.proposed(fit.model, stiff, marks, orders))
    found = features.refined(whole, stiff, marks, found)
    model = features.without(whole, found)
    shapes = SHAPES[options.trend] if fit.features else (fit.shape,)
    (_, background), shape = max(
        (tuned(model, s._replace(drifts=False), marks, stiff if s == fit.shape else None), s)
        for s in shapes
    )
    if background != stiff:
        found = features.refined(whole, background, marks, found)
        model = features.without(whole, found)
    return scored(Fit(0.0, model, shape, background, marks, found))
