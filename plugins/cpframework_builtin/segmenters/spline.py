"""Choose and place the breaks together with a spline between them.

Stage two of Wu, Liu, Teo and Shao, "A new two-stage method for nonparametric regression with
jump points".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, TypeAlias

import numpy as np

import cpframework as cp
from cpframework.numerics.refine import best_step
from cpframework.parameters import Count, Place, Positive, Rule
from cpframework_builtin.criteria.bic import BIC
from cpframework_builtin.criteria.gcv import GCV
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.piecewise.nodes import as_cuts
from cpframework_builtin.methods.piecewise.precision import LEAST_NOISE, precision_notes
from cpframework_builtin.methods.piecewise.splines import Cut
from cpframework_builtin.methods.spline.model import MOST_CELLS, SplineModel
from cpframework_builtin.methods.spline.search import MOST_EXPLORED, Cuts, SplineSearch

Sign: TypeAlias = Literal["both", "positive", "negative"]
_SIGNS = {"both": 0, "positive": 1, "negative": -1}


@dataclass(frozen=True)
class SplineSegmenter(cp.Segmenter):
    """Prune and move the candidates so that splines between them fit best (Wu et al.).

    Parameters
    ----------
    criterion
        What the subset and its locations minimise. None is BIC, corrected for short series.
    smoothing
        λ of (4.9), for x scaled to [0, 1]. None gives each subset the λ that suits it best.
    knots
        How many knots to place, or a list of them in x's own units. None places enough.
    sign
        "positive" or "negative" allows jumps in that direction only.
    explore
        Whether to look in every gap as well. A kernel scan misses jumps on a short series.
    kinks
        Whether a jump becomes a kink where a continuous curve scores better. The paper has none.
    min_points
        The fewest distinct x in a segment, from 2 up.
    complexity
        What the criterion counts besides the locations: the "trace" of the smoother, or all
        its "coefficients" as published, which suits a few given knots and a given λ.

    Examples
    --------
    Of up to five candidates, only the true jump is left.

    >>> import numpy as np
    >>> import cpframework as cp
    >>> curve = np.sin(np.arange(200) / 30) + np.repeat([0, 2], 100)
    >>> y = curve + np.random.default_rng(0).normal(0, 0.1, 200)
    >>> cp.Pipeline("kernel-difference", {"name": "top", "k": 5}, "spline").run(y).indices
    [100]
    """

    name = "spline"
    criterion: cp.Criterion | None = None
    smoothing: Positive | None = None
    knots: Count | tuple[Place, ...] | None = None
    sign: Sign = "both"
    explore: bool = False
    kinks: bool = True
    min_points: Annotated[int, Rule(lambda v: v >= 2, "a whole number from 2 up")] = 4
    complexity: Literal["trace", "coefficients"] = "trace"

    @property
    def accepts(self) -> tuple[cp.Kind, ...]:
        """Not curvature: a penalised spline follows such a break without being told of it."""
        return ("jump", "kink")

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """Algorithm 4.2."""
        usable, notes = self._usable(candidates)
        if not usable and not self.explore:
            return cp.Segmentation((), notes=notes)
        starts = list(dict.fromkeys(as_cuts(series, [found])[0] for found in usable))
        search = self._search(series, starts)
        cuts = search.run(starts, self.explore)
        if cuts and search.model.data.merged:
            # Only now is it known where the cells must be cut; a neighbour may then be needless.
            exact = [_to_the_point(series, search.model.data, cuts, i) for i in range(len(cuts))]
            search = self._search(series, exact, search.model)
            cuts = search.run(exact)
        if self.kinks:
            cuts = search.soften(cuts)
        if self.explore and len(cuts) > max(MOST_EXPLORED, len(starts)):
            notes += (
                f"There are {len(cuts)} breaks but were only {len(starts)} candidates, so some may "
                "have been missed. Allow more candidates to find out.",
            )
        for number, cut in enumerate(cuts):
            if cut.order == 1:
                cuts = search.polish_kink(cuts, number)
        score, level, _ = search.judge(cuts)
        details = {
            # The paper's scale: (4.20) and (4.21) are per observation, in y's own units.
            "score": score / series.n + 2 * float(np.log(series.units.y_scale)),
            "smoothing": float(search.model.lambdas[level]),
            "candidates": len(starts),
        }
        sizes = iter(_jump_sizes(search, cuts))
        breaks = tuple(
            replace(_inherited(series, cut, usable), size=None if cut.order else next(sizes))
            for cut in cuts
        )
        return cp.Segmentation(breaks, notes=notes + precision_notes(series), details=details)

    def _usable(self, candidates: Sequence[cp.Break]) -> tuple[list[cp.Break], tuple[str, ...]]:
        """The candidates of a kind and sign that is allowed, and notes on the others."""
        known = [found for found in candidates if found.kind in self.accepts]
        sign = _SIGNS[self.sign]
        usable = [found for found in known if found.order or sign * (found.size or 0.0) >= 0]
        notes = []
        if len(known) < len(candidates):
            notes.append("The spline segmenter left out the candidate breaks in curvature.")
        if sign:
            notes.append(f"Only {self.sign} jumps were looked for.")
        return usable, tuple(notes)

    def _search(
        self, series: cp.Series, cuts: Sequence[Cut], earlier: SplineModel | None = None
    ) -> SplineSearch:
        positions = [cut.position for cut in cuts]
        data = Binned.of(series, MOST_CELLS, positions, extra_noise=LEAST_NOISE)
        if earlier is None:
            model = SplineModel.of(series, data, sorted(cuts), self.knots, self.smoothing)
        else:
            model = SplineModel(data, earlier.knots, self.smoothing)
        counted = self.complexity == "coefficients"
        criterion = self.criterion or _CorrectedBIC()
        return SplineSearch(model, criterion, self.min_points, _SIGNS[self.sign], counted)


@dataclass(frozen=True)
class _CorrectedBIC(BIC):
    """BIC with the factor that turns AIC into AICc. Plain BIC finds jumps in any dozen points."""

    def penalty(self, n: int, df: float, sizes: Sequence[int]) -> float:
        left = n - (df + len(sizes) - 1) - 2
        return super().penalty(n, df, sizes) * n / max(left, 1e-9)


def _jump_sizes(search: SplineSearch, cuts: Cuts) -> list[float]:
    """The steps at GCV's λ, as in the final curve: a stricter criterion smooths bias into them."""
    fit = search.model.fit(cuts)
    sizes = fit.jump_sizes(search.model.best_level(fit, GCV())[0])
    if (search.sign * sizes < 0).any():
        sizes = fit.jump_sizes(search.judge(cuts).level)
    return [float(size) for size in sizes]


