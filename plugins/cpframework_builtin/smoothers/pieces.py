"""Flat or straight pieces."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.numerics.lines import Lines
from cpframework.numerics.pieces import piece_slices
from cpframework.parameters import Positive
from cpframework_builtin.methods.outline.pieces import long_run_variance, piece_price, shaped

_NODES = np.linspace(0, 1, 17)  # on each piece, for the curve of its band


@dataclass(frozen=True)
class Pieces(cp.Smoother):
    """A least-squares line on each segment, which is flat unless its slope matters.

    The band allows for the correlation of each segment's residuals.

    Parameters
    ----------
    price
        A slope must save this many times log n times the variance of y.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.r_[np.zeros(50), np.arange(50.0, 100)] + np.random.default_rng(0).normal(0, 1, 100)
    >>> result = cp.Pipeline("multiscale", smoother={"name": "pieces", "price": 0.1}).run(y)
    >>> [round(segment.slope, 1) for segment in result.segments]
    [0.0, 1.0]
    """

    name = "pieces"
    fewest_points = 4
    price: Positive = 1.0

    def fit(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Curve:
        """The curve and its standard error."""
        slices = [own for own in piece_slices(series.x, breaks) if own.start < own.stop]
        lines = Lines(series.x, series.y, series.masses, (own.start for own in slices))
        kinks = {series.index(found.position) for found in breaks if found.kind == "kink"}
        price, parts = self.price * piece_price(series), []
        pieces = [shaped(lines.piece(own.start, own.stop), price) for own in slices]
        for k, own in enumerate(slices):
            x, piece = series.x[own], pieces[k]
            sides = (own.start, pieces[max(k - 1, 0)]), (own.stop, pieces[(k + 1) % len(pieces)])
            if any(edge in kinks and not other.slope for edge, other in sides):
                piece = lines.piece(own.start, own.stop)  # two flat pieces cannot meet
            errors = (series.y[own] - piece.at(x)) * np.sqrt(series.masses[own])
            variance = max(long_run_variance(errors), series.noise.sigma**2)
            nodes = x[0] + (x[-1] - x[0]) * _NODES if x[-1] - x[0] > 1e-12 else x[:1]
            parts.append([nodes, piece.at(nodes), np.sqrt(variance * piece.variance(nodes))])
        x, y, error = np.hstack(parts)
        zero = -series.units.y_origin / series.units.y_scale
        if series.units.y_shift is None and series.observed.min() >= zero - series.resolution:
            y = np.maximum(y, zero)  # a line overshoots a floor
        return cp.Curve(x, y, error)
