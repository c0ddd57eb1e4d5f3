"""One smooth trend under all the breaks."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.numerics.span_models import span_models, span_nodes
from cpframework.numerics.terms import Term, terms_of
from cpframework.numerics.trend import Trend, TrendModel
from cpframework.numerics.uneven import uneven_mixing

_WANDERING = 0.88
_FOLLOWING = 0.5
_UNEVEN_PRICE = 6.0
_SUPPLE = 6.0  # a trend with fewer degrees of freedom has no roughness to share out


@dataclass(frozen=True)
class TrendSmoother(cp.Smoother):
    """A smooth trend plus a step or hinge at each break, with a band that allows for bias.

    The smoothness is averaged over by marginal likelihood. The band is the Bayesian one of a
    smoothing spline, given the breaks' places.

    Parameters
    ----------
    trend
        "constant", "linear", "smooth", or "auto" to choose among them.
    """

    name = "trend"
    trend: Trend = "auto"

    def fit(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Curve:
        """The curve and its standard error."""
        phi, notes = series.noise.phi, []
        if phi > _WANDERING and self.trend in ("auto", "smooth"):
            # The mean of a random walk is a flat line, which nobody would call its fit.
            phi = _FOLLOWING
            notes.append("The series wanders, so the curve and its band follow its local level.")
        pieces = []
        for span, (model, held) in span_models(series, breaks, self.trend, phi, graded=False):
            nodes = span_nodes(series, span, model.grid)
            model = _uneven_if_better(model, terms_of(held))
            pieces.append((nodes, *model.curve(terms_of(held), nodes)))
        x, y, variance = np.concatenate(pieces, axis=1)
        return cp.Curve(x, y, np.sqrt(np.maximum(variance, 0)), notes=tuple(notes))


def _uneven_if_better(model: TrendModel, terms: list[Term]) -> TrendModel:
    deviances = model.deviance(model.fit(terms).rss)
    if model.df[deviances.argmin()] < _SUPPLE:
        return model
    deviance, mixing = uneven_mixing(model, terms)
    better = deviance + _UNEVEN_PRICE < deviances.min()
    return TrendModel(model.basis, model.phi, mixing) if better else model
