"""The fit beside settled breaks: the one that an earlier stage handed on, refined, or a new one."""

from collections.abc import Sequence

from cpframework.numerics.pieces import on_points
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.trend import features
from cpframework.trend.backgrounds import Trend
from cpframework.trend.fit import TrendFit
from cpframework.trend.grid import Grid
from cpframework.trend.marks import SLOPE, Marks
from cpframework.trend.regression import trend_model


def handed_on(series: Series, trend: Trend = "auto") -> TrendFit | None:
    """The series' fit, if it is of this model, and `trend` asks for no other shapes."""
    fit = series.fit
    return fit if isinstance(fit, TrendFit) and trend in ("auto", fit.trend) else None


def fit_trend(series: Series, breaks: Sequence[Break] = (), trend: Trend = "auto") -> TrendFit:
    """The trend under some breaks. It refines `series.fit`, and makes a fit only if there is none.

    A fit that was handed on keeps its shape and smoothness while its data are the same and its
    breaks have at most moved. Otherwise they are chosen again, beside the same features.

    Parameters
    ----------
    series
        As a part receives it.
    breaks
        In the order of x.
    trend
        "constant", "linear", "smooth", or "auto" for any that the fit handed on allows.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> from cpframework.trend import fit_trend
    >>> y = np.random.default_rng(1).normal(np.arange(101) / 10 + 5 * (np.arange(101) >= 50), 0.3)
    >>> fit = fit_trend(series := cp.make_series(y), breaks := (cp.Break(0.5, bends=False),))
    >>> fit.explanation.name, round(series.units.size(fit.measured(breaks)[0].size))
    ('straight pieces', 5)
    """
    if (given := handed_on(series, trend)) is None:
        grid = Grid.around(series, breaks)
        return TrendFit.best(trend_model(grid), grid.marked(breaks), trend)
    model, same = given.model, given.model.describes(series)
    marks = model.grid.marked(breaks).fixed()
    if not (same and model.grid.resolves(marks)):
        model = trend_model(Grid.around(series, breaks))
        marks = model.grid.marked(breaks).fixed()
    found, kept = given.features, same and _kinds(marks) == _kinds(given.marks)
    if found and not (kept and model is given.model):
        found = features.refined(model.whole, given.background, marks, found)
        model = features.without(model, found)
    if not kept:
        return TrendFit.best(model, marks, given.trend, found).but(rivals=given.rivals)
    if model is not given.model:  # a step of roughness means much the same on any fine grid
        return given.but(model=model, marks=marks, features=found).retuned()
    return given if _in_place(marks, given.marks) else given.but(marks=marks)


def _kinds(marks: Marks) -> list[int]:
    return list(marks.bits[marks.bits.nonzero()[0]].tolist())


def _in_place(marks: Marks, others: Marks) -> bool:
    """Whether all lie where the others do, but for rounding."""
    cells = marks.bits.nonzero()[0]
    moves = abs(marks.offsets[cells] - others.offsets[cells]) * (marks.bits[cells] == SLOPE)
    return bool((others.bits[cells] > 0).all() and (moves < 1e-9).all())


def with_intervals(series: Series, breaks: Sequence[Break]) -> tuple[Break, ...]:
    """The breaks, each jump on the first point after it, with whatever they lack filled in.

    A break in curvature gets a size, but no intervals.
    """
    done = tuple(sorted(on_points(series, breaks), key=lambda found: found.position))
    return fit_trend(series, done).completed(done) if any(map(_lacking, done)) else done


def _lacking(found: Break) -> bool:
    return found.size is None or (found.order < 2 and not (found.position_ci and found.size_ci))
