"""The answer, in the user's own units."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpframework.results.answer import Answer, C
from cpframework.results.findings import Findings
from cpframework.results.records import ChangePoint, NoiseResult, Observations, ScanResult, Segment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpframework.run.pipeline import Pipeline

__all__ = ["ChangePoint", "NoiseResult", "Observations", "Result", "ScanResult", "Segment"]


class Presented(Answer[C]):
    """The ways to show and save an answer. The views load on first use."""

    @property
    def pipeline(self) -> "Pipeline":
        """The pipeline that gave this result. Its parts must be registered."""
        from cpframework.run.pipeline import Pipeline

        return Pipeline.from_config(self.config)

    def summary(self) -> str:
        """In plain words: where, what kind, how big and how sure, and what was assumed."""
        from cpframework.views import summary

        return summary.page(self).text()

    def to_frame(self, *, other: bool = False) -> Any:
        """A pandas table with a row for each change point, or for each of the `other` changes.

        Each interval takes two columns. Each of several channels that moved has one for its size.
        """
        from cpframework.views import frames

        return frames.answer_frame(self, self.other_changes if other else self.changepoints)

    def fitted_frame(self) -> Any:
        """A pandas table of x, y, fit, band_low, band_high and segment, aligned with the input.

        `segment` is a position in `segments`. A sample has no column y. Several channels stand one
        below the other, after a column with their names.
        """
        from cpframework.views import frames

        return frames.fitted_frame(self)

    def to_json(self, *, arrays: bool = True) -> str:
        """Strict JSON that `from_json` reads back.

        Parameters
        ----------
        arrays
            Whether to hold the data, the curve and the scan. Without them the text is short at
            any n, and the result read back has its tables but no `fitted`, `predict` or `plot`.
        """
        from cpframework.views import json_format, json_values

        return json_values.dumps(json_format.write(self, arrays))

    def save_plot(
        self, path: str | os.PathLike[str], *, dpi: float = 150, title: str | None = None
    ) -> None:
        """Save the plot as PNG, SVG or PDF, according to the name's ending."""
        from cpframework.views import plot

        plot.save(self, path, dpi, title)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from cpframework.views import plot, summary

        return summary.page(self).html(picture=plot.preview(self))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Presented[ChangePoint], Findings):
    """The breaks, the refitted curve, and what was assumed on the way.

    `detect`, `detect_density` and `Pipeline.run` return one. Print it for a summary. Its
    property `major` has the few changes, of any kind, that a person would mark.

    Attributes
    ----------
    changepoints, kinds
        Each `ChangePoint` in the order of x, and the kinds that were asked for.
    other_changes, left_out
        The changes of other kinds, and those that `direction`, `last` and the like do not report.
    segments
        A `Segment` for each stretch between breaks.
    drift
        How the level moves, if the series has no break and yet is not flat.
    coefficients
        Each covariate's `Coefficient`, under its name, or under "name[category]".
    explanation, noise, scale
        The fitted model in words, what was found about the noise, and "linear" or "log".
    notes, remarks
        Anything that was dropped or assumed, and what else the parts found.
    n, x_name, y_name, domain
        The number of observations used, the columns' names, and "curve" or "sample".
    scan, first_pass
        The detector's statistic, and whether it only gave a start to the segmenter's search.
    data, fit
        The input and the curve, from which `fitted`, `residuals` and `predict` follow.
    config, details
        The resolved pipeline, and the quantities that its parts chose or fitted.
    meanings
        What the size measures, for each kind searched for that is no break in the curve.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([1.0, 5.0], 50) + np.random.default_rng(0).normal(0, 0.2, 100)
    >>> result = cp.detect(y)
    >>> result.indices, [s.n for s in result.segments], result.predict([10, 90]).round().tolist()
    ([50], [50, 50], [1.0, 5.0])
    """

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str]) -> "Result":
        """The result in the text that `to_json` gave, or in a file of it. No plugin is needed."""
        from cpframework.views import json_format

        return json_format.load(source, lambda document: json_format.read(document, cls))

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the data, the curve and the breaks, and below them the statistic.

        Parameters
        ----------
        ax
            A matplotlib Axes for the top panel alone, or a list of them for the panels in turn.
            The default is a new figure.
        """
        from cpframework.views import plot

        return plot.plot(self, ax)

    def __repr__(self) -> str:
        from cpframework.views import summary

        return summary.brief(self)
