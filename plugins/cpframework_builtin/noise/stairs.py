"""A quick fit of flat steps. Many close steps pass for correlation, or for a season."""

import math
from typing import NamedTuple

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.numerics.running import running_sums
from cpframework.numerics.scale import mad_sd

_EXCERPT = 2**13  # enough points to tell whether a series is made of close steps
_FEWEST = 4
_REFUND = 5.0  # of each step's price: among many, one more is less of a surprise


class Stairs(NamedTuple):
    """The steps of a series in white noise."""

    cuts: Ints
    """The first point after each step."""
    curve: Floats
    score: float
    """−2 log likelihood, plus a price for each step."""


def fit_stairs(y: Floats) -> Stairs:
    """Merge neighbouring runs, the most alike first, until every step left pays its price."""
    n = len(y)
    variance, price = max(mad_sd(np.diff(y)) ** 2 / 2, 1e-12), _price(n)
    starts, sums, counts = np.arange(n), y, np.ones(n)
    while len(starts) > 1:
        cost = np.diff(sums / counts) ** 2 / (1 / counts[1:] + 1 / counts[:-1]) / variance
        # Every other gap pays a trifle more, so that a run of equal costs also merges in pairs.
        cost[::2] += 1e-6
        beside = np.concatenate([[np.inf], cost, [np.inf]])
        merge = (cost <= beside[:-2]) & (cost < beside[2:]) & (cost < price)
        if not merge.any():
            break
        kept = np.flatnonzero(np.concatenate([[True], ~merge]))
        starts, sums, counts = starts[kept], *(np.add.reduceat(v, kept) for v in (sums, counts))
    curve = np.repeat(sums / counts, counts.astype(int))
    return Stairs(starts[1:], curve, _score(y - curve) + (price - _REFUND) * (len(starts) - 1))


def made_of_steps(y: Floats) -> bool:
    """Whether several flat steps explain y better than AR(1), or any running mean, does."""
    y = y[:_EXCERPT]
    stairs = fit_stairs(y)
    if not _FEWEST <= len(stairs.cuts) <= len(y) / 5:
        return False
    now, before = y[1:] - y[1:].mean(), y[:-1] - y[:-1].mean()
    shocks = np.r_[0, now - before * (now @ before) / max(float(before @ before), 1e-300)]
    # A wandering series may pay for a few steps too.
    steps = shocks**2 > _price(len(y)) * np.mean(shocks**2)
    rivals = [_score(shocks * ~steps) + _price(len(y)) * int(np.count_nonzero(steps))]
    for half in (4, 8, 16, 32):
        sums = running_sums(np.pad(y, half, "reflect"))
        rivals.append(_score(y - (sums[2 * half + 1 :] - sums[: -2 * half - 1] - y) / (2 * half)))
    return stairs.score < min(rivals)


def spoils_steps(y: Floats, season: Floats) -> bool:
    """Whether y is made of steps, at intervals too uneven for the season to stand in for them."""
    y, season = y[:_EXCERPT], season[:_EXCERPT]
    return made_of_steps(y) and fit_stairs(y).score < fit_stairs(y - season).score


def _price(n: int) -> float:
    return 2 * math.log(n) + 3


def _score(errors: Floats) -> float:
    return len(errors) * math.log(errors @ errors + len(errors) * 1e-12)
