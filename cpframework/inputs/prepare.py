"""The one place where input is checked, cleaned, sorted and scaled."""

from collections.abc import Sized
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpframework.arrays import Bools, Floats, Ints
from cpframework.errors import InputError
from cpframework.inputs import picking
from cpframework.inputs.covariates import encoded, named_columns
from cpframework.inputs.layout import MIN_POINTS, RESOLUTION, Layout, lay_out
from cpframework.inputs.points import Covariates, as_series, weighted, with_covariates
from cpframework.inputs.weights import as_precisions, as_rates
from cpframework.inputs.wild import describe_wild, wild_values
from cpframework.series import Series
from cpframework.units.columns import Column, as_column, is_pandas
from cpframework.units.foreign import native
from cpframework.units.labels import Labels, as_texts, in_turn

MAX_POINTS = 100_000_000


@dataclass(frozen=True, eq=False)
class Input:
    """The series that parts see, and what is needed to map their answers back to the rows."""

    series: Series
    x: Column
    y: Floats | None
    """The values as given, NaN included; None for a sample."""
    layout: Layout
    index: Any = None
    """The pandas index that results should carry, if the input had one."""
    x_name: str | None = None
    y_name: str | None = None
    notes: tuple[str, ...] = ()
    wild: tuple[int, ...] = ()
    """The rows that were left out for values far off the scale of the rest."""
    labels: NDArray[Any] | None = None
    """The text that names each row."""
    covariates: Covariates | None = None
    unit_error: float | None = None
    """Of the given standard errors, the one that has the weight 1."""
    weights: Floats | None = None
    """Of each row, from those errors."""


def prepare_curve(y: Any, x: Any = None, fewest: int = MIN_POINTS, **further: Any) -> Input:
    """Check a series of values, with or without their x. `further` is as for `Pipeline.run`."""
    y, further = picking.pick_further(native(y), {k: native(v) for k, v in further.items()})
    y, x = picking.pick_columns(y, native(x))
    _check_size(y, "y")
    values = as_column(y, "y")
    if values.dated:
        raise InputError("y holds dates, but must be numeric. The values come first: (y, x).")
    index = y.index if is_pandas(y, "Series") else None
    columns = named_columns(further.pop("covariates", {}))
    for name, column in [
        ("x", x),
        *further.items(),
        *(("covariates", c) for c in columns.values()),
    ]:
        picking.check_aligned(column, index, name)
    notes: list[str] = []
    places, x_name, labels, alone = _axis(x, index, further.pop("labels", None), len(values), notes)
    data, y_name = values.floats(), picking.name_of(y)
    missing, weights, unit_error = places.missing | values.missing, None, None
    if len(further) > 1:
        raise InputError(
            "Give exposure, for counts, or trials, for successes, or errors, for measurements, "
            f"but not both {' and '.join(list(further)[:2])}."
        )
    for per, sizes in further.items():
        if per == "errors":
            weights = as_precisions(sizes, ~missing, notes)
        else:
            y_name = y_name and f"{y_name} / {picking.name_of(sizes) or per}"
            data, weights = as_rates(data, sizes, per, notes)
        missing |= np.isnan(data) | np.isnan(weights)
    terms, design = encoded(columns, ~missing)
    if lacking := int(np.count_nonzero(np.isnan(design).any(axis=0) & ~missing) if terms else 0):
        notes.append(f"Rows with a missing covariate count as missing: {lacking} of them.")
        missing |= np.isnan(design).any(axis=0)
    layout, wild = _laid_out(places, data, missing, fewest, notes)
    series = as_series(layout, layout.arranged(data), values.epsilon)
    if weights is not None:
        series, totals = weighted(series, layout, data, weights)
        if "errors" in further:
            mean = float(totals.sum()) / series.n
            series, unit_error = replace(series, precisions=totals / mean), mean**-0.5
        else:
            series = replace(series, exposure=totals, bounded="trials" in further)
    covariates = None
    if terms:
        weights = np.ones(len(data)) if weights is None else weights
        series, covariates = with_covariates(series, layout, data, weights, terms, design)
    if labels is not None:
        named = Labels.of(labels, layout.positions, ~missing, alone)
        series = replace(series, units=replace(series.units, labels=named))
    rows = (places, data, layout, index, x_name, y_name, tuple(notes), wild)
    precisions = weights if "errors" in further else None
    return Input(series, *rows, labels, covariates, unit_error, precisions)


