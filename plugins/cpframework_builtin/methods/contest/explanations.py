"""The explanations of a series on one grid, each from a few starts, ranked on one scale."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cpframework.trend import (
    LEVEL,
    SHAPES,
    SLOPE,
    SMOOTH,
    Background,
    Marks,
    Shape,
    TrendFit,
    TrendModel,
    is_white,
    tuned,
)
from cpframework_builtin.methods.contest.constants import MANY, PATTERN, PLAINLY_SHARP, STIFF
from cpframework_builtin.methods.contest.options import Options, shortest
from cpframework_builtin.methods.contest.search import local_optimum, with_breaks_moved
from cpframework_builtin.methods.contest.steps import are_sharp, flat_steps


def best(fits: Iterable[TrendFit]) -> TrendFit:
    """The likeliest."""
    return max(fits, key=lambda fit: fit.score)


def ranked(fits: Iterable[TrendFit]) -> list[TrendFit]:
    """The likeliest first."""
    return sorted(fits, key=lambda fit: -fit.score)


def explanations(model: TrendModel, options: Options, steps: Marks, *more: Marks) -> list[TrendFit]:
    """Every explanation by a trend and breaks that was reached, the best first.

    A supple trend or correlated noise that is fitted first swallows the breaks. So each shape also
    starts from breaks: from the exact flat `steps`, and from the best fit of the shapes before it.
    """
    shapes, fits = SHAPES[options.trend], []
    if (
        steps.key
        and not shapes[0].order
        and options.count != 0
        and _allowed(steps, shapes[0], options)
    ):
        stairs = TrendFit(model, shapes[0], Background(0), steps, trend=options.trend)
        fits = [stairs := local_optimum(stairs, options)]
        if is_complete(stairs):
            others = (stairs.but(shape=own, background=Background(own.order)) for own in shapes[1:])
            return ranked([stairs, *others])
    for plain in unbroken(model, options):
        fits += [] if options.count else [plain]
        for start in _starts(plain, fits, options, steps, more) if options.count != 0 else ():
            reached = (fit.marks.key for fit in fits if fit.shape == start.shape)
            if not start.marks.key or start.marks.key not in reached:
                fits.append(local_optimum(start, options))
    if options.count is None:
        fits += _about_stiff_curve(fits, options) if len(steps.firsts) >= PATTERN else []
        fits += _backward_elimination(
            next((f for f in ranked(fits) if f.marks.key), fits[0]), options
        )
    return ranked(fits)


def _about_stiff_curve(fits: list[TrendFit], options: Options) -> list[TrendFit]:
    """The exact steps about a curve that is too stiff to follow them.

    Many small steps win only all together, so no search that adds them one by one finds them.
    """
    leader = best(fits)
    plain = next((fit for fit in fits if fit.shape == SMOOTH and not fit.marks.key), None)
    if plain is None or plain.model.grid.merged or options.distance or "jump" not in options.kinds:
        return []
    supple = leader.background.roughness > STIFF * (leader.shape == SMOOTH)
    if not (supple or leader.phi or len(leader.breaks) >= PATTERN):
        return []
    model, series, marks = plain.model, plain.series, plain.marks
    for _ in range(2):
        trend = model.levels(stiff := Background(2, STIFF), marks)[0]
        trend -= np.cumsum(np.diff(trend, prepend=0) * (marks.bits > 0))
        rest, sigma = model.values[0] - trend, series.noise.sigma
        if len(cuts := flat_steps(rest, series.weights, shortest(series), sigma)) < PATTERN:
            return []
        marks = model.grid.unmarked()
        marks.bits[cuts] = LEVEL
        marks = marks.fixed()
    start = plain.but(marks=marks, background=stiff)
    return [start.retuned(), with_breaks_moved(start, options).retuned()]


def is_complete(fit: TrendFit) -> bool:
    """Whether it is flat steps, all plainly sharp, that leave white noise: none can beat that."""
    marks = fit.marks.bits[fit.marks.bits.nonzero()[0]]
    if fit.background != Background(0) or not len(marks) or (marks != LEVEL).any():
        return False
    return (
        are_sharp(fit.model.values[0], fit.marks.firsts.tolist())  # which is quicker to tell
        and is_white(fit.model, fit.background, fit.marks)
        and min(fit.rounding_losses) > PLAINLY_SHARP
    )


def unbroken(model: TrendModel, options: Options) -> list[TrendFit]:
    """The best explanation of each shape with no break."""
    none = model.grid.unmarked().fixed()
    return [
        TrendFit(model, shape, tuned(model, shape, none)[1], none, trend=options.trend)
        for shape in SHAPES[options.trend]
    ]


def _starts(
    plain: TrendFit, fits: list[TrendFit], options: Options, steps: Marks, more: Sequence[Marks]
) -> Iterator[TrendFit]:
    """Those of one shape, given its best fit with no breaks and the fits so far."""
    shape, bare, found = plain.shape, Background(plain.shape.order), [*more]
    yield plain
    if shape.order == 1 and plain.background != bare:
        yield plain.but(background=bare)
    if stiffer := [fit for fit in fits if fit.shape.order < shape.order and fit.marks.key]:
        found.append(marks := best(stiffer).marks)
        if shape == SMOOTH and (marks.bits == SLOPE).any():  # the kinks may be a curve's
            found.append(marks := marks.copy())
            marks.bits[marks.bits == SLOPE] = 0
    if shape.order == 1 and len(steps.firsts) > MANY:
        found.append(_turning_points(plain.model, steps))
    if shape.order == SHAPES[options.trend][0].order > 0:
        found.append(steps)
    for marks in {own.bits.tobytes(): own for own in found if own.bits.any()}.values():
        if _allowed(marks, shape, options):
            start = tuned(plain.model, shape, marks)[1] if shape.order == 2 else bare
            yield plain.but(marks=marks, background=start)


def _turning_points(model: TrendModel, steps: Marks) -> Marks:
    """A kink amid each highest and lowest tread. In a zigzag, no single kink would gain."""
    edges, kinks = np.r_[0, steps.firsts, len(steps.bits)], model.grid.unmarked()
    rises = np.diff(np.add.reduceat(model.values[0], edges[:-1]) / np.diff(edges))
    kinks.bits[((edges[1:-2] + edges[2:-1]) // 2)[rises[1:] * rises[:-1] < 0]] = SLOPE
    return kinks


def _allowed(marks: Marks, shape: Shape, options: Options) -> bool:
    """Whether a shape may have breaks of these kinds."""
    kinds = (LEVEL, "jump"), (SLOPE, "kink")
    barred = sum(bit for bit, kind in kinds if not options.searches(kind, shape))
    return not (marks.bits & barred).any()


def _backward_elimination(fit: TrendFit, options: Options) -> Iterator[TrendFit]:
    """The fit without its weakest break, or its small ones, for as long as that raises the score.

    They may be drift or correlation, which the sweeps cannot see with the background held.
    """
    while len(found := fit.profiles) > 1:
        heights = [abs(height) for height in found.heights()]
        extents, limit = list(zip(found.firsts, found.lasts, strict=True)), max(heights) / 2
        small = tuple(own for own, height in zip(extents, heights, strict=True) if height < limit)
        trials = [
            with_breaks_moved(fit.but(marks=fit.marks.without(*gone)).retuned(), options)
            for gone in {small, (extents[found.rss.index(min(found.rss))],)} - {()}
        ]
        yield from trials
        if best(trials).score <= fit.score:
            return
        fit = best(trials)
