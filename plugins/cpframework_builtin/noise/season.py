"""Fit a season of known period, unmoved by trends, breaks and outliers."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.running import running_sums
from cpframework.numerics.scale import mad_sd
from cpframework_builtin.noise.constants import FEWEST_TO_SHIFT, FINE_BINS, LATEST, MOST_HARMONICS

Complexes: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Clock:
    """x counted in sampling steps: whole numbers for months, working days or missing rows."""

    ticks: Floats
    whole: bool

    @classmethod
    def of(cls, series: cp.Series) -> "Clock":
        """The clock of a series."""
        if series.regular:
            return cls(np.arange(len(series), dtype=float), True)
        gaps = np.diff(series.x)
        steps = gaps / np.quantile(gaps[:: len(gaps) // 10_000 + 1], 0.3)
        steps /= np.mean(steps[np.abs(steps - 1) < 0.15]) if np.any(np.abs(steps - 1) < 0.15) else 1
        whole = np.rint(steps)
        if whole.min() >= 1 and np.abs(steps - whole).max() < 0.15 and whole.mean() < 4:
            return cls(np.r_[0, np.cumsum(whole)], True)
        return cls(series.x * len(gaps), False)

    @property
    def length(self) -> float:
        """The number of steps from the first point to the last."""
        return float(self.ticks[-1])

    def resolves(self, period: float) -> bool:
        """Whether most of the range is sampled at least twice a period."""
        gaps = np.diff(self.ticks)
        return self.whole or bool(gaps[gaps > period / 2].sum() < self.length / 2)

    def level(self, y: Floats, period: float) -> Floats:
        """The mean over one period about each point, continued straight at the ends."""
        t, width = self.ticks, max(round(period), 2)
        starts = np.arange(-0.5, self.length + 0.6 - width, max(width // 8, 1))
        first, stop = t.searchsorted(starts), t.searchsorted(starts + width)
        first, stop = first[stop > first], stop[stop > first]
        at, means = ((s[stop] - s[first]) / (stop - first) for s in map(running_sums, (t, y)))
        level = np.interp(t, at, means)
        for end, outside in ((0, t < at[0]), (-1, t > at[-1])):
            inner = at[end] + (width if end == 0 else -width)
            slope = (np.interp(inner, at, means) - means[end]) / (inner - at[end])
            level[outside] += slope * (t[outside] - at[end])
        return level

    def phases(self, period: float) -> tuple[Ints, int]:
        """Each point's bin in the cycle, and the number of bins."""
        bins = self._bins(period)
        return np.rint(self.ticks * (bins / period)).astype(np.intp) % bins, bins

    def harmonics(self, y: Floats, period: float) -> Complexes:
        """The Fourier coefficients of the mean cycle."""
        phase, bins = self.phases(period)
        sums = np.bincount(phase, y, bins).astype(float)
        if bins == period:  # plain means, so that phases that never occur do no harm
            sums *= len(y) / bins / np.maximum(np.bincount(phase, minlength=bins), 1)
        count = min(int(period / 2 + 1e-9), MOST_HARMONICS) + 1
        coefficients = np.fft.rfft(sums)[:count] * (bins / len(y))
        coefficients[0] = 0
        return np.asarray(coefficients)

    def squares(self, coefficients: Complexes, period: float) -> Floats:
        """The sum of squares that each harmonic accounts for."""
        return np.asarray(2 * len(self.ticks) * np.abs(coefficients / self._bins(period)) ** 2)

    def _bins(self, period: float) -> int:
        return int(period) if self.whole and period == int(period) else FINE_BINS


def clipped(values: Floats, limit: float) -> Floats:
    """The values, pulled in to so many robust standard deviations."""
    bound = limit * max(mad_sd(values), 0.25 * float(np.abs(values).mean()))
    return np.asarray(values.clip(-bound, bound))


def fit_season(clock: Clock, y: Floats, period: float, trend: Floats | None = None) -> Floats:
    """The season at each point. Its shape is fixed; its size may drift, or follow `trend`."""
    phase, bins = clock.phases(period)
    season: Floats = np.zeros(len(y))
    total: Complexes = np.zeros(1, dtype=complex)
    # Built up in steps, as clipping is not linear and harmonics off the grid are not orthogonal.
    for round_ in range(4):
        rest: Floats = y - season
        rest -= clock.level(rest, period)
        rest = clipped(rest, 4) if round_ else rest
        total = total + clock.harmonics(rest, period)
        season = np.fft.irfft(total, bins)[phase]
    # Harmonics are kept up to the last that pays its way, as in AIC.
    count = int(np.argmax(np.cumsum(clock.squares(total, period)[1:] - 4 * rest.var()))) + 2
    season = np.fft.irfft(total[:count], bins)[phase]
    return season * _gain(clock, y, season, period, trend)


