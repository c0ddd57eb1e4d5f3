"""Flat steps in independent noise, found exactly: where every search for jumps starts."""

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.partition import MeanStretches, counted, penalised
from cpframework.numerics.running import running_sums
from cpframework.numerics.scale import mad_sd
from cpframework.trend import MOST_POINTS
from cpframework_builtin.methods.contest.constants import (
    BLOCK,
    FEW_CUTS,
    LONG,
    MOST_STATES,
    REACH,
    step_penalty,
)
from cpframework_builtin.methods.contest.options import Options, shortest


def exact_steps(series: cp.Series, options: Options, sigma: float) -> list[int]:
    """The first point after each. In a long series the noise counts as `sigma` at least.

    That allows for correlation, which makes as many false steps, as the grid will.
    """
    y, weights, least = series.y, series.weights, shortest(series)
    if options.count is not None and options.count * len(y) <= MOST_STATES:
        room = len(y) // least - 1
        return counted(MeanStretches.of(y, weights), min(options.count, room), least)
    floor = max(series.resolution, series.noise.rounding / 3, sigma * (len(y) > MOST_POINTS))
    search = _coarse_steps if len(y) > LONG and options.trend != "constant" else flat_steps
    return search(y, weights, least, floor)


def starting_steps(series: cp.Series, options: Options, cuts: list[int]) -> list[int]:
    """The steps; in a long series none, if they are very many and only follow a slope."""
    cheap = len(cuts) <= FEW_CUTS or len(series) <= MOST_POINTS or options.count == len(cuts)
    return cuts if cheap or options.trend == "constant" or are_sharp(series.y, cuts) else []


def flat_steps(y: Floats, weights: Floats, least: int = 3, floor: float = 1e-6) -> list[int]:
    """The first point after each step. The noise is measured by differences, which steps spare."""
    stride = len(y) // 100_000 + 1
    steps = (y[1::stride] - y[:-1:stride]) / np.sqrt(
        1 / weights[1::stride] + 1 / weights[:-1:stride]
    )
    variance = max(mad_sd(steps), floor) ** 2
    return penalised(MeanStretches.of(y, weights), step_penalty(len(y)) * variance, least)


def _coarse_steps(y: Floats, weights: Floats, least: int, floor: float) -> list[int]:
    """The same for a very long series: exact among blocks of points, and then each to its point."""
    starts = np.arange(0, len(y), BLOCK)
    mass, total = running_sums(weights), running_sums(weights * y)
    masses, totals = (np.diff(sums[starts], append=sums[-1]) for sums in (mass, total))
    edges = BLOCK * np.array(flat_steps(totals / masses, masses, least // BLOCK + 2, floor), int)
    start, stop = np.r_[0, edges[:-1]][: len(edges)], np.r_[edges[1:], len(y)][: len(edges)]
    # Each keeps to its own half of the way to a neighbour, less room for a segment.
    back, forth = ((way - max(least, 1)) // 2 for way in (edges - start, stop - edges))
    at = edges + np.arange(-REACH, REACH + 1)[:, None].clip(-back, forth)
    gains = sum(
        (total[b] - total[a]) ** 2 / (mass[b] - mass[a]) for a, b in ((start, at), (at, stop))
    )
    return list(np.take_along_axis(at, np.argmax(gains, axis=0)[None], 0)[0].tolist())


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
