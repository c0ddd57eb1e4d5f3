"""The deviances of counts, and of yes and no."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.running import running_sums


@dataclass(frozen=True)
class Poisson(cp.Cost):
    """−2·Σ y·log ȳ, for changes in the rate of counts."""

    name = "poisson"
    follows = "rate"

    def stretches(self, series: cp.Series) -> cp.Stretches:
        """From running totals."""
        events, points = running_sums(_totals(series, self.name)), running_sums(series.counts)

        def cost(starts: Ints, stop: int) -> Floats:
            return _deviance(events[stop] - events[starts], points[stop] - points[starts])

        return cp.Stretches(len(series), cost)


@dataclass(frozen=True)
class Binomial(cp.Cost):
    """−2·Σ [y·log ȳ + (1 − y)·log(1 − ȳ)], for changes in the share of 1s among 0s and 1s."""

    name = "binomial"
    follows = "share"

    def stretches(self, series: cp.Series) -> cp.Stretches:
        """From running totals. Rows that share an x are trials at that x."""
        totals = _totals(series, self.name)
        if (totals > series.counts).any():
            raise cp.InputError("The cost 'binomial' takes 0s and 1s, but y holds larger values.")
        successes, trials = running_sums(totals), running_sums(series.counts)

        def cost(starts: Ints, stop: int) -> Floats:
            yes, tried = successes[stop] - successes[starts], trials[stop] - trials[starts]
            return _deviance(yes, tried) + _deviance(tried - yes, tried)

        return cp.Stretches(len(series), cost)


def _deviance(events: Floats, size: Floats) -> Floats:
    return np.asarray(-2 * events * np.log(np.maximum(events, 1) / size))


def _totals(series: cp.Series, name: str) -> Floats:
    """The sum of the counts at each x, in the user's units."""
    totals = (series.units.y_origin + series.observed * series.units.y_scale) * series.counts
    whole = np.rint(totals)
    wrong = np.flatnonzero((whole < 0) | (np.abs(totals - whole) > 1e-6 + 1e-12 * whole.max()))
    if len(wrong):
        raise cp.InputError(
            f"The cost {name!r} takes whole numbers from 0 up, but y is "
            f"{totals[wrong[0]] / series.counts[wrong[0]]:.6g} "
            f"at {series.units.describe(series.x[wrong[0]])}."
        )
    return np.asarray(whole)
