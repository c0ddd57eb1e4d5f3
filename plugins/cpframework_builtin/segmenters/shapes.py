"""Breaks between segments of given shapes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.numerics.extremes import exceedance, search_length
from cpframework.numerics.pieces import on_points
from cpframework.numerics.profile import JUMP_LIMIT, SMOOTH_LIMIT
from cpframework.numerics.scale import pseudo_residuals
from cpframework_builtin.methods.shapes.chain import Chain, fewest
from cpframework_builtin.methods.shapes.model import ALL_SMOOTH, Model, Shape, degree_choices
from cpframework_builtin.methods.shapes.search import Search

_MOST_SHAPES = 20
_APART = 10.8  # the deviance that a jump must gain on a kink: χ²₁'s 0.1%, as its place is free too
_MISFIT = 1.5  # residuals that are this many times the noise get a note


@dataclass(frozen=True)
class Shapes(cp.Segmenter):
    """The least-squares breaks between segments that are each flat, a line or smooth.

    Parameters
    ----------
    shapes
        "flat", "line" or "smooth" for each of at most 20 segments. "smooth" is a polynomial, whose
        degree the BIC chooses. With none, the candidates are kept, and only moved to their best
        places between smooth segments.
    kinds
        "kink" makes the segments meet, and "jump" lets them part. With both they meet unless the
        data plainly say otherwise. Two flat ones always part.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.maximum(np.arange(100) - 60, 0) + np.random.default_rng(0).normal(0, 0.2, 100)
    >>> result = cp.Pipeline(segmenter={"name": "shapes", "shapes": ["flat", "line"]}).run(y)
    >>> [(change.kind, round(change.location)) for change in result.changepoints]
    [('kink', 60)]
    """

    name = "shapes"
    fewest_points = 4
    shapes: tuple[Shape, ...] = ()
    kinds: tuple[Literal["jump", "kink"], ...] = ("jump", "kink")

    def check(self) -> None:
        """Refuse what cannot be fitted."""
        if len(self.shapes) > _MOST_SHAPES:
            raise cp.InputError(f"shapes has {len(self.shapes)} entries; the limit is 20.")
        if not self.kinds:
            raise cp.InputError("kinds must hold 'jump', 'kink' or both.")
        if "jump" not in self.kinds and ("flat", "flat") in pairwise(self.shapes):
            raise cp.InputError("Two flat segments cannot meet at a kink. Add 'jump' to kinds.")

    @property
    def accepts(self) -> tuple[Literal["jump", "kink"], ...]:
        """Jumps and kinks."""
        return ("jump", "kink")

    @property
    def needs_candidates(self) -> bool:  # type: ignore[override]
        """Whether the candidates must give the number of breaks."""
        return not self.shapes

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The breaks, with intervals from the profile of the sum of squares."""
        given = [] if self.shapes else [b for b in candidates if b.kind in self.kinds]
        given = sorted(on_points(series, given), key=lambda found: found.position)
        if len(given) >= _MOST_SHAPES:
            raise cp.InputError(f"The segmenter 'shapes' takes at most {_MOST_SHAPES - 1} breaks.")
        shapes = self.shapes or ALL_SMOOTH * (len(given) + 1)
        trials = []
        for degrees in degree_choices(shapes, len(series)):
            search = Search(series, degrees)
            joined = [found.kind == "kink" for found in given]
            if self.shapes:
                joined = self._joined(series, search, degrees)
            chain = search.solved(joined, None if self.shapes else [b.position for b in given])
            if math.isfinite(chain.rss):
                bic = Model(series, _breaks(chain, joined), degrees).bic
                trials.append((bic, chain, joined, search))
            elif not trials:
                return self._too_short(series, degrees, given)
            if trials[-1][0] > min(trial[0] for trial in trials) + 3 * math.log(series.n):
                break
        _, chain, joined, search = min(trials, key=lambda trial: trial[0])
        model = Model.best(series, _breaks(chain, joined), shapes)
        breaks = _measured(model, search, chain, joined)
        if "smooth" in shapes:
            breaks = _widened(breaks, model, shapes, joined)
        if given:  # their evidence is the detector's, which the thresholder judged
            pairs = zip(breaks, given, strict=True)
            breaks = [replace(b, strength=own.strength, p_value=own.p_value) for b, own in pairs]
        noise = replace(series.noise, sigma=math.sqrt(model.variance * (1 - model.phi**2)))
        noise = replace(noise, phi=model.phi)
        return cp.Segmentation(tuple(breaks), noise, notes=_misfit(model))

    def _joined(self, series: cp.Series, search: Search, degrees: list[int]) -> list[bool]:
        """Which breaks are kinks. From all jumps, each is closed that loses little by it."""
        able = [sum(pair) > 0 and "kink" in self.kinds for pair in pairwise(degrees)]
        if "jump" not in self.kinds or not any(able):
            return able
        joined = [False] * len(able)
        best = search.solved(joined)
        if not math.isfinite(best.rss):
            return joined
        limit = _APART * Model(series, _breaks(best, joined), degrees).long_run
        for k in np.flatnonzero(able).tolist():
            trial = search.solved(closed := [*joined[:k], True, *joined[k + 1 :]])
            if trial.rss < best.rss + limit:
                best, joined = trial, closed
        return joined

    def _too_short(
        self, series: cp.Series, degrees: list[int], given: list[cp.Break]
    ) -> cp.Segmentation:
        if not self.shapes:
            note = "The breaks were not moved: a segment is too short to be smooth."
            return cp.Segmentation(tuple(given), notes=(note,))
        raise cp.InputError(
            f"The shapes {', '.join(self.shapes)} need at least {sum(map(fewest, degrees))} "
            f"distinct values of x, but there are {len(series)}."
        )


