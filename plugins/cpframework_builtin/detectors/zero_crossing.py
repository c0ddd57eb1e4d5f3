"""Breaks in a derivative, as zero crossings of a higher one.

Cheng and Raimondo, "Kernel methods for optimal change-points estimation in derivatives".
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.cells import Cells
from cpframework.numerics.peaks import MOST_FAINT, NOTABLE, keep_apart
from cpframework.numerics.refine import best_step
from cpframework.numerics.windows import scan_cells, slide
from cpframework.parameters import Width
from cpframework_builtin.kernels.legendre import Legendre
from cpframework_builtin.methods.local.bandwidth import (
    SEARCH_ALLOWANCE,
    detector_half_width,
    given_half_width,
)
from cpframework_builtin.methods.local.rivals import own_kind, reclassified, worth_a_look

_ALWAYS_SIZED = 100  # beyond so many, a faint candidate leaves its size to the core


@dataclass(frozen=True)
class ZeroCrossing(cp.Detector):
    """Find kinks where a higher derivative crosses zero between two lobes (Cheng and Raimondo).

    A break of size a in derivative α at θ makes the statistic (20) follow a·K′((θ − t)/b): two
    lobes of opposite sign, with a zero at θ. A candidate is as strong as its weaker lobe.

    Parameters
    ----------
    bandwidth
        The half-width b, in x's own units; the paper's h is 2b. The scan leaves out b at each
        end. None chooses it from the data.
    derivative
        The derivative α that breaks: 0 for jumps, 1 for kinks, 2 for curvature.
    kernel
        K, whose derivative α + 2 gives the weights. None is the `legendre` kernel of order 3.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.abs(np.arange(200) - 120) + np.random.default_rng(0).normal(0, 0.5, 200)
    >>> result = cp.Pipeline(detector={"name": "zero-crossing", "bandwidth": 40}).run(y)
    >>> [(change.kind, round(change.location)) for change in result.changepoints]
    [('kink', 120)]
    """

    name = "zero-crossing"
    bandwidth: Width | None = None
    derivative: Literal[0, 1, 2] = 1
    kernel: cp.Kernel | None = None

    def check(self) -> None:
        """Condition C(α, s): the derivatives that are integrated by parts vanish at the ends."""
        u = np.linspace(-1, 1, 201)
        for order in range(1, self.derivative + 2):
            values = np.abs(self._kernel(u, order))
            if not max(values[0], values[-1]) < 0.02 * values.max():
                raise cp.InputError(
                    f"The detector 'zero-crossing' needs a kernel whose first "
                    f"{self.derivative + 1} derivatives vanish at ±1, such as 'legendre' or "
                    f"'gaussian', not {self.kernel}."
                )

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """The one kind that `derivative` selects."""
        return (cp.KINDS[self.derivative],)

    @property
    def _kernel(self) -> cp.Kernel:
        return self.kernel or Legendre(derivative=self.derivative)

    def scan(self, series: cp.Series) -> cp.Scan:
        """Steps (a) to (c) of section 3, for several breaks as in Remark 5."""
        fewest = self.derivative + 3
        if self.bandwidth is not None:
            half_width = given_half_width(series, self.bandwidth, fewest, 0.45)
        elif len(series) < 4 * fewest:
            raise cp.InputError(
                f"The series is too short for the detector 'zero-crossing': it has {len(series)} "
                f"distinct x, and at least {4 * fewest} are needed."
            )
        else:
            half_width = detector_half_width(
                series,
                lambda c, h: self._find(series, c, h)[2:],
                # A change of curvature shows only in a window far wider than a good fit's.
                smoothing=1 / 7 if self.derivative == 2 else 1.0,
                fewest=fewest + 2,
            )
        positions, statistic, candidates, path_length = self._find(
            series, Cells.of(series), half_width
        )
        path_length *= SEARCH_ALLOWANCE if self.bandwidth is None else 1
        candidates, notes = own_kind(series, candidates, self.kinds[0], half_width, path_length)
        if self.derivative == 0:
            slack, level = half_width / 8, worth_a_look(path_length)
            candidates = [
                _at_sample(series, found, slack * (found.strength > level)) for found in candidates
            ]
        return self.build_scan(
            series,
            statistic,
            half_width,
            positions=positions,
            candidates=candidates,
            path_length=path_length,
            notes=[
                f"No break was sought within {series.units.describe_width(half_width)} of an end.",
                *notes,
            ],
        )

    def weights(self, u: Floats, precision: Floats) -> Floats:
        """K⁽ᵅ⁺²⁾(u), made blind to polynomials of degree α + 1 on the window's actual points.

        They are also made blind to a break at the centre itself. On an even design that holds
        by symmetry; on any other it puts the zero crossing back on the break.
        """
        alpha = self.derivative
        columns = [np.ones(u.shape), u]
        for _ in range(alpha):
            columns.append(columns[-1] * u)
        basis = np.stack([*columns, columns[alpha] * np.sign(u)], axis=1)
        weighted = basis * precision[:, None, :]
        gram = weighted @ basis.transpose(0, 2, 1)
        gram += np.eye(alpha + 3) * (1e-13 * gram[:, :1, :1] + 1e-300)
        raw = self._kernel(u, alpha + 2)
        fitted = np.linalg.solve(gram, weighted @ raw[..., None]).transpose(0, 2, 1) @ basis
        enough = np.count_nonzero(precision, axis=1) > alpha + 3
        return np.asarray((raw - fitted[:, 0]) * precision * enough[:, None])

    def _find(
        self, series: cp.Series, cells: Cells, half_width: float
    ) -> tuple[Floats, Floats, list[cp.Break], float]:
        """The positions, the statistic, the candidates and the path length."""
        cells, gaps = _scan_cells(cells, half_width, self.derivative + 1), self.derivative == 0
        centres = (cells.x[1:] + cells.x[:-1]) / 2 if gaps else cells.x
        scanned = slice(*np.searchsorted(centres, [half_width - 1e-12, 1 - half_width + 1e-12]))
        statistic = slide(cells, half_width, self.weights, gaps=gaps).standardised(series.sigma)
        positions, statistic = centres[scanned], statistic[scanned]
        u = np.linspace(0, 1, 1001)
        lobe = half_width * float(u[np.argmax(np.abs(self._kernel(u, 1)))])
        places, strengths, peaks = _crossings(positions, statistic, half_width, lobe)
        sized = np.flatnonzero((strengths > NOTABLE) | (np.arange(len(places)) < _ALWAYS_SIZED))
        rises = self._sizes(cells, half_width, places[sized], positions[peaks[sized]])
        kind, sizes = self.kinds[0], dict(zip(sized.tolist(), rises.tolist(), strict=True))
        candidates = [
            cp.Break(place, kind, sizes.get(rank), strength)
            for rank, (place, strength) in enumerate(np.column_stack([places, strengths]).tolist())
        ]
        order = self.derivative + 2
        roughness = math.sqrt(self._kernel.roughness(order + 1) / self._kernel.roughness(order))
        path_length = max(1 / half_width - 2, 0) * roughness
        candidates = reclassified(cells, candidates, half_width, series.sigma, path_length)
        return positions, statistic, candidates, path_length

    def _sizes(self, cells: Cells, half_width: float, places: Floats, peaks: Floats) -> Floats:
        """The rise of k̂ from lobe to lobe, over that of a unit break at the same place.

        On an even design this is b²(k_max − k_min)/(2|K′(q*)|).
        """
        centres = peaks.ravel()
        start, stop = (cells.index(centres + side * half_width) for side in (-1, 1))
        index = start[:, None] + np.arange((stop - start).max(initial=1))
        inside, index = index < stop[:, None], np.minimum(index, len(cells) - 1)
        x = cells.x[index]
        weights = self.weights((x - centres[:, None]) / half_width, cells.weights[index] * inside)
        after = x - np.repeat(places, 2)[:, None]
        unit = (after > 0) * after**self.derivative / math.factorial(self.derivative)
        observed, expected = (
            np.diff(np.sum(weights * values, axis=1).reshape(-1, 2))[:, 0]
            for values in (cells.y[index], unit)
        )
        return np.asarray(observed / np.where(expected == 0, np.inf, expected))


def _scan_cells(cells: Cells, half_width: float, degree: int) -> Cells:
    """The cells to scan, such that a polynomial of this degree is one on them as well."""
    merged = scan_cells(cells, half_width)
    if len(merged) == len(cells):
        return merged
    if merged.even:  # equal cells keep a polynomial, so leave out the short one at the end
        whole = slice(len(merged) - int(merged.weights[-1] != merged.weights[0]))
        x, y, weights, first = merged.x, merged.y, merged.weights, merged.first
        return Cells(x[whole], y[whole], weights[whole], first[whole], even=True)
    trend = np.polyfit(cells.x - 0.5, cells.y, degree)
    return scan_cells(replace(cells, y=cells.y - np.polyval(trend, cells.x - 0.5)), half_width)


def _crossings(
    x: Floats, statistic: Floats, half_width: float, lobe: float
) -> tuple[Floats, Floats, Ints]:
    """The zero crossings (23), best first and `half_width` apart.

    Returns their places, their strengths, and the indices of each one's two peaks (19). `lobe`
    is how far from a break its peaks are expected.
    """
    heights = np.abs(statistic)
    after = np.flatnonzero(np.diff(statistic > 0)) + 1
    limits = np.r_[0, after, len(x)]
    chosen = np.arange(len(after))
    if len(after) > 2 * MOST_FAINT:  # most are too faint for any thresholder, so spare the work
        lobes = np.maximum.reduceat(heights, limits[:-1])
        bound = np.minimum(lobes[:-1], lobes[1:])
        faintest = np.partition(bound, -2 * MOST_FAINT)[-2 * MOST_FAINT]
        chosen = np.flatnonzero((bound > faintest) | (bound > NOTABLE))
    after = after[chosen]
    share = heights[after - 1] / (heights[after - 1] + heights[after])
    places = x[after - 1] + share * (x[after] - x[after - 1])
    # Each lobe runs to the next crossing, but no further than a break's response does.
    start = np.clip(np.searchsorted(x, places - half_width), limits[chosen], after - 1)
    stop = np.clip(np.searchsorted(x, places + half_width), after + 1, limits[chosen + 2])
    peaks = np.column_stack([_argmax(heights, start, after), _argmax(heights, after, stop)])
    strengths = heights[peaks].min(axis=1)
    if not len(places):
        return places, strengths, peaks
    offsets = lobe * np.array([[[-0.5], [0.5]], [[-1.0], [1.0]]])
    halfway, at_lobes = np.interp(places + offsets, x, heights).min(axis=1)
    # Two breaks of one sign also have a crossing between them, but it is a shallow one.
    steep = np.flatnonzero(halfway >= 0.35 * strengths)
    order = steep[np.argsort(-(strengths + at_lobes)[steep], kind="stable")]
    order = order[(strengths[order] > NOTABLE) | (np.arange(len(order)) < MOST_FAINT)]
    order = order[keep_apart(places[order].tolist(), half_width)]
    return places[order], strengths[order], peaks[order]


def _argmax(values: Floats, start: Ints, stop: Ints) -> Ints:
    """The index of the largest value in each range."""
    index = start[:, None] + np.arange((stop - start).max(initial=1))
    return np.asarray(start + values[np.minimum(index, stop[:, None] - 1)].argmax(axis=1))


def _at_sample(series: cp.Series, found: cp.Break, slack: float) -> cp.Break:
    """A jump moved from its crossing to the best gap within `slack` of it."""
    index = series.index(found.position)
    if slack:
        index, _ = best_step(series, found.position - slack, found.position + slack, 4 * slack)
    return replace(found, position=float(series.x[index]))
