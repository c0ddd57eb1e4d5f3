"""Find the period of a season in the periodogram.

A few slow repeats are a trend, or a set of breaks. A pattern is a season if it repeats at
least 4 + period/15 times (and 5½), with a period of at most 400 steps; on dates, two days,
weeks or years can be enough.
"""

import math
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import quantile
from cpframework_builtin.noise.constants import (
    CALENDAR,
    FALSE_SEASON,
    FEW_CYCLES,
    LONGEST_PERIOD,
    MOST_PHASES,
    NEIGHBOURS,
    QUICK_MOVE,
    ROUNDING,
    SPECTRUM_EXCERPT,
)
from cpframework_builtin.noise.season import Clock, clipped


class Periodogram:
    """The power of a series' differences, which jumps and trends leave nearly flat."""

    def __init__(self, clock: Clock, y: Floats) -> None:
        self.size = round(clock.length)
        if not (clock.whole and self.size + 1 == len(y)):
            y = np.interp(np.arange(self.size + 1), clock.ticks, y)
        steps = np.diff(y)
        padded = 2 ** math.ceil(math.log2(self.size * (4 if self.size < 50_000 else 1)))
        steps = clipped(steps - quantile(steps[:: len(steps) // 20_000 + 1]), 6)
        spectrum = np.fft.rfft(steps - steps.mean(), padded)
        self.power = spectrum.real**2 + spectrum.imag**2 + self.size * ROUNDING**2
        self.per_cycle = padded / self.size

    def peak(self, low: float, high: float) -> float:
        """The number of cycles, from `low` to `high`, with the most power."""
        first, last = (min(round(c * self.per_cycle), len(self.power) - 1) for c in (low, high))
        return float((first + self.power[first : last + 1].argmax()) / self.per_cycle)

    def log_p(self, cycles: float) -> float:
        """The log chance of a power this far above the median of its neighbours."""
        return float(self._log_ps(np.array([cycles]))[0])

    def _log_ps(self, cycles: Floats) -> Floats:
        # At whole offsets the powers are independent, and the peak does not leak into them.
        most = max(min(NEIGHBOURS, self.size // 5), 1)
        ranks, offsets = np.minimum((cycles - 0.5).astype(int), most), np.arange(1, most + 1)
        used = offsets <= ranks[:, None]
        around = cycles[:, None, None] + offsets * np.array([[-1], [1]])
        around = np.rint(np.minimum(around, self.size - around) * self.per_cycle).astype(int)
        powers = np.where(used[:, None], self.power.take(around, mode="clip"), np.inf)
        medians = np.sort(powers.reshape(len(cycles), -1))[np.arange(len(cycles)), ranks - 1]
        ratios = self.power[np.rint(cycles * self.per_cycle).astype(int)] / (medians + 1e-300)
        remaining = np.where(used, 2 * ranks[:, None] + 1 - offsets, np.inf)
        return np.asarray(-np.log1p(np.minimum(ratios, 1e100)[:, None] / remaining).sum(axis=1))

    def significant(self, longest: float, known: list[float]) -> list[float]:
        """The cycle counts of the peaks that are not chance, plainest first."""
        size, count = self.size, int(3 * math.log(longest / 2)) + 1
        bands = [size / longest * (longest / 2) ** (k / count) for k in range(count + 1)]
        peaks = [self.peak(low, high) for low, high in pairwise(bands)]
        # For a known period there is no search to allow for.
        harmonics = [k * size / p for p in known for k in (1, 2, 3, 4) if p / k >= 2]
        levels = np.log(FALSE_SEASON / np.array([size] * len(peaks) + [8] * len(harmonics)))
        excesses = self._log_ps(np.array(peaks + harmonics)) - levels
        scored = sorted(zip(excesses.tolist(), peaks + harmonics, strict=True))
        return [cycles for excess, cycles in scored if excess < 0]

    def harmonic_number(self, cycles: float, longest: float) -> int:
        """Which harmonic of its pattern a peak is: the lowest fraction of it that has power."""
        for number in (24, *range(13, 1, -1)):
            lower = cycles / number
            if lower < 2.6:
                continue
            power, near = self._at(lower), self.peak(max(lower - 2, 0.8 * lower), lower + 2)
            if power < self._at(near) / 2:  # it has leaked from the peak of another season
                continue
            # The differences of a pattern with edges have like power at every harmonic.
            if power > self._at(cycles) / 4 and self.log_p(lower) < -5.5:
                return number
            slow_wave = self.size / lower > longest and power < self._at(cycles) / 20
            if not slow_wave and self.log_p(lower) < -9:
                return number
        return 1

    def _at(self, cycles: float) -> float:
        return float(self.power[round(cycles * self.per_cycle)])


def find_period(series: cp.Series, clock: Clock, y: Floats, found: list[float]) -> float | None:
    """The period, in steps, of the plainest season in what those `found` leave of y."""
    if clock.length < 16:
        return None
    calendar = _calendar(series, clock)
    peak = _peak_period(clock, y, [p for p in calendar if 3 * p <= clock.length + 1])
    # A calendar period of few cycles has no peak of its own, though its harmonics may.
    for period in calendar:
        harmonic = peak is None or (peak not in calendar and 1.5 < period / peak < 6.5)
        asked = harmonic and clock.length < FEW_CYCLES * period and period not in found
        if asked and _repeats(clock, y, period) and not _staircase(clock, y, period):
            return period
    return peak


def without_moves(y: Floats) -> Floats | None:
    """The values without their outsize ramps, whose power hides a season; None if none."""
    if not 10 * QUICK_MOVE <= len(y) <= SPECTRUM_EXCERPT:  # a season's power grows with the length
        return None
    moves = np.abs(y[QUICK_MOVE:] - y[:-QUICK_MOVE])
    outsize = moves > 3 * quantile(moves, 0.9) + ROUNDING
    if not outsize.any():
        return None
    return np.asarray(
        y - np.r_[0, np.cumsum(np.diff(y) * (np.convolve(outsize, [1] * QUICK_MOVE) > 0))]
    )


def _peak_period(clock: Clock, y: Floats, calendar: list[float]) -> float | None:
    """The period of the plainest peak that may be a season."""
    length = clock.length
    longest = min(length / 5.5, math.sqrt(900 + 15 * length) - 30, LONGEST_PERIOD)
    if (
        len(y) > 2 * SPECTRUM_EXCERPT and not calendar
    ):  # a season that matters shows in far fewer points
        excerpt = Periodogram(
            Clock(clock.ticks[:SPECTRUM_EXCERPT], clock.whole), y[:SPECTRUM_EXCERPT]
        )
        if excerpt.size > 20 * longest and not excerpt.significant(longest, []):
            return None
    gram = Periodogram(clock, y)
    slow: list[float] = []
    for cycles in gram.significant(longest, calendar)[:3]:
        if any(abs(cycles - round(cycles / base) * base) < 1 for base in slow):
            continue
        period, reach = length / cycles * gram.harmonic_number(cycles, longest), 0.4 / cycles
        known = [p for p in calendar if abs(p / period - 1) <= 1.5 * reach]
        if not known and period > longest * (1 + reach):
            slow.append(length / period)
            continue
        if not clock.resolves(period):
            continue
        period = known[0] if known else _refined(clock, y, period, reach)
        if not _staircase(clock, y, period):
            return period
        slow.append(length / period)
    return None


def _repeats(clock: Clock, y: Floats, period: float) -> bool:
    """An F test that the cycles are alike, where they are too few to stand out as peaks."""
    from scipy.special import fdtrc

    bins = min(round(period), MOST_PHASES)
    slot = np.floor((clock.ticks + 0.5) * (bins / period)).astype(np.intp)
    slots, slot, counts = np.unique(slot, return_inverse=True, return_counts=True)
    rest = clipped(np.bincount(slot, y - clock.level(y, period)) / counts, 6)
    phase = np.unique(slots % bins, return_inverse=True)[1]
    cycle = (np.bincount(phase, rest) / np.bincount(phase))[phase]
    error, between, within = rest - cycle, phase.max(), len(rest) - phase.max() - 2
    if min(between, within) < 2:
        return False
    squares = float(error @ error) + len(rest) * ROUNDING**2
    # Correlated errors are worth fewer degrees of freedom (Satterthwaite).
    rho = float(error[1:] @ error[:-1]) / squares
    worth = (1 - rho**2) / (1 + rho**2)
    ratio = len(rest) * cycle.var() / between / (squares / within)
    return bool(fdtrc(between * worth, within * worth, ratio) < 2 * FALSE_SEASON)


def _calendar(series: cp.Series, clock: Clock) -> list[float]:
    """The day, week and year in steps, where the series holds two or more of them."""
    if not series.units.dated:
        return []
    periods = (snapped(days / series.units.x_span * clock.length) for days in CALENDAR)
    return [period for period in periods if 2 <= period <= (clock.length + 1) / 2]


def snapped(period: float) -> float:
    """A period in steps, made whole if only the uneven lengths of months keep it from that."""
    return float(round(period)) if abs(period - round(period)) < 0.03 else period


def _refined(clock: Clock, y: Floats, period: float, reach: float) -> float:
    """The period that fits best within a relative `reach`; a round one if that does as well."""
    rest = clipped(y - clock.level(y, period), 8)
    total = float(rest @ rest)

    def loss(trial: float) -> float:
        explained = np.cumsum(clock.squares(clock.harmonics(rest, trial), trial))
        left = np.maximum(total - explained, 0.02 * total)
        return float(np.min(len(y) * (np.log(left) - explained / total) + 5 * np.arange(len(left))))

    for shrink in (1, 3, 9, 27):
        period = float(
            min((period * (1 + reach / shrink * np.linspace(-1, 1, 7))).clip(2), key=loss)
        )
    whole = float(round(period))
    drift = abs(whole / period - 1) * clock.length
    slack = 10 + 0.15 * len(y) * (drift < 0.5)
    return whole if drift <= reach * clock.length and loss(whole) < loss(period) + slack else period


def _staircase(clock: Clock, y: Floats, period: float) -> bool:
    """Whether the pattern is one step a cycle with flat ground between: breaks, not a season."""
    phase, bins = clock.phases(period)
    rest = y - clock.level(y, period)
    cycle = np.fft.irfft(clock.harmonics(rest, period), bins)
    rise = float(np.polyfit(clock.ticks, y, 1)[0]) * period
    # A staircase is a line plus a sawtooth that cancels the line's slope.
    teeth = (0.5 - np.arange(bins) / bins) * rise
    match = np.fft.irfft(np.fft.rfft(cycle) * np.fft.rfft(teeth).conj(), bins).max()
    noise = (rest - cycle[phase]).var() * period / len(y) * bins
    return period >= 6 and bool(
        cycle @ cycle - 2 * match + teeth @ teeth - noise < 0.2 * teeth @ teeth
    )