def _axis(
    x: Any, index: Any, labels: Any, rows: int, notes: list[str]
) -> tuple[Column, str | None, NDArray[Any] | None, bool]:
    """x with its name, the labels, and whether x only counts them."""
    places, texts = picking.from_index(index, notes) if x is None else picking.x_or_labels(x)
    name, alone = picking.name_of(index if x is None else x), places is None
    if x is not None and texts is not None:
        places = in_turn(texts)
    if labels is not None:
        texts = as_texts(labels, "labels")
        if len(texts) != rows:
            raise InputError(f"labels has {len(texts)} values, but y has {rows}.")
        if alone and x is None:
            places, name = in_turn(texts), picking.name_of(labels)
    if places is None:
        places = Column(np.arange(rows), np.zeros(rows, dtype=bool))
    if len(places) != rows:
        raise InputError(f"x and y differ in length: x has {len(places)} values, y {rows}.")
    return places, name, texts, alone


def _laid_out(
    places: Column, y: Floats, missing: Bools, fewest: int, notes: list[str]
) -> tuple[Layout, tuple[int, ...]]:
    """The layout of the usable rows, and the wild ones, which it adds to `missing`."""
    layout = lay_out(places, _usable_rows(missing, fewest, notes), False, fewest)
    wild = wild_values(layout.arranged(y))
    if len(wild := wild if layout.order is None else np.sort(layout.order[wild])):
        notes.append(describe_wild(wild, y))
        missing[wild] = True
        layout = lay_out(places, np.flatnonzero(~missing), False, fewest)
    if layout.shuffled:
        notes.append("The rows were not in the order of x, and were sorted.")
    if layout.starts is not None:
        used = len(y) - int(np.count_nonzero(missing))
        notes.append(f"{used} observations share {len(layout.x)} values of x; all were used.")
    if layout.blur > 1e-14:
        notes.append(f"Values of x closer than {RESOLUTION:g} of its range were taken as equal.")
    return layout, tuple(wild.tolist())


def prepare_sample(sample: Any, fewest: int = MIN_POINTS) -> Input:
    """Check a sample whose density is to be studied."""
    sample, _ = picking.pick_columns(native(sample), None)
    _check_size(sample, "The sample")
    places = as_column(sample, "The sample")
    notes: list[str] = []
    layout = lay_out(places, _usable_rows(places.missing, fewest, notes), True, fewest)
    units = replace(layout.units, y_scale=1 / layout.units.x_span)
    series = Series(layout.x, np.zeros(len(layout.x)), layout.counts(), units, "sample")
    index = sample.index if is_pandas(sample, "Series") else None
    return Input(series, places, None, layout, index, picking.name_of(sample), None, tuple(notes))


def _check_size(values: Any, name: str) -> None:
    size = len(values) if isinstance(values, Sized) and getattr(values, "ndim", 1) != 0 else 0
    if size > MAX_POINTS:
        raise InputError(f"{name} has {size:,} points; the limit is {MAX_POINTS:,}.")


def _usable_rows(missing: Bools, fewest: int, notes: list[str]) -> Ints | None:
    """The rows with nothing missing; None if that is all of them."""
    left_out = int(np.count_nonzero(missing))
    if len(missing) - left_out < fewest:
        gaps = f" ({left_out} more are missing)" if left_out else ""
        raise InputError(
            f"The series is too short: it has {len(missing) - left_out} usable points{gaps}, "
            f"and at least {fewest} are needed."
        )
    if not left_out:
        return None
    were = "was" if left_out == 1 else "were"
    notes.append(f"{left_out} of {len(missing)} rows {were} left out for a missing value (NaN).")
    return np.flatnonzero(~missing)