def _to_the_point(series: cp.Series, data: Binned, cuts: Cuts, number: int) -> Cut:
    """A jump that was found between cells, placed between the points themselves."""
    cut = cuts[number]
    if cut.order:
        return cut
    edges = [0.0, *(other.position for other in cuts), 1.0]
    room = float(np.diff(edges[number : number + 3]).min())
    cell, first = int(data.cells.index([cut.position])[0]), data.cells.first
    width = float(first[min(cell + 1, len(first) - 1)] - first[cell - 1])
    slack = min(width, room / 3)
    reach = min(8 * width, room - slack)
    index, _ = best_step(series, cut.position - slack, cut.position + slack, reach)
    return Cut(float(series.x[index]), 0)


def _inherited(series: cp.Series, cut: Cut, candidates: Sequence[cp.Break]) -> cp.Break:
    """The break at a cut, with the evidence for the candidate there, if one is near."""
    radius = max(0.02, 3 / len(series))
    near = [
        found
        for found in candidates
        if found.order == cut.order and abs(found.position - cut.position) <= radius
    ]
    if not near:
        return cp.Break(cut.position, cp.KINDS[cut.order])
    source = min(near, key=lambda found: abs(found.position - cut.position))
    return cp.Break(cut.position, source.kind, strength=source.strength, p_value=source.p_value)
