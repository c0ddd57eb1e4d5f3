"""The regressors' coefficients, with intervals that allow for doubt about the trend and noise.

Each background gives Student's law for a coefficient. They are mixed by their posterior weights.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpframework.arrays import Floats
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.regressors import Effects
from cpframework.trend import features
from cpframework.trend.backgrounds import SHAPES, Background, Trend
from cpframework.trend.constants import HARMONICS
from cpframework.trend.grid import Grid
from cpframework.trend.marks import Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.priors import log_posterior
from cpframework.trend.refining import handed_on
from cpframework.trend.regression import RegressionModel
from cpframework.trend.tuning import tuned

_NEGLIGIBLE = 1e-3  # of the best background's weight


def regressed(series: Series, breaks: Sequence[Break], trend: Trend = "auto") -> Effects:
    """The effects of `series.regressors`, beside some breaks and a trend."""
    assert series.regressors is not None
    taken, k = series.regressors.taken, len(series.regressors)
    grid = Grid.around(with_harmonics(series), breaks)
    model = RegressionModel(grid, grid.series.regressors or series.regressors)
    marks = grid.marked(breaks).fixed()
    if (given := handed_on(series, trend)) is not None:
        model, trend = model.less(features.total(given.features, grid.means)), given.trend
    weights = _weights(model, marks, trend)
    solutions = [model.solution(background, marks) for background in weights]
    residuals = [model.residual(background, marks) for background in weights]
    pairs = zip(solutions, residuals, strict=True)
    covariances = np.array([s.inverse[:k, :k] * r.variance for s, r in pairs])
    sizes = np.array([taken + solution.shifts[:k] for solution in solutions])
    errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    shares, dofs = np.array(list(weights.values())), np.array([r.dof for r in residuals])
    system, columns = model.system(next(iter(weights)), marks), model.columns[:k]
    absorbed = np.array([system._replace(values=column).levels()[0] for column in columns])
    intervals, p_values = inferred(sizes, errors, dofs, shares)
    return Effects(sizes[0], covariances[0], intervals, p_values, grid.last, absorbed)


def with_harmonics(series: Series) -> Series:
    """The season was fitted too, and may have taken up part of an effect. These give it back."""
    periods = series.noise.periods or (series.noise.period,)
    if series.regressors is None or series.noise.season is None:
        return series
    waves = []
    for period in filter(None, periods):
        count = min(int(period * (len(series) - 1) / 2 + 0.1), HARMONICS, len(series) // 12)
        for k in range(1, count + 1):
            angles = 2 * np.pi * k / period * series.x
            waves += [wave for wave in (np.cos(angles), np.sin(angles)) if wave.std() > 0.3]
    if not waves:
        return series
    return replace(series, regressors=series.regressors.joined(np.array(waves)))


def _weights(model: TrendModel, marks: Marks, trend: Trend) -> dict[Background, float]:
    """The best background of each shape, and its neighbours, by weight."""
    weights: dict[Background, float] = {}
    for shape in SHAPES[trend]:
        top, best = tuned(model, shape, marks)
        near = {best: top}
        for name, most, stride in (
            ("correlation", model.lattice.most_correlation, 1),
            ("roughness", model.lattice.most_roughness, 4),
        ):
            for step in range(-2, 4) if getattr(best, name) else ():
                if 0 < (value := getattr(best, name) + step * stride) <= most:
                    other = best._replace(**{name: value})
                    near[other] = log_posterior(model, shape, other, marks)
        # Laplace's method has counted the neighbours in the shape's score, so they share it.
        total = np.logaddexp.reduce(list(near.values()))
        weights |= {b: top + score - total for b, score in near.items()}
        weights[best] += 1e-9
    ranked = sorted(weights, key=lambda background: -weights[background])
    shares = np.exp(np.array([weights[b] for b in ranked]) - weights[ranked[0]])
    shares = shares[shares > _NEGLIGIBLE]
    return dict(zip(ranked, (shares / shares.sum()).tolist(), strict=False))


def inferred(sizes: Floats, errors: Floats, dofs: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """95% intervals and two-sided p-values. The arrays have a row for each law of a mixture."""
    from scipy.special import stdtr, stdtrit

    errors, dofs = errors + 1e-300, dofs[:, None]
    ends = []
    for level in (0.025, 0.975):
        own = sizes + errors * stdtrit(dofs, level)
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(40 * (len(shares) > 1)):
            middle = (low + high) / 2
            below = shares @ stdtr(dofs, (middle - sizes) / errors) < level
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        ends.append(low)
    tails = (shares @ stdtr(dofs, side * sizes / errors) for side in (1, -1))
    return np.column_stack(ends), np.minimum(2 * np.minimum(*tails), 1.0)
