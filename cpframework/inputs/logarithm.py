"""The same input on a log scale."""

from dataclasses import replace

import numpy as np

from cpframework.errors import InputError
from cpframework.inputs.points import as_series, weighted, with_covariates
from cpframework.inputs.prepare import Input


def has_logarithm(data: Input) -> bool:
    """Whether some values are above zero, and none below."""
    assert data.y is not None
    used = data.layout.arranged(data.y)
    return bool(used.min() >= 0 and used.max() > 0)


def logged(data: Input) -> Input:
    """With a series of log(y). Beside zeros, half of the least other value is added first."""
    assert data.y is not None
    layout, given = data.layout, data.series
    used, notes = layout.arranged(data.y), data.notes
    if given.exposure is not None:
        raise InputError(
            'scale="log" does not go with exposure or trials: the noise of counts follows from '
            "their rate."
        )
    if not has_logarithm(data):
        raise InputError(
            f'scale="log" takes values from 0 up, and not all 0, but the least is {used.min():.6g}.'
        )
    shift = 0.0 if used.min() > 0 else float(used[used > 0].min()) / 2
    if shift:
        notes += (f"Some values are 0, so {shift:.3g} was added to all for their logarithm.",)
    with np.errstate(all="ignore"):  # in the rows that are not used
        y = np.log(data.y + shift)
    series, rows = as_series(layout, layout.arranged(y), np.finfo(float).eps), np.ones(len(y))
    if data.weights is not None:  # a standard error of log y is that of y, over y
        rows = data.weights * ((data.y + shift) / (used.max() + shift)) ** 2
        series, totals = weighted(series, layout, y, rows)
        series = replace(series, precisions=totals / (totals.sum() / series.n))
    if data.covariates is not None:
        terms, values, *_ = data.covariates
        series, _ = with_covariates(series, layout, y, rows, terms, values)
    units = replace(series.units, labels=given.units.labels, y_shift=shift)
    series = replace(series, units=units, resolution=max(series.resolution, given.resolution))
    return replace(data, series=series, notes=notes, unit_error=None)
