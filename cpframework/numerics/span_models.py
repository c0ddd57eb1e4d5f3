"""Trend models for a whole series, given its breaks."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.grid import Grid
from cpframework.numerics.spans import Span, solve_in_spans
from cpframework.numerics.terms import Term, terms_of
from cpframework.numerics.trend import Trend, TrendBasis, TrendModel, warps
from cpframework.roles.breaks import Break
from cpframework.series import Series

_EXCESS = 3.0  # cells this many times more variable than their points hide a faster trend


def span_models(
    series: Series, breaks: Sequence[Break], trend: Trend, phi: float, graded: bool
) -> Iterator[tuple[Span, tuple[TrendModel, list[Break]]]]:
    """Each span, with its model and the breaks that it holds."""
    cuts = np.array([series.index(found.position) for found in breaks], dtype=int)

    def solve(span: Span) -> tuple[TrendModel, list[Break]] | None:
        inside = np.flatnonzero((cuts > span.start) & (cuts < span.stop))
        grid = Grid.of(series, span.start, span.stop, cuts[inside].tolist(), graded)
        terms = terms_of(held := [breaks[i] for i in inside.tolist()])
        models = (TrendModel(TrendBasis(grid, trend, warp), phi) for warp in warps(grid, trend))
        model = min(models, key=lambda model: model.deviance(model.fit(terms).rss).min())
        if span.divisible and too_intricate(series, model, terms):
            return None
        return model, held

    return solve_in_spans(series, cuts, solve, "Fitting")


def too_intricate(series: Series, model: TrendModel, terms: Sequence[Term]) -> bool:
    """Whether the trend has more detail than the model can follow, so that halves would do."""
    if not model.basis.cosines:
        return False
    rss = model.fit(terms).rss
    level = int(model.deviance(rss).argmin())
    expected = len(model.grid) * series.noise.sigma**2 + model.floor
    return model.saturated(level) or bool(model.grid.merged and rss[level] > _EXCESS * expected)


def span_nodes(series: Series, span: Span, grid: Grid) -> Floats:
    """The x of the points at the edges of the span's own cells."""
    index = np.union1d(np.r_[grid.edges, span.first], np.r_[grid.edges, span.last] - 1)
    return np.asarray(series.x[index[(index >= span.first) & (index < span.last)]])
