"""The location and the size of one jump in a density, with their intervals."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.profile import JUMP_LIMIT
from cpframework.numerics.scale import Z_95
from cpframework_builtin.methods.density.contrast import (
    FINE_CELLS,
    Windows,
    constants,
    jump_weights,
    layout,
)
from cpframework_builtin.methods.density.tally import Tally

_CENTRAL = 0.9  # the share of the reach within which a step is sought
_BLOCK = 64


class Location(NamedTuple):
    """Where a jump is, with a 95% interval."""

    cut: float
    """Where windows are centred on it; on a lattice, halfway between two values."""
    position: float
    interval: tuple[float, float]


def by_likelihood(tally: Tally, start: float, reach: float, sign: float, sloped: bool) -> Location:
    """The best step of that sign near `start` between two levels, `sloped` alike or flat."""
    step = tally.step
    reach = step * max(round(reach / step), 2) if step else reach
    near = slice(*np.searchsorted(tally.x, [start - reach, start + reach]))
    x, weights = tally.x[near], tally.weights[near]
    if len(x) < 2:
        return Location(start, start + step / 2, (start - 2 * reach, start + 2 * reach))
    # The likelihood is convex between observations, so it peaks just before or just after one.
    # Entries 2i and 2i + 1 are those two cuts.
    u, cumulative = (x - start) / reach, tally.cumulative[near.start : near.stop + 1]
    split, dispersion = 0.0, tally.variances[near].sum() / weights.sum()

    def cut_at(entries: Ints) -> Floats:
        return np.asarray(x[entries // 2] + (entries % 2 - 0.5) * step)

    def place(entries: Ints) -> Floats:
        return (cut_at(entries) - start) / reach

    def gains(slope: float, placed: Ints, counted: Ints) -> Floats:
        before, total = (
            cumulative[(counted + 1) // 2] - cumulative[0],
            cumulative[-1] - cumulative[0],
        )
        return np.asarray(_gain(place(placed), before, total, slope, sign) / dispersion)

    for _ in range(1 + sloped):
        slope = _log_slope(u, weights, split) if sloped else 0.0
        entries = _contenders(2 * len(x), place, partial(gains, slope))
        at, gain = place(entries), gains(slope, entries, entries)
        best = int(np.argmax(np.where(np.abs(at) <= _CENTRAL, gain, -1.0)))
        split = float(np.clip(at[best], -_CENTRAL, _CENTRAL))
    if gain[best] <= 0:
        return Location(start, start + step / 2, (start - reach, start + reach))
    floor = gain[best] - JUMP_LIMIT
    after = near.start + (int(entries[best]) + 1) // 2
    cuts, gain = np.r_[start - reach, cut_at(entries), start + reach], np.r_[0, gain, 0]
    best += 1
    inside = np.flatnonzero(gain >= floor)
    low, high = (
        float(np.interp(floor, gain[[outer, inner]], cuts[[outer, inner]]))
        for inner, outer in (
            (inside[0], max(inside[0] - 1, 0)),
            (inside[-1], min(inside[-1] + 1, len(cuts) - 1)),
        )
    )
    previous, following = tally.x[np.clip([after - 1, after], 0, len(tally.x) - 1)]
    if step:
        low, high = cuts[inside[0]] - step / 2, cuts[inside[-1]] + step / 2
        return Location(float(cuts[best]), _on_value(tally, cuts[best] + step / 2), (low, high))
    # The first observation after the jump, unless the density is all but zero up to it.
    position = float(following if following <= high else (2 * previous + high) / 3)
    low = min(low, previous) if previous > start - reach else low
    return Location(position, position, (float(low), high))


def _contenders(
    count: int, place: Callable[[Ints], Floats], gains: Callable[[Ints, Ints], Floats]
) -> Ints:
    """The entries among which the best cut and the ends of its interval must lie.

    `gains` takes the entries that give the place and the count. It is monotone in each, so in a
    block of entries it is at most what the place at one end gives with the count at the other.
    """
    if count < _BLOCK**2:
        return np.arange(count)
    ends = np.append(np.arange(0, count - 1, _BLOCK), count - 1)
    at, known = place(ends), gains(ends, ends)
    bounds = np.maximum(gains(ends[1:], ends[:-1]), gains(ends[:-1], ends[1:])) + 1e-6
    central = (at[:-1] <= _CENTRAL) & (at[1:] >= -_CENTRAL)
    least, most = known[np.abs(at) <= _CENTRAL].max(initial=0), bounds[central].max(initial=0)
    wanted = bounds >= least - JUMP_LIMIT
    if len(inside := np.flatnonzero(known >= most - JUMP_LIMIT)):
        wanted[inside[0] : inside[-1]] = False
    wanted |= central & (bounds >= least)
    kept = np.append(wanted.repeat(np.diff(ends)), True)
    kept[ends] = True
    return np.flatnonzero(kept)


def _on_value(tally: Tally, position: float) -> float:
    """The observed value at a lattice point, free of rounding error, if there is one."""
    value = tally.x[min(int(tally.x.searchsorted(position - tally.step / 4)), len(tally.x) - 1)]
    return float(value if abs(value - position) < tally.step / 4 else position)


def _log_slope(u: Floats, weights: Floats, split: float) -> float:
    """The slope of the log density on [−1, 1], from where the data lie on each side of a step."""
    index = np.searchsorted(u, split)
    sides = ((slice(index), -1.0, split), (slice(index, None), split, 1.0))
    score = sum(weights[side] @ (u[side] - (a + b) / 2) for side, a, b in sides)
    information = sum(weights[side].sum() * (b - a) ** 2 / 12 for side, a, b in sides)
    return float(np.clip(score / information, -3, 3))


def _gain(at: Floats, before: Floats, total: float, slope: float, sign: float) -> Floats:
    """Twice the log likelihood ratio of a step at each cut; zero if it goes the wrong way."""
    share = np.expm1(slope * (at + 1)) / math.expm1(2 * slope) if slope else (at + 1) / 2
    expected = total * np.clip(share, 1e-12, 1 - 1e-12)
    gain = sum(
        seen * np.log(np.maximum(seen, 1e-300) / mean)
        for seen, mean in ((before, expected), (total - before, total - expected))
    )
    return np.where(sign * (expected - before) > 0, 2 * gain, 0.0)


def by_peak(
    tally: Tally, kernel: cp.Kernel, start: float, h: float, sign: float
) -> tuple[float, float]:
    """The cut and position of the paper's t̂: the peak of |J|, by a grid and one interpolation."""
    width, cells = layout(h, tally.step, FINE_CELLS)
    offsets = np.arange(-(cells // 4), cells // 4 + 1)
    weights = jump_weights(kernel, cells, width < 1.5 * tally.step)
    j = sign * Windows(tally, start, width, offsets, cells).total(weights)
    best = int(j.argmax())
    cut = start + width * float(offsets[best])
    if tally.step:
        return cut, _on_value(tally, cut + tally.step / 2)
    if 0 < best < len(j) - 1 and (bend := j[best - 1] - 2 * j[best] + j[best + 1]) < 0:
        cut += float(width * (j[best - 1] - j[best + 1]) / (2 * bend))
    return cut, cut


def size_at(tally: Tally, kernel: cp.Kernel, cut: float, g: float) -> tuple[float, float]:
    """d̂ = S(t̂)/c at the bandwidth g, and its standard error, which estimates √(F·V/(n·g))."""
    width, cells = layout(g, tally.step, FINE_CELLS)
    windows = Windows(tally, cut, width, np.zeros(1, dtype=int), cells)
    weights = jump_weights(kernel, cells, width < 1.5 * tally.step) / (tally.n * width)
    return float(windows.total(weights)[0]), float(windows.error(weights)[0])


def asymptotic_interval(
    tally: Tally, kernel: cp.Kernel, position: float, h: float, size: float
) -> tuple[float, float] | None:
    """t̂ ± 1.96·√(h·F·U/n)/|d̂|, from (3.3). None for kernels that are not smooth at zero."""
    factor = constants(kernel).u
    if factor is None or not size:
        return None
    mean_level = tally.histogram(position + np.array([-h, h]) / 2)[1][0] / (tally.n * h)
    margin = max(Z_95 * math.sqrt(h * mean_level * factor / tally.n) / abs(size), tally.step)
    return position - margin, position + margin