def mean_cycle(clock: Clock, y: Floats, period: float) -> Floats:
    """The season of values that have no level, by phase, with the harmonics that pay their way."""
    (phase, bins), total = clock.phases(period), clock.harmonics(y, period)
    # A second round mends what a part of a cycle, or uneven x, leaves between the harmonics.
    total = total + clock.harmonics(y - np.fft.irfft(total, bins)[phase], period)
    # Little more than one cycle is fitted exactly, so its noise shows only in its roughness.
    free = 1 - 2 * (len(total) - 1) / len(y)
    rest = y - np.fft.irfft(total, bins)[phase]
    variance = rest.var() / free if free >= 0.5 else np.diff(y).var() / 2
    gains = np.cumsum(clock.squares(total, period)[1:] - 4 * variance)
    count = int(np.argmax(gains[: max(len(y) // 4, 1)])) + 2
    return np.asarray(np.fft.irfft(total[:count], bins))


def is_square(clock: Clock, y: Floats, season: Floats, period: float) -> bool:
    """Whether two flat levels fit better than a sine, and about as well as the season does."""
    if period < 2 * FEWEST_TO_SHIFT:
        return False
    rest = y - clock.level(y - season, period)
    high = season > (season.max() + season.min()) / 2
    misfit = np.var(rest - np.where(high, rest[high].mean(), rest[~high].mean()))
    sine = np.var(rest) - clock.squares(clock.harmonics(rest, period), period)[1] / len(y)
    # The season has up to one parameter for each phase, so in noise it gains χ² with so many.
    chance = (period + 3 * math.sqrt(2 * period)) / max(len(y) - period, 1)
    return bool(misfit < min(sine, np.var(rest - season) * (1 + chance)))


def retimed(clock: Clock, y: Floats, season: Floats, period: float) -> Floats:
    """The season, shifted in time wherever it came early or late, as spring may in one year.

    That leaves a brief run of large errors, which one shift must all but remove.
    """
    from scipy.ndimage import median_filter

    points = round(period * len(y) / clock.length)
    if points < FEWEST_TO_SHIFT:
        return season
    rest = y - season
    rest -= median_filter(rest, points // 2 * 2 + 1)
    large = np.abs(rest) > 4 * mad_sd(rest)
    runs = np.flatnonzero(np.diff(large, prepend=False, append=False)).reshape(-1, 2)
    shifts, season = np.linspace(-1, 1, 81)[:, None] * period * LATEST, season.copy()
    usual, margin = season.copy(), points // 8 + 1
    for start, stop in runs[
        (np.diff(runs)[:, 0] > 1) & (np.diff(runs)[:, 0] < points / 2)
    ].tolist():
        near = slice(max(start - margin, 0), stop + margin)
        wide = slice(max(start - points, 0), stop + points)
        changes = (
            np.interp(clock.ticks[near] - shifts, clock.ticks[wide], usual[wide]) - usual[near]
        )
        changes *= np.abs(rest[near] - changes) < np.abs(rest[near])
        left = ((rest[near] - changes) ** 2).sum(axis=1)
        if left.min() < 0.1 * rest[near] @ rest[near]:
            season[near] = usual[near] + changes[left.argmin()]
    return season


def _gain(
    clock: Clock, y: Floats, season: Floats, period: float, trend: Floats | None
) -> Floats | float:
    """How the season's size drifts, or grows with the level; 1 if it does neither."""
    rest = clipped(y - season - clock.level(y - season, period), 6)
    options: list[tuple[Floats | float, float]] = [(0.0, 0.0)]  # each a change, and its price
    width = max(2 * round(period), clock.length / 10)
    if clock.length >= 2 * width:
        energy = np.maximum(clock.level(season**2, width), 0.2 * season.var() + 1e-300)
        options.append((clock.level(rest * season, width) / energy, 3 * clock.length / width + 10))
    if trend is not None:
        column = (level := trend - trend.mean()) * season
        options.append((level * (rest @ column) / (column @ column + 1e-300), 8.0))
    scores = [len(y) * math.log((rest - c * season).var() + 1e-300) + p for c, p in options]
    return 1 + options[int(np.argmin(scores))][0]
