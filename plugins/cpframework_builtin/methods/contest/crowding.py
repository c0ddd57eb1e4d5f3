"""Breaks that crowd so closely in a long series that they pass for correlation.

Merged cells can neither choose φ nor show that a break is sharp, so an excerpt's points decide.
"""

import numpy as np

import cpframework as cp
from cpframework.trend.backgrounds import Background
from cpframework.trend.grid import Grid
from cpframework.trend.marks import LEVEL
from cpframework.trend.model import TrendModel
from cpframework.trend.shapes import FLAT, SHAPES
from cpframework_builtin.methods.contest.explanations import unbroken
from cpframework_builtin.methods.contest.search import Fit, Options, solved
from cpframework_builtin.noise.tails import LASTING, tails_gain

_EXCERPT = 1000
_CROWD = 16  # breaks in an excerpt; merged cells begin to lose them at about twice that


def phi_beside_crowd(series: cp.Series, options: Options, cuts: list[int]) -> float | None:
    """The autocorrelation that is left where the cuts crowd most; None if no breaks crowd there."""
    points = np.array(cuts, int)
    counts = points.searchsorted(points + _EXCERPT - 3) - np.arange(len(points))
    if counts.max(initial=0) < _CROWD:
        return None
    first, *others = points[(at := counts.argmax()) : at + counts.max()].tolist()
    start = min(first, len(series) - _EXCERPT)
    model = TrendModel(Grid.of(_excerpt(series, slice(start, start + _EXCERPT))))
    steps = model.grid.unmarked()
    steps.bits[np.subtract(others, start)] = LEVEL * options.searches("jump", FLAT)
    top, winner = max(map(_with_tails, unbroken(model, options))), None
    for shape in SHAPES[options.trend][:2]:
        fit = solved(Fit(0.0, model, shape, Background(shape.order), steps), options, top)
        if fit.score > top:
            top, winner = fit.score, fit
    if winner is None or len(winner.marks.firsts) < _CROWD or _wanders(model, winner.background):
        return None
    return model.phi(winner.background)


def _with_tails(fit: Fit) -> float:
    """The score if the shocks may have heavy tails, which would make some look like breaks."""
    return fit.score + tails_gain(fit.model.innovations(fit.background, fit.marks))


def _wanders(model: TrendModel, background: Background) -> bool:
    """Whether shocks last, in the noise or in the trend. The breaks may then be large shocks."""
    return model.phi(background) >= LASTING or model.lattice.bandwidth(background) < 1 / LASTING


def _excerpt(series: cp.Series, part: slice) -> cp.Series:
    """Some of the points as a series of their own, with their weights and without their season."""
    x, noise = series.x[part], series.noise
    return cp.Series(
        (x - x[0]) / (x[-1] - x[0]),
        series.y[part],
        np.ones(len(x)),
        series.units,
        regular=series.regular,
        resolution=series.resolution,
        noise=cp.NoiseModel(
            phi=noise.phi,
            correlated=noise.correlated,
            shortest=noise.shortest,
            rounding=noise.rounding,
        ),
        precisions=series.weights[part],
    )
