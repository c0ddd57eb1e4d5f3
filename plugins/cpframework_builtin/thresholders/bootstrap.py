"""A threshold from scans of resampled residuals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import critical_level
from cpframework.numerics.pieces import through_breaks
from cpframework.parameters import Count, PositiveCount, Probability, at_most
from cpframework.progress import track
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.smoothers.local_linear import LocalLinear


@dataclass(frozen=True)
class Bootstrap(cp.Thresholder):
    """Calibrate any detector by running it on series of resampled residuals.

    Each series is noise alone, with the data's own distribution and with the correlation and
    scale that the noise model found. So this allows for the search and for noise that is not
    Gaussian, but not for a trend that the detector takes for a break. A sample has no residuals.

    Parameters
    ----------
    alpha
        The chance of any false break.
    resamples
        How many series to scan, from 1/alpha − 1 to 100,000. The least p-value is
        1/(resamples + 1).
    seed
        The seed of the resampling.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 10.0], 50) + np.random.default_rng(0).laplace(0, 0.5, 100)
    >>> cp.Pipeline("multiscale", {"name": "bootstrap", "resamples": 99}).run(y).indices
    [50]
    """

    name = "bootstrap"
    domains = ("curve", "channels")
    alpha: Probability = 0.05
    resamples: Annotated[PositiveCount, at_most(100_000)] = 199
    seed: Count = 0

    def check(self) -> None:
        """Refuse so few resamples that nothing could be significant."""
        if self._rank < 1:
            raise cp.InputError(
                f"The thresholder 'bootstrap' needs at least {math.ceil(1 / self.alpha) - 1} "
                f"resamples for alpha = {self.alpha:g}, not {self.resamples}."
            )

    @property
    def _rank(self) -> int:
        """A significant candidate beats all but fewer than this many resamples."""
        return int(self.alpha * (self.resamples + 1) + 1e-9)

    def decide(self, scan: cp.Scan) -> cp.Decision:
        """Rank each candidate among the strongest candidates of the resampled series."""
        if not scan.candidates:
            return cp.Decision(())
        detector, rng = _at_same_bandwidth(scan), np.random.default_rng(self.seed)
        draws = _of_channels(scan, rng) if scan.series.channels else _of_curve(scan, rng)
        scans = (detector.scan(next(draws)) for _ in track(range(self.resamples), "Resampling"))
        maxima = np.sort([s.candidates[0].strength if s.candidates else 0.0 for s in scans])
        return cp.Decision.above(
            scan,
            maxima[-self._rank],
            lambda z: float(1 + np.count_nonzero(maxima >= z)) / (self.resamples + 1),
        )


def _at_same_bandwidth(scan: cp.Scan) -> cp.Detector:
    """The detector, held to the bandwidth that it chose: on noise it would choose another."""
    if getattr(scan.detector, "bandwidth", "absent") is not None:
        return scan.detector
    try:
        held = replace(scan.detector, bandwidth=scan.series.units.length(scan.half_width))  # type: ignore[call-arg]
        same = math.isclose(held.scan(scan.series).half_width, scan.half_width, rel_tol=1e-3)
    except cp.InputError:
        same = False
    return held if same else scan.detector


def _likely(scan: cp.Scan) -> list[cp.Break]:
    level = critical_level(0.05, scan.path_length)
    return [found for found in scan.candidates if found.strength > level and found.in_curve]


def _of_curve(scan: cp.Scan, rng: np.random.Generator) -> Iterator[cp.Series]:
    innovations = _innovations(scan.series, _likely(scan))
    while True:
        yield _resampled(scan, scan.series, rng.choice(innovations, len(scan.series)), rng)


def _of_channels(scan: cp.Scan, rng: np.random.Generator) -> Iterator[cp.Series]:
    """All channels take the innovations of the same rows, which keeps the noise that they share."""
    series, likely = scan.series, _likely(scan)
    pools = [
        _innovations(c.series, [part for found in likely if (part := c.own(series, found))])
        for c in series.channels
    ]
    while True:
        rows, channels = rng.integers(1, len(series), len(series)), []
        for channel, pool in zip(series.channels, pools, strict=True):
            wanted = rows[channel.points]
            own = channel.points[1:].searchsorted(wanted).clip(0, len(pool) - 1)
            draws = np.where(
                channel.points[own + 1] == wanted, pool[own], rng.choice(pool, len(own))
            )
            channels.append(replace(channel, series=_resampled(scan, channel.series, draws, rng)))
        yield replace(series, channels=tuple(channels), breaks=())


def _innovations(series: cp.Series, likely: list[cp.Break]) -> Floats:
    """The residuals about a fit that keeps the likely breaks, whitened and at unit weight."""
    placed = {found.position: found for found in likely}
    breaks = tuple(placed[position] for position in sorted(placed))
    curve = LocalLinear().fit(series, breaks)
    residuals = series.y - np.interp(series.x, *through_breaks(curve.x, curve.y, breaks))
    innovations = (residuals[1:] - series.noise.phi * residuals[:-1]) * np.sqrt(series.weights[1:])
    kept = max(1 - float(curve.details["df"]) / len(series), 0.25)
    return np.asarray((innovations - innovations.mean()) / math.sqrt(kept))


def _resampled(
    scan: cp.Scan, series: cp.Series, draws: Floats, rng: np.random.Generator
) -> cp.Series:
    """Noise alone on the same x, its size estimated afresh as it was for the data."""
    # Without this, noise-free data would set the threshold at zero.
    draws += rng.normal(0, series.resolution, len(series))
    noise = draws / np.sqrt(series.weights)
    if series.noise.phi:
        from scipy.signal import lfilter

        noise = lfilter([1.0], [1.0, -series.noise.phi], noise)
    # The draws are no counts, and nothing is settled about them.
    bare = replace(
        series,
        exposure=None,
        breaks=(),
        trend=None,
        fit=None,
        units=replace(series.units, y_origin=0.0),
    )
    bare = replace(bare, observed=noise, noise=cp.NoiseModel(series.noise.sigma))
    return replace(bare, noise=(scan.noise_part or IID()).estimate(bare))
