"""The jumps of a density, strongest first, each kept out of the windows of the next."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.numerics.extremes import critical_level
from cpframework_builtin.methods.density.abrupt import step_evidence
from cpframework_builtin.methods.density.contrast import ignores_slope
from cpframework_builtin.methods.density.estimates import Location, by_likelihood, by_peak
from cpframework_builtin.methods.density.sweep import Sweep, Trace

_MOST_ROUNDS = 8
_MOST_FAINT = 20
_NOTABLE = 2.5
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
    trace = _tempered(sweep, sweep.trace(walls))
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
        trace = _tempered(sweep, sweep.trace(walls))
        # A later sweep searches further, so its evidence is discounted to the first one's scale.
        price = 2 * math.log(max(float(trace.lengths.sum()) / max(path_length, 1.0), 1.0))
        z = trace.z * math.sqrt(level**2 / (level**2 + price))
        trace = replace(trace, z=z)
    if sweep.adaptive:
        rest = trace.where(~_near(trace, peaks, _PEAK))
        shown = Trace.joined([rest, *lobes])
    else:
        rest, shown = trace.where(~_near(trace, peaks, 2.0)), trace
    peaks += _peaks(sweep, rest, likelihood, 0.0, _MOST_FAINT)
    return Search(shown, peaks, walls, path_length)


def _tempered(sweep: Sweep, trace: Trace) -> Trace:
    """The trace with each notable peak scaled down to the evidence for a step in its window."""
    if not (sweep.adaptive and ignores_slope(sweep.kernel)):
        return trace
    z = trace.z.copy()
    heights = np.abs(z)
    while heights.max(initial=0) > _NOTABLE:
        top = int(heights.argmax())
        at, h = float(trace.positions[top]), float(trace.half_widths[top])
        near = slice(*np.searchsorted(trace.positions, [at - h / 4, at + h / 4]))
        evidence = step_evidence(sweep.tally, at, h)
        z[near] *= np.where(heights[near] > 0, min(evidence / heights[top], 1.0), 1.0)
        heights[near] = 0
    return replace(trace, z=z)


def _near(trace: Trace, peaks: list[Peak], share: float) -> Bools:
    near = np.zeros(len(trace.z), dtype=bool)
    for peak in peaks:
        ends = peak.location.cut + share * peak.half_width * np.array([-1, 1])
        near[slice(*np.searchsorted(trace.positions, ends))] = True
    return near


def _peaks(sweep: Sweep, trace: Trace, likelihood: bool, level: float, most: int) -> list[Peak]:
    """The highest points above a level whose windows do not overlap, each located exactly."""
    heights, positions, reach = np.abs(trace.z), trace.positions, trace.half_widths
    sloped, overlapped = ignores_slope(sweep.kernel), np.zeros(len(heights), dtype=bool)
    peaks: list[Peak] = []
    while len(peaks) < most and heights.max(initial=0) > level:
        top = int(heights.argmax())
        near = slice(*np.searchsorted(positions, positions[top] + reach[top] * _LOBES))
        rivals = heights[near] >= heights[top] / 2
        best = near.start + int(np.argmax(np.abs(trace.signal[near]) * rivals))
        start, h, sign = float(positions[best]), float(reach[best]), np.sign(trace.z[best])
        distance = np.abs(positions - start)
        strength, waits = float(heights[top]), overlapped[best]
        heights[distance <= (np.maximum(h, reach) if sweep.adaptive else 2 * h)] = 0
        overlapped |= distance <= h + reach
        if waits:  # for the next sweep; but its side lobes must not be taken in its place
            continue
        if likelihood:
            location = by_likelihood(sweep.tally, start, h / 2, sign, sloped)
        else:
            cut, position = by_peak(sweep.tally, sweep.kernel, start, h, sign)
            location = Location(
                cut, position, by_likelihood(sweep.tally, cut, h / 2, sign, sloped)[2]
            )
        if not sweep.interval[0] <= location.position <= sweep.interval[1]:
            position = float(np.clip(location.position, *sweep.interval))
            location = location._replace(cut=start, position=position)
        low, high = location.interval
        interval = min(low, location.position), max(high, location.position)
        peaks.append(Peak(location._replace(interval=interval), strength, h))
    return peaks
