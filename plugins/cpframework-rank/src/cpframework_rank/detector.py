"""The Wilcoxon-Mann-Whitney test, between the points before and after every gap."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.peaks import pick_peaks
from cpframework.parameters import Width

# Whatever the noise's tails, those of the statistic are normal, so that is what `gpd` should fit.
NORMAL = [NormalDist().inv_cdf((i + 0.5) / 2000) for i in range(2000)]


@dataclass(frozen=True)
class RankDetector(cp.Detector):
    """Find shifts in level by a moving rank test, which outliers cannot sway.

    Parameters
    ----------
    bandwidth
        How far each window reaches, in x's own units. None takes 2√n points, from 30 to 100.
    """

    name = "rank"
    bandwidth: Width | None = None

    def scan(self, series: cp.Series) -> cp.Scan:
        """The standardised rank sum at each gap, and a candidate for each of its peaks."""
        n, season, phi = len(series), series.noise.season, max(series.noise.phi, 0.0)
        y = series.observed if season is None else series.observed - season  # outliers and all
        if self.bandwidth is None:
            k = min(max(round(2 * n**0.5), 30), 100, n - 1)  # |z| < √(1.5k), so k cannot be small
        elif not 2 <= (k := round(series.units.width(self.bandwidth) * (n - 1))) < n:
            raise cp.InputError(f"The bandwidth spans {k} points, but must span 2 to {n - 1}.")
        z = rank_statistic(y, k) * np.sqrt((1 - phi) / (1 + phi))  # correlation weakens evidence
        peaks = pick_peaks(np.arange(float(n)), np.abs(z), k)
        candidates = [place_jump(series.x, y, i, k, abs(z[i])) for i in peaks]
        return self.build_scan(series, z, k / (n - 1), candidates=candidates, noise_sample=NORMAL)


def rank_statistic(y: Floats, k: int) -> Floats:
    """Σ sign(y[b] − y[a]) over k points a before i and k points b from i on, standardised."""
    n, at = len(y), np.arange(len(y))
    total = np.zeros(n)
    for lag in range(1, min(2 * k, n)):  # all pairs that are `lag` apart at once: O(nk) in all
        running = np.concatenate([[0.0], np.cumsum(np.sign(y[lag:] - y[:-lag]))])
        first, stop = at - min(lag, k), at - max(lag - k, 0)
        total += running.take(stop, mode="clip") - running.take(first, mode="clip")
    left, right = np.minimum(at, k), np.minimum(n - at, k)
    return np.asarray(total / np.sqrt(np.maximum(left * right * (left + right + 1) / 3, 1)))


def place_jump(x: Floats, y: Floats, peak: int, k: int, strength: float) -> cp.Break:
    """The step near a peak that fits the medians on its two sides with least absolute error."""
    first = max(peak - k // 2, 1)
    before, after = np.median(y[max(peak - k, 0) : peak]), np.median(y[peak : peak + k])
    near = y[first - 1 : min(peak + k // 2, len(y) - 1)]
    best = first + int(np.argmin(np.cumsum(np.abs(near - before) - np.abs(near - after))))
    return cp.Break(x[best], size=float(after - before), strength=strength)
