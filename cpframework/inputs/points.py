"""From rows to the points of a series: scaled, and with ties averaged."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.errors import InputError
from cpframework.inputs.covariates import Term
from cpframework.inputs.layout import Layout
from cpframework.series import Series
from cpframework.series.regressors import Regressors, condensed


class Covariates(NamedTuple):
    """How the covariates became the first of a series' regressors."""

    terms: list[Term]
    values: Floats
    """A row for each term, with its value in each row of the input."""
    means: Floats
    spreads: Floats


def as_series(layout: Layout, y: Floats, epsilon: float) -> Series:
    """The series of values that stand in the order of x, with ties averaged."""
    counts, starts = layout.counts(), layout.starts
    if starts is not None:
        # In order within each tie, so that not even a last digit depends on the order of rows.
        point = np.repeat(np.arange(len(counts)), counts.astype(int))
        tied = np.flatnonzero((counts > 1)[point])
        y = y.copy()
        y[tied] = np.sort(point[tied] + 1j * y[tied]).imag
    scaled, y_origin, y_scale = _standardise(y)
    means, within_ss = scaled, 0.0
    if starts is not None:
        means = np.add.reduceat(scaled, starts) / counts
        within_ss = float(np.sum((scaled[tied] - means[point[tied]]) ** 2))
    return Series(
        layout.x,
        means,
        counts,
        replace(layout.units, y_origin=y_origin, y_scale=y_scale),
        regular=layout.regular,
        within_ss=within_ss,
        resolution=max(1e-6, 2 * epsilon * (abs(y_origin) / y_scale + 1)),
    )


def weighted(series: Series, layout: Layout, y: Floats, weights: Floats) -> tuple[Series, Floats]:
    """The series with its tied rows averaged by their weights, and each point's total weight."""
    weights, starts = layout.arranged(weights), layout.starts
    if starts is None:
        return series, weights
    scaled = (layout.arranged(y) - series.units.y_origin) / series.units.y_scale
    means, deviations = _averaged(series, starts, scaled, weights)
    series = replace(series, observed=means, within_ss=float(deviations @ deviations))
    return series, np.add.reduceat(weights, starts)


def with_covariates(
    series: Series, layout: Layout, y: Floats, weights: Floats, terms: list[Term], values: Floats
) -> tuple[Series, Covariates]:
    """The series with its regressors. `y`, `weights` and `values` hold every row of the input."""
    scaled = [_standardise(layout.arranged(row)) for row in values]
    for term, (column, mean, spread) in zip(terms, scaled, strict=True):
        if not column.any() or spread < 1e-13 * abs(mean):
            raise InputError(
                f"The covariate {term.name!r} is the same in every row that is used, so its "
                "effect cannot be told from the level."
            )
    columns, means, spreads = map(np.array, zip(*scaled, strict=True))
    within: Floats = np.empty((len(terms) + 1, 0))
    if layout.starts is not None:
        rows = np.vstack([columns, layout.arranged(y) - series.units.y_origin])
        rows[-1] /= series.units.y_scale
        averages, deviations = _averaged(series, layout.starts, rows, layout.arranged(weights))
        columns, within = averages[:-1], condensed(deviations)
        series = replace(series, within_ss=max(series.within_ss - within[-1] @ within[-1], 0.0))
    regressors = Regressors(columns, within, np.zeros(len(terms)))
    return replace(series, regressors=regressors), Covariates(terms, values, means, spreads)


def _averaged(series: Series, starts: Ints, rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean at each point, and each row's distance from it at unit weight."""
    means = np.add.reduceat(rows * weights, starts, axis=-1) / np.add.reduceat(weights, starts)
    deviations = rows - np.repeat(means, series.counts.astype(int), axis=-1)
    return means, deviations * np.sqrt(weights / weights.mean())


def _standardise(y: Floats) -> tuple[Floats, float, float]:
    """The values with mean zero and unit spread, and that mean and spread."""
    low, high = float(y.min()), float(y.max())
    if low == high:
        return np.zeros(len(y)), low, abs(low) or 1.0
    middle, reach = low / 2 + high / 2, max(high / 2 - low / 2, 5e-324)
    scaled = y - middle
    scaled /= reach  # in two steps, because squares of huge values overflow
    mean = float(scaled.mean())
    scaled -= mean
    # Not a BLAS product, whose last digit depends on the number of threads.
    spread = float(np.sqrt(np.einsum("i,i", scaled, scaled) / len(y)))
    scaled /= spread
    return scaled, middle + mean * reach, max(spread * reach, 5e-324)