def _breaks(chain: Chain, joined: list[bool]) -> list[cp.Break]:
    pairs = zip(chain.places, joined, strict=True)
    return [cp.Break(place, "kink" if kink else "jump") for place, kink in pairs]


def _measured(model: Model, search: Search, chain: Chain, joined: list[bool]) -> list[cp.Break]:
    """With sizes, intervals, and p-values that allow for the search by Rice's formula."""
    from scipy.special import ndtri, stdtr, stdtrit

    variance = model.long_run * (stdtrit(model.dof, 0.975) / 1.96) ** 2
    # To first order, moving a kink is letting its segments part.
    parted = np.linalg.pinv(model.gram[:-1, :-1], 1e-13, hermitian=True)
    breaks = []
    for k, found in enumerate(_breaks(chain, joined)):
        row = model.change(k, found.order)
        size, factor = float(row @ model.coefficients), abs(float(row @ parted @ row)) + 1e-300
        margin, t = math.sqrt(SMOOTH_LIMIT * variance * factor), abs(size) / math.sqrt(factor)
        t /= math.sqrt(model.long_run)
        places = search.interval(chain, k, joined, (JUMP_LIMIT, SMOOTH_LIMIT)[joined[k]] * variance)
        level = -float(ndtri(stdtr(model.dof, -t)))
        p_value = exceedance(level, search_length(len(model.series), found.order))
        sizes = size - margin, size + margin
        breaks.append(cp.Break(found.position, found.kind, size, t, p_value, places, sizes))
    return breaks


def _widened(
    breaks: list[cp.Break], model: Model, shapes: Sequence[Shape], joined: list[bool]
) -> list[cp.Break]:
    """With intervals that hold those of a higher degree, as a polynomial is biased at its ends."""
    higher = [d for d in degree_choices(shapes, len(model.series)) if max(d) > max(model.degrees)]
    higher = higher[:2][::-1]
    if not higher:
        return breaks
    search = Search(model.series, higher[0])
    chain = search.solved(joined, [found.position for found in breaks])
    if not math.isfinite(chain.rss):
        return breaks
    others = _measured(
        Model(model.series, _breaks(chain, joined), higher[0]), search, chain, joined
    )

    def hull(*ends: tuple[float, float] | None) -> tuple[float, float]:
        return min(e[0] for e in ends if e), max(e[1] for e in ends if e)

    widened = []
    for a, b in zip(breaks, others, strict=True):
        low, high = sizes = hull(a.size_ci, b.size_ci)
        # A change that a higher degree does without is no surer than that fit makes it.
        p_value = max(a.p_value or 0.0, b.p_value or 0.0) if low <= 0 <= high else a.p_value
        places = hull(a.position_ci, b.position_ci)
        widened.append(replace(a, position_ci=places, size_ci=sizes, p_value=p_value))
    return widened


def _misfit(model: Model) -> tuple[str, ...]:
    series = model.series
    rough = pseudo_residuals(series, series.y - model.levels(model.coefficients), series.weights)
    ratio = math.sqrt(model.variance) / max(float(rough.std()), series.resolution)
    if not model.phi or ratio < _MISFIT:
        return ()
    return (
        f"The shapes fit poorly, or the noise is correlated: the residuals are {ratio:.2g} times "
        "the scatter between neighbours. Leave shapes out to see what the data suggest.",
    )
