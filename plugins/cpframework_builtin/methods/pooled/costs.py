"""The cost of a stretch of several channels: the sum of theirs."""

from collections.abc import Sequence

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.partition import MeanStretches


def summed(cost: cp.Cost, series: cp.Series, raw: bool) -> cp.Stretches:
    """Each channel counts in units of its own noise, or if `raw` in those of its own y."""
    parts = [cost.stretches(channel.series) for channel in series.channels]
    scales = np.array([channel.series.units.y_scale for channel in series.channels])
    with np.errstate(over="ignore"):
        factors = scales**cost.power if raw else 1 / np.array([part.unit for part in parts])
    if not np.isfinite(factors).all():
        raise cp.InputError("A channel's values are too large to add their costs. Rescale it.")
    # For each shared point, how many of a channel's own come before it.
    edges = np.arange(len(series) + 1)
    before = [channel.points.searchsorted(edges) for channel in series.channels]
    unit = float(np.mean(factors * [part.unit for part in parts]))
    if means := [part for part in parts if isinstance(part, MeanStretches)]:
        return cp.Stretches(len(series), _Means(means, before, factors), unit)

    def total(starts: Ints, stop: int) -> Floats:
        costs = np.zeros(len(starts))
        for part, own, factor in zip(parts, before, factors.tolist(), strict=True):
            if (some := own[stop] - own[starts] >= cost.parameters).any():
                costs[some] += factor * part.cost(own[starts[some]], int(own[stop]))
        return costs

    return cp.Stretches(len(series), total, unit)


class _Means:
    """The same for sums of squares, all at once, but for a sum that every partition shares."""

    def __init__(self, parts: list[MeanStretches], before: Sequence[Ints], factors: Floats) -> None:
        pairs = list(zip(parts, before, strict=True))
        self.masses = np.column_stack([part.mass[own] for part, own in pairs])
        self.totals = np.column_stack([part.total[own] for part, own in pairs]) * np.sqrt(factors)

    def __call__(self, starts: Ints, stop: int) -> Floats:
        sums, masses = (table[stop] - table[starts] for table in (self.totals, self.masses))
        return np.asarray(-(sums * sums / np.maximum(masses, 1e-300)).sum(axis=1))
