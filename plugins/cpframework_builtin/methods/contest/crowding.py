"""Breaks that crowd so closely in a long series that they pass for correlation.

Merged cells can neither choose φ nor show that a break is sharp, so an excerpt's points decide.
"""

from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.trend import FLAT, LEVEL, SHAPES, Background, Grid, TrendFit, TrendModel
from cpframework_builtin.methods.contest.constants import CROWD, EXCERPT
from cpframework_builtin.methods.contest.explanations import unbroken
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.search import local_optimum
from cpframework_builtin.methods.contest.steps import exact_steps
from cpframework_builtin.noise.constants import LASTING
from cpframework_builtin.noise.tails import tails_gain


def beside_crowd(
    series: cp.Series, options: Options, cuts: list[int]
) -> tuple[cp.Series, list[int]] | None:
    """If breaks crowd: the series with the φ that they leave, and its steps."""
    if options.count is not None:
        return None
    cuts = exact_steps(series, options, 0.0) if series.noise.phi else cuts
    if (phi := _phi_beside_crowd(series, options, cuts)) is None:
        return None
    return replace(series, noise=replace(series.noise, phi=phi)), cuts


def _phi_beside_crowd(series: cp.Series, options: Options, cuts: list[int]) -> float | None:
    """The autocorrelation that is left where the cuts crowd most; None if no breaks crowd there."""
    points = np.array(cuts, int)
    counts = points.searchsorted(points + EXCERPT - 3) - np.arange(len(points))
    if counts.max(initial=0) < CROWD:
        return None
    first, *others = points[(at := counts.argmax()) : at + counts.max()].tolist()
    start = min(first, len(series) - EXCERPT)
    model = TrendModel(Grid.of(_excerpt(series, slice(start, start + EXCERPT))))
    steps = model.grid.unmarked()
    steps.bits[np.subtract(others, start)] = LEVEL * options.searches("jump", FLAT)
    top, winner = max(map(_with_tails, unbroken(model, options))), None
    for shape in SHAPES[options.trend][:2]:
        fit = local_optimum(TrendFit(model, shape, Background(shape.order), steps), options)
        if fit.score > top:
            top, winner = fit.score, fit
    if winner is None or len(winner.marks.firsts) < CROWD or _wanders(model, winner.background):
        return None
    return model.phi(winner.background)


def _with_tails(fit: TrendFit) -> float:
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
