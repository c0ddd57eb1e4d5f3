"""Intermittent data: mostly zeros, and now and then a lot of any size, as in Croston's model."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework_builtin.methods.contest.steps import flat_steps
from cpframework_builtin.noise.constants import FEWEST_LOTS, LOTS, SURE_Z
from cpframework_builtin.noise.counts import count_noise


def lot_noise(series: cp.Series, trend: Floats | None) -> cp.NoiseModel | None:
    """The noise of how often lots come; None unless they are lots, and alike all along.

    Their sizes then say nothing of a change, so each is taken at their mean, which keeps the level.
    """
    plain = series.exposure is None and series.regressors is None and series.precisions is None
    units, floor = series.units, series.observed.min()
    if not plain or series.n > len(series) or units.y_shift is not None:
        return None
    if abs(units.y_origin / units.y_scale + floor) > series.resolution:
        return None
    comes = series.observed > floor
    lots = units.levels(series.observed[comes])
    if not FEWEST_LOTS <= len(lots) < len(series) / 2 or not _are_lots(lots, comes.astype(float)):
        return None
    mean = float(lots.mean())
    each = replace(units, y_origin=units.y_origin / mean, y_scale=units.y_scale / mean)
    evened = (comes - each.y_origin) / each.y_scale
    model = count_noise(replace(series, observed=evened, units=each), "binomial", trend, None)
    note = (
        f"Most values are 0, and the others come in lots of {mean:.3g} on average all along, so "
        "the search is for changes in how often they come."
    )
    ancillary = series.observed - evened
    variance = (model.sigma**2 + float(ancillary.var())) * units.y_scale**2
    dispersion = variance / (mean * float(comes.mean()))
    return replace(model, ancillary=ancillary, dispersion=dispersion, notes=(note,))


def _are_lots(lots: Floats, comes: Floats) -> bool:
    """Whether they come singly, vary in size more than counts do, and keep one law of size."""
    if np.mean(np.diff(comes) > 0) < comes.mean() / 2 or lots.mean() < LOTS * lots.min():
        return False
    logs = np.log(lots) - np.log(lots).mean()
    times = np.arange(len(lots)) - (len(lots) - 1) / 2
    drift = float(abs(times @ logs) / math.sqrt(times @ times) / logs.std())
    # A third more noise than there is makes the search for steps as sure as that test.
    return drift < SURE_Z and not flat_steps(logs, np.ones(len(lots)), 3, 4 / 3 * logs.std())
