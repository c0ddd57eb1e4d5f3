"""The jumps of a density, strongest first, each kept out of the windows of the next."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.numerics.extremes import critical_level
from cpframework_builtin.density.contrast import ignores_slope
from cpframework_builtin.density.estimates import Location, by_likelihood, by_peak
from cpframework_builtin.density.sweep import Sweep, Trace

_MOST_ROUNDS = 8
_MOST_FAINT = 20
_PEAK = 0.15  # the share of a half-width that a jump's main lobe reaches
_LOBES = np.array([-0.7, 0.7])  # and the shares within which its side lobes lie


class Peak(NamedTuple):
    """A candidate jump."""

    location: Location
    strength: float
    half_width: float


class Search(NamedTuple):
    """What a search found."""

    trace: Trace
    peaks: list[Peak]
    walls: Floats
    """The edges of the support and the clear jumps, which no window should reach across."""
    path_length: float


def search(sweep: Sweep, likelihood: bool) -> Search:
    """The peaks of |Z|, none within 2h of a stronger one: the sets Aⱼ of the paper.

    An adaptive sweep is then repeated with the clear jumps as walls, which finds their close
    neighbours too.
    """
    walls = np.array(sweep.tally.support)
    trace = sweep.trace(walls)
    path_length = float(trace.lengths.sum())
    level = critical_level(0.05, path_length)
    peaks: list[Peak] = []
    lobes: list[Trace] = []
    for _ in range(_MOST_ROUNDS):
        clear = _peaks(sweep, trace, likelihood, level, len(trace.z))
        if not clear:
            break
        peaks += clear
        walls = np.union1d(walls, [peak.location.cut for peak in clear])
        lobes.append(trace.where(_near(trace, clear, _PEAK)))
        if not sweep.adaptive:
            break
        trace = sweep.trace(walls)
        # A later sweep searches further, so its evidence is discounted to the first one's scale.
        price = 2 * math.log(max(trace.lengths.sum() / max(path_length, 1.0), 1.0))
        z = trace.z * math.sqrt(level**2 / (level**2 + price))
        trace = replace(trace, z=z)
    if sweep.adaptive:
        rest = trace.where(~_near(trace, peaks, _PEAK))
        shown = Trace.joined([rest, *lobes])
    else:
        rest, shown = trace.where(~_near(trace, peaks, 2.0)), trace
    peaks += _peaks(sweep, rest, likelihood, 0.0, _MOST_FAINT)
    return Search(shown, peaks, walls, path_length)


def _near(trace: Trace, peaks: list[Peak], share: float) -> Bools:
    near = np.zeros(len(trace.z), dtype=bool)
    for peak in peaks:
        ends = peak.location.cut + share * peak.half_width * np.array([-1, 1])
        near[slice(*np.searchsorted(trace.positions, ends))] = True
    return near


def _peaks(sweep: Sweep, trace: Trace, likelihood: bool, level: float, most: int) -> list[Peak]:
    """The highest points above a level whose windows do not overlap, each located exactly."""
    heights, positions, reach = np.abs(trace.z), trace.positions, trace.half_widths
    sloped = ignores_slope(sweep.kernel)
    peaks: list[Peak] = []
    while len(peaks) < most and heights.max(initial=0) > level:
        top = int(heights.argmax())
        near = slice(*np.searchsorted(positions, positions[top] + reach[top] * _LOBES))
        rivals = heights[near] >= heights[top] / 2
        best = near.start + int(np.argmax(np.abs(trace.signal[near]) * rivals))
        start, h, sign = float(positions[best]), float(reach[best]), np.sign(trace.z[best])
        if likelihood:
            location = by_likelihood(sweep.tally, start, h / 2, sign, sloped)
        else:
            location = by_peak(sweep.tally, sweep.kernel, start, h, sign)
        if not sweep.interval[0] <= location.position <= sweep.interval[1]:
            position = float(np.clip(location.position, *sweep.interval))
            location = location._replace(cut=start, position=position)
        peaks.append(Peak(location, float(heights[top]), h))
        heights[np.abs(positions - start) <= h + reach] = 0
    return peaks
