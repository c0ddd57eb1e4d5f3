"""The detector role: scan the series, and propose candidate breaks."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cpframework.arrays import Floats, read_only, seal
from cpframework.numerics.extremes import observed_path_length
from cpframework.numerics.peaks import pick_peaks
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.part import Part
from cpframework.series import Series
from cpframework.series.breaks import Break, Kind
from cpframework.series.fit import Fit
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Scan(Report):
    """A standardised statistic along x, its candidates, and all that thresholders need.

    Make one with `Detector.build_scan`, which derives whatever is not given.
    """

    series: Series
    detector: "Detector"
    """The part that made the scan, so that a thresholder can scan resampled data."""
    positions: Floats
    statistic: Floats
    """About standard normal wherever there is no break."""
    candidates: tuple[Break, ...]
    """Strongest first."""
    half_width: float
    """How far from a break the statistic responds to it."""
    path_length: float
    """The statistic's roughness, summed over the search: L·√λ₂ in Rice's formula."""
    noise_sample: Floats
    """Coefficients that hold noise alone, on the scale of the statistic."""
    noise: NoiseModel | None = None
    """A better noise model, if the detector estimated one together with its candidates."""
    fit: Fit | None = None
    """The fit that the statistic was taken about, for the later stages to refine."""
    noise_part: Noise | None = None
    """The pipeline's, so that a thresholder can estimate the noise of resampled data alike."""

    def __post_init__(self) -> None:
        seal(self, "positions", "noise_sample")
        seal(self, "statistic", length=len(self.positions))
        if (self.positions[1:] < self.positions[:-1]).any():
            raise ValueError("Scan.positions must be in increasing order")
        if not (self.half_width > 0 and self.path_length >= 0):
            raise ValueError("Scan.half_width must be positive, and Scan.path_length not negative")
        ranked = tuple(sorted(self.candidates, key=lambda candidate: -candidate.strength))
        object.__setattr__(self, "candidates", ranked)


@dataclass(frozen=True)
class Detector(Part):
    """Scans a series. A subclass implements `scan`, and ends it with `build_scan`."""

    role: ClassVar[str] = "detector"
    revises_noise: ClassVar[bool] = False
    """Whether the noise is estimated again about `Scan.fit`. If it differs, so does the scan."""

    @abstractmethod
    def scan(self, series: Series) -> Scan:
        """The statistic along the series, and its candidate breaks."""

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of break that the detector proposes."""
        return ("jump",)

    def build_scan(
        self,
        series: Series,
        statistic: ArrayLike,
        half_width: float,
        *,
        positions: ArrayLike | None = None,
        candidates: Iterable[Break] | None = None,
        path_length: float | None = None,
        noise_sample: ArrayLike | None = None,
        notes: Iterable[str] = (),
        remarks: Iterable[str] = (),
        details: Mapping[str, float | str] | None = None,
        fit: Fit | None = None,
    ) -> Scan:
        """A `Scan`, with defaults for all but the statistic and its reach.

        Parameters
        ----------
        statistic
            About standard normal where there is no break. For a jump, entry i tests the gap
            just before `positions[i]`, and is positive where the level rises.
        half_width
            How far from a break the statistic responds to it, as a share of x's range.
        positions
            Where the statistic was taken. The default is `series.x`.
        candidates
            The default is the peaks of the absolute statistic, at least `half_width` apart.
        path_length
            The default is estimated from the statistic's increments.
        noise_sample
            The default is the standardised differences of adjacent pairs of points.
        fit
            The fit that the statistic was taken about, if there is one.
        """
        z = read_only(statistic)
        where = series.x if positions is None else read_only(positions)
        if z.shape != where.shape:
            raise ValueError(
                f"the statistic has shape {z.shape}, but there are {len(where)} positions. "
                "Pad it with zeros where it is undefined, or pass positions= to say where it lies"
                " (for instance positions=series.x[k:-k])"
            )
        if not np.isfinite(z).all():
            raise ValueError("the statistic holds NaN or infinity; use 0 where it is undefined")
        if not half_width > 0:
            raise ValueError(f"half_width must be positive, not {half_width}")
        if candidates is None:
            candidates = [
                Break(float(where[i]), self.kinds[0], strength=abs(float(z[i])))
                for i in pick_peaks(where, np.abs(z), half_width)
                if where[i] > 0
            ]
        return Scan(
            series,
            self,
            where,
            z,
            tuple(candidates),
            half_width,
            observed_path_length(z) if path_length is None else path_length,
            _pair_differences(series) if noise_sample is None else read_only(noise_sample),
            fit=fit,
            notes=tuple(notes),
            remarks=tuple(remarks),
            details=dict(details or {}),
        )


def _pair_differences(series: Series) -> Floats:
    """The finest Haar coefficients, which are independent and all but free of the curve."""
    if series.channels:
        every = len(series.channels) * len(series) // 1_000_000 + 1
        return np.concatenate(
            [_pair_differences(c.series)[::every].copy() for c in series.channels]
        )
    y, weights, end = series.y, series.weights, len(series) // 2 * 2
    variance = 2 / weights[0] if series.even else 1 / weights[:end:2] + 1 / weights[1:end:2]
    return np.asarray((y[1:end:2] - y[:end:2]) / (np.sqrt(variance) * series.sigma))
