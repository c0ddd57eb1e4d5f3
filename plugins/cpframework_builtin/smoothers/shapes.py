"""Segments of given shapes."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.trend import inferred, with_harmonics
from cpframework_builtin.methods.shapes.model import ALL_SMOOTH, Model, Shape


@dataclass(frozen=True)
class ShapesSmoother(cp.Smoother):
    """The least-squares fit of segments that are each flat, a line or smooth, and meet at kinks.

    Parameters
    ----------
    shapes
        One for each segment. "smooth" is a polynomial, whose degree the BIC chooses. With none,
        all are smooth.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = 2 * np.maximum(np.arange(100) - 60, 0) + np.random.default_rng(0).normal(0, 0.2, 100)
    >>> part = {"name": "shapes", "shapes": ["flat", "line"]}
    >>> [round(s.slope) for s in cp.Pipeline(segmenter=part, smoother=part).run(y).segments]
    [0, 2]
    """

    name = "shapes"
    fewest_points = 4
    shapes: tuple[Shape, ...] = ()

    def fit(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Curve:
        """The curve and its standard error."""
        model = self._model(series, breaks)
        return cp.Curve(series.x, model.levels(model.coefficients), model.errors())

    def effects(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> cp.Effects:
        """The regressors' coefficients, beside the same shapes."""
        assert series.regressors is not None
        model, k = self._model(with_harmonics(series), breaks), len(series.regressors)
        own = slice(model.terms.start, model.terms.start + k)
        sizes, inverse = series.regressors.taken + model.coefficients[own], model.inverse[own, own]
        errors = np.sqrt(np.abs(np.diag(inverse)) * model.long_run)
        doubt = inferred(sizes[None], errors[None], np.array([model.dof]), np.ones(1))
        # The blocks of a partitioned inverse give the curve's regression on each regressor.
        curves = -np.linalg.pinv(inverse, hermitian=True) @ model.inverse[own]
        absorbed = np.array([model.levels(curve) for curve in curves])
        return cp.Effects(sizes, inverse * model.long_run, *doubt, series.x, absorbed)

    def _model(self, series: cp.Series, breaks: tuple[cp.Break, ...]) -> Model:
        cuts = [found for found in breaks if found.order < 2]
        if self.shapes and len(self.shapes) != len(cuts) + 1:
            raise cp.InputError(
                f"The smoother has {len(self.shapes)} shapes, but there are {len(cuts) + 1} "
                "segments. Give the segmenter 'shapes' the same ones."
            )
        return Model.best(series, cuts, self.shapes or ALL_SMOOTH * (len(cuts) + 1))
