"""Flat steps in independent noise, found exactly: where every search for jumps starts."""

import math

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.partition import MeanStretches, penalised
from cpframework.numerics.running import running_sums
from cpframework.numerics.scale import mad_sd

_BLOCK, _REACH = 4, 24


def flat_steps(y: Floats, weights: Floats, least: int = 3, floor: float = 1e-6) -> list[int]:
    """The first point after each step. The noise is measured by differences, which steps spare."""
    stride = len(y) // 100_000 + 1
    steps = (y[1::stride] - y[:-1:stride]) / np.sqrt(
        1 / weights[1::stride] + 1 / weights[:-1:stride]
    )
    variance = max(mad_sd(steps), floor) ** 2
    return penalised(MeanStretches.of(y, weights), step_penalty(len(y)) * variance, least)


def coarse_steps(y: Floats, weights: Floats, least: int, floor: float) -> list[int]:
    """The same for a very long series: exact among blocks of points, and then each to its point."""
    starts = np.arange(0, len(y), _BLOCK)
    mass, total = running_sums(weights), running_sums(weights * y)
    masses, totals = (np.diff(sums[starts], append=sums[-1]) for sums in (mass, total))
    edges = _BLOCK * np.array(flat_steps(totals / masses, masses, least // _BLOCK + 2, floor), int)
    start, stop = np.r_[0, edges[:-1]][: len(edges)], np.r_[edges[1:], len(y)][: len(edges)]
    # Each keeps to its own half of the way to a neighbour, less room for a segment.
    back, forth = ((way - max(least, 1)) // 2 for way in (edges - start, stop - edges))
    at = edges + np.arange(-_REACH, _REACH + 1)[:, None].clip(-back, forth)
    gains = sum(
        (total[b] - total[a]) ** 2 / (mass[b] - mass[a]) for a, b in ((start, at), (at, stop))
    )
    return list(np.take_along_axis(at, np.argmax(gains, axis=0)[None], 0)[0].tolist())


def step_penalty(n: int) -> float:
    """Low, as a search drops a false step more easily than it finds a lost one."""
    return 1.5 * math.log(n) + 1


def are_sharp(y: Floats, cuts: list[int]) -> bool:
    """Whether the steps are steps, and no staircase along a slope.

    Between the halves of two treads that face each other, a step rises as much as between the
    whole treads, and a slope half as much.
    """
    sums, edges = running_sums(y), np.array([0, *cuts, len(y)])
    halves = np.maximum(np.diff(edges) // 2, 1)
    whole, at = np.diff(np.diff(sums[edges]) / np.diff(edges)), edges[1:-1]
    inner = (sums[at + halves[1:]] - sums[at]) / halves[1:] - (
        sums[at] - sums[at - halves[:-1]]
    ) / halves[:-1]
    return bool(np.sign(whole) @ inner > 0.85 * np.abs(whole).sum())
