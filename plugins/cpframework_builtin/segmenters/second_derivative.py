"""Segments of constant curvature.

From Aue, Lee and Wang, "Local bandwidth selection via second derivative segmentation".
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

import cpframework as cp
from cpframework.numerics.pieces import piece_slices
from cpframework.parameters import Count, Rule
from cpframework_builtin.criteria.mdl import MDL
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.piecewise.precision import precision_notes
from cpframework_builtin.methods.sds.model import CurvatureModel
from cpframework_builtin.methods.sds.search import CurvatureSearch

_MOST_CELLS = 2000
_GAP_ERROR = 0.15


@dataclass(frozen=True)
class SecondDerivative(cp.Segmenter):
    """Cut the series where its second derivative changes (Aue, Lee and Wang).

    It needs no detector. After one, jumps and kinks stay as they were accepted and each piece
    between them is searched by itself, starting from any candidate breaks in curvature.

    Parameters
    ----------
    criterion
        What the breaks minimise. The default is (6).
    variance
        "per-segment" gives each segment its own noise, so a change of noise is a break too.
    search
        "greedy" only adds and drops breaks, as published. "thorough" also moves them, and
        reaches a lower criterion.
    min_points
        The fewest distinct x in a segment, from 3 up.
    max_breaks
        The most breaks in curvature in one piece.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.maximum(np.arange(-100, 100), 0) ** 2 + np.random.default_rng(0).normal(0, 1, 200)
    >>> result = cp.Pipeline(segmenter="second-derivative").run(y)
    >>> [(change.kind, round(change.location, -1)) for change in result.changepoints]
    [('curvature', 100.0)]
    """

    name = "second-derivative"
    needs_candidates = False
    criterion: cp.Criterion = MDL()
    variance: Literal["constant", "per-segment"] = "constant"
    search: Literal["thorough", "greedy"] = "thorough"
    min_points: Annotated[int, Rule(lambda v: v >= 3, "a whole number from 3 up")] = 5
    max_breaks: Count = 100

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Breaks in curvature."""
        return ("curvature",)

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The breaks, each in the middle of its gap, with the change in ĥ of (5) as its size."""
        kept = {found.position: found for found in reversed(candidates) if found.order < 2}
        breaks = [kept[position] for position in sorted(kept)]
        hints = [found.position for found in candidates if found.order == 2]
        # A break can only lie mid-gap. On clean data, more breaks would make up for that error.
        least_noise = _GAP_ERROR * math.sqrt(len(series)) / min(len(series), _MOST_CELLS)
        extra_noise = math.sqrt(max(least_noise**2 - series.noise.sigma**2, 0))
        notes, score = list(precision_notes(series, least_noise)), 0.0
        for piece in piece_slices(series.x, tuple(breaks)):
            if piece.stop - piece.start < max(self.min_points, 6):
                continue
            data = Binned.of(series, _MOST_CELLS, part=piece, extra_noise=extra_noise)
            own_variance = self.variance == "per-segment"
            model = CurvatureModel(data, self.criterion, self.min_points, own_variance)
            search = CurvatureSearch(model, self.max_breaks)
            starts = data.cells.index(hints).tolist()
            knots = search.greedy() if self.search == "greedy" else search.thorough(starts)
            after = data.edges[list(knots)]
            positions = (series.x[after - 1] + series.x[after]) / 2
            sizes = np.diff(model.fit(knots).second_derivatives)
            breaks += [
                cp.Break(position, "curvature", size)
                for position, size in zip(positions.tolist(), sizes.tolist(), strict=True)
            ]
            # The paper's scale: half the criterion, for y in its own units.
            score += model.score(knots) / 2 + (data.n - 2) * math.log(series.units.y_scale)
            if len(knots) == self.max_breaks > 0:
                notes.append(f"The search stopped at max_breaks={self.max_breaks}.")
        return cp.Segmentation(
            tuple(breaks),
            notes=tuple(dict.fromkeys(notes)),
            details={"score": score} if math.isfinite(score) else {},
        )
