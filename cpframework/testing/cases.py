"""The seeded data of the suite, and a plain detector to try the other roles with."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpframework.api import make_series
from cpframework.arrays import Floats
from cpframework.inputs.prepare import prepare_sample
from cpframework.roles.detector import Detector, Scan
from cpframework.series import Series
from cpframework.series.breaks import Break, Kind
from cpframework.series.kinds import ChangeKind
from cpframework.testing.verdict import ConformanceError

N = 400
PLACE = 237
"""Where the break is planted, on an x that runs from 0 to N − 1."""


class Case(NamedTuple):
    """Data as `Pipeline.run` takes them. A sample has no x."""

    y: Floats
    x: Floats | None = None

    def series(self) -> Series:
        """The data as a part receives them."""
        return prepare_sample(self.y).series if self.x is None else make_series(self.y, self.x)


def shape(kind: Kind, x: Floats) -> Floats:
    """A curve with one upward break, too large for any method to miss in unit noise."""
    after = np.maximum(x - PLACE, 0)
    curves = {"jump": 6.0 * (x >= PLACE), "kink": 0.5 * after, "curvature": 0.05 * after**2}
    return np.asarray(curves[kind])


def planted(domain: str, kind: Kind = "jump", *, sign: int = 1, irregular: bool = False) -> Case:
    """One break at `PLACE`: in unit Gaussian noise, or a fivefold step in a flat density."""
    rng = np.random.default_rng(1)
    if domain == "sample":
        heights = np.array([1, 5][::sign])
        counts = heights * [PLACE, N - 1 - PLACE] * 3
        left, right = rng.uniform(0, PLACE, counts[0]), rng.uniform(PLACE, N - 1, counts[1])
        return Case(np.concatenate([left, right]))
    x = np.arange(N, dtype=float)
    if irregular:
        x = np.sort(rng.uniform(0, N - 1, N)).round(1)  # rounding makes ties
    errors = rng.normal(size=N)
    if not isinstance(kind, ChangeKind):
        return Case(sign * shape(kind, x) + errors, x)
    if kind.example is None:
        raise ConformanceError(f"Give the kind {str(kind)!r} an `example`, for the suite to plant.")
    return Case(kind.example(x - PLACE, errors, sign), x)


def noise(domain: str, seed: int, n: int = N) -> Case:
    """No break: unit Gaussian noise, or a sample from a flat density."""
    rng = np.random.default_rng([2, seed])
    if domain == "sample":
        return Case(rng.uniform(0, N - 1, n))
    return Case(rng.normal(size=n), np.arange(n, dtype=float))


def true_break(series: Series, kind: Kind = "jump") -> Break:
    """The planted break, as a detector would propose it."""
    position = series.units.position(PLACE)
    if kind == "jump" and series.domain == "curve":
        position = float(series.x[series.index(position)])
    return Break(position, kind, strength=20.0)


@dataclass(frozen=True)
class MeanShift(Detector):
    """The mean of the next eighth of the points, minus that of the eighth before."""

    name = "mean-shift"

    def scan(self, series: Series) -> Scan:
        """Exactly standard normal for Gaussian noise of known size about a constant."""
        n = len(series)
        k, at = max(n // 8, 2), np.arange(1, n)
        start, stop = np.maximum(at - k, 0), np.minimum(at + k, n)
        total, mass = (np.cumsum(np.r_[0, v]) for v in (series.weights * series.y, series.weights))
        left, right = mass[at] - mass[start], mass[stop] - mass[at]
        shift = (total[stop] - total[at]) / right - (total[at] - total[start]) / left
        statistic = shift / (series.sigma * np.sqrt(1 / left + 1 / right))
        return self.build_scan(series, statistic, 1.25 * k / n, positions=series.x[1:])
