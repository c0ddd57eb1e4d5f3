"""Peaks over a threshold, judged by a generalised Pareto fit to the noise.

From Raimondo and Tajvidi, "A peaks over threshold model for change-point detection by wavelets".
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import critical_level, exceedance
from cpframework.parameters import NonNegative, PositiveCount, Probability
from cpframework_builtin.methods.wavelet.residual_life import plot_residual_life
from cpframework_builtin.methods.wavelet.tails import (
    FEWEST_EXCESSES,
    NORMAL_DECILE,
    Tail,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class GPD(cp.Thresholder):
    """Accept peaks that stand out from the next ones by more than the noise's tail allows.

    With the candidates ranked, T_i = |w_(i)| − |w_(m+1)| of (10) is compared with c_i of (11),
    and all up to the last that exceeds it are accepted (Corollary 1).

    Parameters
    ----------
    alpha
        The paper's β: a bound on the chance of any false break.
    max_changes
        The paper's m: an upper bound on the number of breaks. None counts the candidates that
        would be significant in Gaussian noise.
    quantile
        The tail is fitted to the noise coefficients above this quantile of their magnitudes.
    threshold
        Instead of `quantile`: the paper's u, in standard errors. `plot` helps to choose it.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 10.0], 128) + np.random.default_rng(0).standard_t(3, 256)
    >>> cp.Pipeline(detector="wavelet", thresholder="gpd").run(y).indices
    [128]
    """

    name = "gpd"
    alpha: Probability = 0.05
    max_changes: PositiveCount | None = None
    quantile: Probability = 0.9
    threshold: NonNegative | None = None

    def tail(self, scan: "cp.Scan | cp.ScanResult") -> Tail:
        """The fit of section 3.3 to the scan's noise sample."""
        return Tail.of(scan.noise_sample, self.quantile, self.threshold)

    def critical_values(self, tail: Tail, m: int) -> Floats:
        """c_1 to c_m of (11)."""
        return tail.excess(self.alpha / (m * np.arange(m, 0.0, -1)))

    def decide(self, scan: cp.Scan) -> cp.Decision:
        """The first î candidates. A p-value is the least alpha that accepts, at the same m."""
        tail = self.tail(scan)
        strengths = np.array([candidate.strength for candidate in scan.candidates])
        gaussian = critical_level(self.alpha, scan.path_length)
        notable = int(np.count_nonzero(strengths > gaussian))
        m = min(self.max_changes or notable, len(strengths))
        notes = _tail_notes(tail)
        details = {"gamma": tail.gamma, "sigma": tail.sigma, "u": tail.threshold, "m": m}
        if m == 0:
            return cp.Decision((), gaussian, notes=tuple(notes), details=details)
        if notable > m:
            notes.append(
                f"{notable} candidates are large, but max_changes is {m}. If there are more breaks "
                "than that, they hide each other."
            )
        # A short scan may have no peak left to stand for the noise.
        reference = strengths[m] if m < len(strengths) else min(NORMAL_DECILE, strengths[-1])
        excesses, critical = strengths[:m] - reference, self.critical_values(tail, m)
        count = int(np.flatnonzero(excesses > critical).max(initial=-1)) + 1
        if count < notable <= m:
            notes.append(
                f"The 'gpd' test left out {notable - count} of the {notable} candidates that would "
                "be significant in Gaussian noise. The thresholder 'rice' would accept them."
            )
        levels = m * np.arange(m, 0, -1) * tail.survival(excesses)
        p_values = np.minimum.accumulate(levels[::-1])[::-1][:count].tolist()
        accepted = tuple(
            replace(found, p_value=max(p, self._least_p_value(scan, found)))
            for found, p in zip(scan.candidates, p_values, strict=False)
        )
        line = float(reference + critical[max(count - 1, 0)])
        return cp.Decision(accepted, line, notes=tuple(notes), details=details)

    def _least_p_value(self, scan: cp.Scan, found: cp.Break) -> float:
        """Where m is counted, a candidate had to pass the Gaussian threshold as well."""
        return 0.0 if self.max_changes else exceedance(found.strength, scan.path_length)

    def plot(self, scan: "cp.Scan | cp.ScanResult", ax: "Axes | None" = None) -> "Axes":
        """The mean residual life plot of `result.scan`, with this threshold and its fit.

        A good threshold is the smallest beyond which the curve is about straight.
        """
        return plot_residual_life(scan.noise_sample, self.tail(scan), ax)


def _tail_notes(tail: Tail) -> list[str]:
    if tail.count < FEWEST_EXCESSES:
        return [
            f"Too few noise coefficients ({tail.count}) exceed the threshold to fit the shape of "
            "their tail, so it was taken to be exponential."
        ]
    if tail.gamma <= -0.5:
        return [
            f"The noise's tail is so heavy (γ = {tail.gamma:.2f}) that its variance may be "
            "infinite. The test's level is proven only for γ above −0.5."
        ]
    return []
