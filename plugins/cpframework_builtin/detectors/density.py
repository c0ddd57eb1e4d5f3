"""Jumps in a density, as the difference of two lopsided kernel estimates.

Chu and Cheng, "Estimation of jump points and jump values of a density function".
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import exceedance
from cpframework.numerics.scale import Z_95
from cpframework.parameters import Place, Width
from cpframework_builtin.kernels.chu_cheng import ChuCheng
from cpframework_builtin.methods.density.contrast import constants, layout
from cpframework_builtin.methods.density.estimates import asymptotic_interval, size_at
from cpframework_builtin.methods.density.kde import Piece
from cpframework_builtin.methods.density.search import Peak, Search, search
from cpframework_builtin.methods.density.sweep import FEWEST, Sweep, room
from cpframework_builtin.methods.density.tally import Tally, given_width


@dataclass(frozen=True)
class Density(cp.Detector):
    """Find jumps in the density of a sample (Chu and Cheng).

    The statistic is J = f̂₁ − f̂₂ of (2.3) over its standard error: Z = ΣDᵢ/√ΣDᵢ², where
    Dᵢ = (K₁ − K₂)((x − Xᵢ)/h).

    Parameters
    ----------
    bandwidth
        The half-width h that finds jumps, in the sample's own units. None follows `rule`.
    size_bandwidth
        The half-width g that sizes them. None takes `bandwidth` if given, or follows `rule`.
    rule
        "thumb" takes h = 4w and g = 2w, with w = min(sd, IQR/1.349)·n^(−1/5). "cv" takes
        Remark 2's cross-validated h, and g from the fullest stretch without a jump.
    kernel
        K₁; its mirror image is K₂. A symmetric kernel gives its two halves, so "uniform" is
        the uniform pair of Remark 4.
    interval
        The (low, high) to search. None searches the whole support.
    adaptive
        Whether h is halved near an edge, near another jump, and where the density bends too
        sharply for it. None means yes, unless `bandwidth` is given.
    locate
        "likelihood" places a jump by a local fit of two levels; "peak" is the paper's maximiser
        of |J|. None means "likelihood", unless `bandwidth` is given.
    location_ci
        From the "likelihood" of that fit, or the paper's "asymptotic" (3.3).
    studentise
        False divides J by its largest standard error, not its own, so that candidates rank by
        |J| as in the paper. The test is then cautious where the density is low.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> sample = np.r_[np.linspace(0, 1, 800), np.linspace(1, 2, 200)]
    >>> result = cp.Pipeline(detector={"name": "density", "bandwidth": 0.3}).run(sample)
    >>> [round(place, 1) for place in result.locations]
    [1.0]
    """

    name = "density"
    domains = ("sample",)
    bandwidth: Width | None = None
    size_bandwidth: Width | None = None
    rule: Literal["thumb", "cv"] = "thumb"
    kernel: cp.Kernel = ChuCheng()
    interval: tuple[Place, Place] | None = None
    adaptive: bool | None = None
    locate: Literal["likelihood", "peak"] | None = None
    location_ci: Literal["likelihood", "asymptotic"] = "likelihood"
    studentise: bool = True

    def check(self) -> None:
        """Refuse a kernel that breaks (A.2), and options that contradict each other."""
        if abs(constants(self.kernel).c) < 1e-3:
            raise cp.InputError(
                f"The detector 'density' cannot use {self.kernel}: it does not respond to a jump."
            )
        if self.location_ci == "asymptotic" and constants(self.kernel).u is None:
            raise cp.InputError(
                f"The asymptotic interval needs a kernel that is smooth at 0, not {self.kernel}."
            )
        if self._adapts and not self.studentise:
            raise cp.InputError(
                "studentise=False needs one bandwidth throughout: give bandwidth, or "
                "adaptive=False."
            )

    @property
    def _adapts(self) -> bool:
        return self.bandwidth is None if self.adaptive is None else self.adaptive

    def scan(self, series: cp.Series) -> cp.Scan:
        """The statistic, and candidates with their sizes and intervals."""
        tally, units = Tally.of(series), series.units
        h = self._half_width(series, tally)
        sweep = Sweep(tally, self.kernel, h, self._limits(series), self._adapts, self.studentise)
        found = search(
            sweep, self.locate == "likelihood" if self.locate else self.bandwidth is None
        )
        g = self._size_half_width(series, tally, h, found.walls)
        candidates = [self._break(tally, peak, g, found.walls) for peak in found.peaks]
        strongest = max((candidate.strength for candidate in candidates), default=0.0)
        trace, searched = found.trace, len(found.trace.z) > 0
        p_value = exceedance(strongest, found.path_length)
        return self.build_scan(
            series,
            trace.z if searched else np.zeros(2),
            h,
            positions=trace.positions if searched else np.array(tally.support),
            candidates=candidates,
            path_length=found.path_length,
            noise_sample=tally.noise_sample(),
            notes=(*tally.notes, *self._notes(series, sweep, found)),
            remarks=[f"Evidence for a jump anywhere in the search: {cp.in_words(p_value)}."],
            details={
                "continuity_p_value": p_value,
                "size_bandwidth": units.describe_width(g) if units.dated else units.length(g),
            },
        )

    def _half_width(self, series: cp.Series, tally: Tally) -> float:
        low, high = tally.support
        if self.bandwidth is not None:
            h = series.units.width(self.bandwidth)
            span = series.units.describe_width(high - low)
            if h >= (high - low) * (1 if self._adapts else 0.5):
                raise cp.InputError(
                    f"bandwidth is too large: it is a half-width, and the sample spans only {span}."
                )
            if h < np.median(np.diff(tally.x)) / 2 and not tally.step:
                raise cp.InputError(
                    "bandwidth is too small: most windows would be empty. It is a half-width in "
                    f"the sample's own units, and the sample spans {span}."
                )
        elif self.rule == "cv":
            h = Piece(tally, self.kernel, low, high).cross_validated(mirrored=True)
        else:
            h = 4 * tally.rule_of_thumb()
        if self.bandwidth is None:
            h = min(h, 0.4 * (high - low))
        width, cells = layout(max(h, 1e-13), tally.step)
        return width * cells

    def _size_half_width(self, series: cp.Series, tally: Tally, h: float, walls: Floats) -> float:
        if self.size_bandwidth is not None:
            return given_width(series, self.size_bandwidth, "size_bandwidth")
        if self.bandwidth is not None:
            return h
        if self.rule == "thumb":
            return h / 2
        low, high = list(pairwise(walls))[int(tally.histogram(walls)[0].argmax())]
        # Mirrored like h, g would be wider, and its bias would spoil a large jump's interval.
        return Piece(tally, self.kernel, low, high).cross_validated()

    def _limits(self, series: cp.Series) -> tuple[float, float]:
        if self.interval is None:
            return 0.0, 1.0
        low, high = (series.units.position(end, "interval") for end in self.interval)
        if not low < high:
            raise cp.InputError(f"interval must run from low to high, not {self.interval}.")
        if high <= 0 or low >= 1:
            raise cp.InputError(
                f"interval {self.interval} lies outside the sample, which runs from "
                f"{series.units.describe(0.0)} to {series.units.describe(1.0)}."
            )
        return low, high

    def _break(self, tally: Tally, peak: Peak, g: float, walls: Floats) -> cp.Break:
        cut, position, _ = peak.location
        others = np.r_[walls[0], walls[1:-1][walls[1:-1] != cut], walls[-1]]
        g = min(g, max(float(room(others, np.array([cut]))[0]), peak.half_width / 4))
        if self._adapts and self.size_bandwidth is None and self.rule == "thumb":
            g = min(g, peak.half_width)
        size, error = size_at(tally, self.kernel, cut, g)
        interval: tuple[float, float] | None = peak.location.interval
        if self.location_ci == "asymptotic":
            interval = asymptotic_interval(tally, self.kernel, position, peak.half_width, size)
        size_ci = (size - Z_95 * error, size + Z_95 * error)
        return cp.Break(position, "jump", size, peak.strength, None, interval, size_ci)

    def _notes(self, series: cp.Series, sweep: Sweep, found: Search) -> list[str]:
        tally, units, notes = sweep.tally, series.units, []
        strays = series.n - round(series.counts[tally.body[0] : tally.body[1] + 1].sum())
        if strays:
            low, high = map(units.describe, tally.support)
            notes.append(
                f"The support was taken to run from {low} to {high}, which leaves {strays} far "
                "off from the rest. Its edges are not jumps."
            )
        if self.bandwidth is not None and sweep.half_width > 1.05 * units.width(self.bandwidth):
            notes.append(
                f"The bandwidth was raised to {units.describe_width(sweep.half_width)}, the least "
                "that the rounding allows."
            )
        if not found.path_length:
            notes.append(
                f"No jump could be tested for: no window within the support and the interval "
                f"holds {FEWEST} observations. The sample is too small or too coarse for the "
                f"bandwidth, {units.describe_width(sweep.half_width)}."
            )
        elif not sweep.adaptive:
            first, last = found.trace.positions[[0, -1]]
            if max(first - sweep.interval[0], sweep.interval[1] - last) > sweep.half_width / 4:
                notes.append(
                    f"Jumps were sought from {units.describe(first)} to {units.describe(last)}, "
                    "where a whole window fits within the sample."
                )
        return notes
