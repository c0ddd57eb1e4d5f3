"""A penalised cubic spline between each pair of jumps: what the spline parts share.

From Wu, Liu, Teo and Shao, "A new two-stage method for nonparametric regression with jump
points".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework_builtin.criteria.gcv import GCV
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.piecewise.splines import Cut, PenalisedPiece, Span, spans

MOST_CELLS = 1500
_FIRST_KNOTS = 40
_MOST_KNOTS = 320


class SplineFit(NamedTuple):
    """The pieces of one model, and their totals at each λ."""

    pieces: list[PenalisedPiece]
    rss: Floats
    df: Floats

    def jump_sizes(self, level: int) -> Floats:
        """Right minus left at each jump."""
        ends = np.array([piece.ends[level] for piece in self.pieces])
        return np.asarray(ends[1:, 0] - ends[:-1, 1])


class SplineModel:
    """Fits (4.9) for any breaks, and remembers each piece so that a search refits few."""

    def __init__(self, data: Binned, knots: Floats, smoothing: float | None = None) -> None:
        self.data, self.knots = data, knots
        # λ/n is about the fourth power of a bandwidth: go from straight lines to no penalty.
        spacing = float(np.diff(np.r_[0, knots, 1]).min())
        widths = np.geomspace(2, min(max(spacing, 1e-3), 0.25) / 10, 40)
        ladder = data.cells.weights.sum() * widths**4
        self.lambdas = ladder if smoothing is None else np.array([smoothing])
        self._pieces: dict[Span, PenalisedPiece] = {}

    @classmethod
    def of(
        cls,
        series: cp.Series,
        data: Binned,
        cuts: Sequence[Cut],
        knots: int | Sequence[object] | None,
        smoothing: float | None,
    ) -> "SplineModel":
        """The model with the user's knots, or with enough that λ and not they limit the fit."""
        if knots is not None:
            return cls(data, _given_knots(series, data, knots), smoothing)
        count = min(len(series) // 4, _FIRST_KNOTS)
        while True:
            model = cls(data, _spread(data.cells.x, count), smoothing)
            if 2 * count > min(_MOST_KNOTS, len(series) // 2):
                return model
            fit = model.fit(cuts)
            if fit.df[model.best_level(fit, GCV())[0]] - 2 * len(cuts) - 2 < 0.5 * count:
                return model
            count *= 2

    def piece(self, span: Span) -> PenalisedPiece:
        """The fit on one piece."""
        if span not in self._pieces:
            cells = span.cells(self.data.cells)
            self._pieces[span] = PenalisedPiece(cells, span, self.knots, self.lambdas)
        return self._pieces[span]

    def fit(self, cuts: Sequence[Cut]) -> SplineFit:
        """The fit with these breaks, in the order of x."""
        pieces = [self.piece(span) for span in spans(cuts)]
        rss, df = np.add.reduce([piece.totals for piece in pieces])
        return SplineFit(pieces, rss, df)

    def best_level(
        self, fit: SplineFit, criterion: cp.Criterion, sizes: Sequence[int] = ()
    ) -> tuple[int, float]:
        """The index of the λ that the criterion prefers, and its score. Ties go to the smoother."""
        scores = self.data.scores(criterion, fit.rss, fit.df, sizes)
        level = int(np.argmax(scores <= scores.min() + 1e-6))
        return level, float(scores[level])


def _spread(x: Floats, count: int) -> Floats:
    """Knots halfway between even spacing and the quantiles, so that sparse stretches get some."""
    rank = (np.linspace(0, 1, len(x)) + (x - x[0]) / (x[-1] - x[0])) / 2
    return np.interp(np.arange(1, count + 1) / (count + 1), rank, x)


def _given_knots(series: cp.Series, data: Binned, knots: int | Sequence[object]) -> Floats:
    count = knots if isinstance(knots, int) else len(knots)
    if count > (most := min(len(series), MOST_CELLS // 3)):
        raise cp.InputError(f"{count} knots are too many: this series can take at most {most}.")
    if isinstance(knots, int) or not count:
        return _spread(data.cells.x, count)
    positions = series.units.positions(list(knots), "knots")
    for knot, position in zip(knots, positions, strict=True):
        if not 0 <= position <= 1:
            first, last = series.units.describe(0), series.units.describe(1)
            raise cp.InputError(
                f"The knot {str(knot).removesuffix('.0')} lies outside x, which runs from "
                f"{first} to {last}. Knots are places in x's own units."
            )
    return np.unique(positions)
