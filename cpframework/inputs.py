"""The one place where input is checked, cleaned, sorted and scaled."""

import os
from collections.abc import Sized
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpframework.arrays import Bools, Floats, Ints
from cpframework.data.columns import Column, as_column, is_pandas, is_table
from cpframework.data.exposure import as_rates
from cpframework.data.layout import MIN_POINTS, RESOLUTION, Layout, lay_out
from cpframework.data.wild import describe_wild, wild_values
from cpframework.errors import InputError, unknown
from cpframework.series import Series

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


def prepare_curve(
    y: Any, x: Any = None, fewest: int = MIN_POINTS, exposure: Any = None, trials: Any = None
) -> Input:
    """Check a series of values, with or without their x. Counts with a size become rates."""
    if exposure is not None and trials is not None:
        raise InputError("Give exposure, for counts, or trials, for successes, but not both.")
    per, sizes = ("exposure", exposure) if trials is None else ("trials", trials)
    y, sizes = _pick_sizes(y, sizes, per)
    y, x = _pick_columns(y, x)
    _check_size(y, "y")
    values = as_column(y, "y")
    if values.dated:
        raise InputError("y holds dates, but must be numeric. The values come first: (y, x).")
    index = y.index if is_pandas(y, "Series") else None
    notes: list[str] = []
    if x is not None and index is not None and is_pandas(x, "Series"):
        _check_aligned(x.index, index)
    places = _x_from_index(index, notes) if x is None else as_column(x, "x")
    x_name = None if places is None else _name(index if x is None else x)
    if places is None:
        places = Column(np.arange(len(values)), np.zeros(len(values), dtype=bool))
    if len(places) != len(values):
        raise InputError(f"x and y differ in length: x has {len(places)} values, y {len(values)}.")
    data = np.asarray(values.values, dtype=float)
    missing, y_name = places.missing | values.missing, _name(y)
    if sizes is not None:
        if index is not None and is_pandas(sizes, "Series"):
            _check_aligned(sizes.index, index, per)
        y_name = y_name and f"{y_name} / {_name(sizes) or per}"
        data, sizes = as_rates(data, sizes, per, notes)
        missing |= np.isnan(data)
    layout = lay_out(places, _usable_rows(missing, fewest, notes), False, fewest)
    wild = wild_values(layout.arranged(data))
    if len(wild := wild if layout.order is None else np.sort(layout.order[wild])):
        notes.append(describe_wild(wild, data))
        missing[wild] = True
        layout = lay_out(places, np.flatnonzero(~missing), False, fewest)
    if layout.shuffled:
        notes.append("The rows were not in the order of x, and were sorted.")
    series = _series(layout, layout.arranged(data), values.epsilon)
    if sizes is not None:
        series = _exposed(series, layout, data, sizes, bounded=trials is not None)
    if layout.starts is not None:
        notes.append(f"{series.n} observations share {len(series)} values of x; all were used.")
    if layout.blur > 1e-14:
        notes.append(f"Values of x closer than {RESOLUTION:g} of its range were taken as equal.")
    return Input(
        series, places, data, layout, index, x_name, y_name, tuple(notes), tuple(wild.tolist())
    )


def prepare_sample(sample: Any, fewest: int = MIN_POINTS) -> Input:
    """Check a sample whose density is to be studied."""
    sample, _ = _pick_columns(sample, None)
    _check_size(sample, "The sample")
    places = as_column(sample, "The sample")
    notes: list[str] = []
    layout = lay_out(places, _usable_rows(places.missing, fewest, notes), True, fewest)
    units = replace(layout.units, y_scale=1 / layout.units.x_span)
    series = Series(layout.x, np.zeros(len(layout.x)), layout.counts(), units, "sample")
    index = sample.index if is_pandas(sample, "Series") else None
    return Input(series, places, None, layout, index, _name(sample), None, tuple(notes))


def _series(layout: Layout, y: Floats, epsilon: float) -> Series:
    """The series of values that stand in the order of x, with ties averaged."""
    counts, starts = layout.counts(), layout.starts
    if starts is not None:
        # In order within each tie, so that not even a last digit depends on the order of rows.
        point = np.repeat(np.arange(len(counts)), counts.astype(int))
        tied = np.flatnonzero((counts > 1)[point])
        y = y.copy()
        y[tied] = np.sort(point[tied] + 1j * y[tied]).imag
    scaled, y_origin, y_scale = _standardise(y)
    means, within_ss = scaled, 0.0
    if starts is not None:
        means = np.add.reduceat(scaled, starts) / counts
        within_ss = float(np.sum((scaled[tied] - means[point[tied]]) ** 2))
    return Series(
        layout.x,
        means,
        counts,
        replace(layout.units, y_origin=y_origin, y_scale=y_scale),
        regular=layout.regular,
        within_ss=within_ss,
        resolution=max(1e-6, 2 * epsilon * (abs(y_origin) / y_scale + 1)),
    )


def _exposed(series: Series, layout: Layout, y: Floats, sizes: Floats, bounded: bool) -> Series:
    """The series with its exposure, by which tied rates are then weighted."""
    sizes, starts = layout.arranged(sizes), layout.starts
    if starts is None:
        return replace(series, exposure=sizes, bounded=bounded)
    scaled = (layout.arranged(y) - series.units.y_origin) / series.units.y_scale
    exposure = np.add.reduceat(sizes, starts)
    means = np.add.reduceat(scaled * sizes, starts) / exposure
    within = float(
        sizes @ (scaled - np.repeat(means, series.counts.astype(int))) ** 2 / sizes.mean()
    )
    return replace(series, observed=means, within_ss=within, exposure=exposure, bounded=bounded)


def _pick_sizes(y: Any, sizes: Any, name: str) -> tuple[Any, Any]:
    """Take the exposure or trials out of the table, if they are given as a column's name."""
    if not isinstance(sizes, str):
        return y, sizes
    if not is_table(y):
        raise InputError(
            f"{name} is the name {sizes!r}, but y is no table. Pass the column itself."
        )
    if sizes not in list(y.columns):
        raise unknown("column", sizes, map(str, y.columns))
    return y[[column for column in y.columns if column != sizes]], y[sizes]


def _name(column: Any) -> str | None:
    name = getattr(column, "name", None)
    return None if name is None or name == "" else str(name)


def _check_size(values: Any, name: str) -> None:
    size = len(values) if isinstance(values, Sized) and getattr(values, "ndim", 1) != 0 else 0
    if size > MAX_POINTS:
        raise InputError(f"{name} has {size:,} points; the limit is {MAX_POINTS:,}.")


def _pick_columns(y: Any, x: Any) -> tuple[Any, Any]:
    """Take y, and x if it is a column name, out of a pandas or polars table."""
    if isinstance(y, str | os.PathLike):
        raise InputError(
            f"The data must be a sequence of values, not a {type(y).__name__}. Read a file first: "
            f"table = cp.read({str(y)[:200]!r}), and pass table.y and table.x."
        )
    if not is_table(y):
        if isinstance(x, str):
            raise InputError(f"x is the name {x!r}, but y is no table. Pass the column itself.")
        return y, x
    names = list(y.columns)
    if len(set(names)) < len(names):
        raise InputError("The table has several columns of one name.")
    if isinstance(x, str):
        if x not in names:
            raise unknown("column", x, map(str, names))
        names.remove(x)
        x = y[x]
    if len(names) != 1:
        raise InputError(
            f"y must be one-dimensional, but the table has the columns {names}. Pass one, as in "
            "detect(table['y'], table['x']), or use detect_joint for channels that change "
            "together, or detect_many for separate series."
        )
    return y[names[0]], x


def _x_from_index(index: Any, notes: list[str]) -> Column | None:
    """A pandas index as x, unless it only labels the rows."""
    if index is None or not len(index):
        return None
    try:
        column = as_column(index, "The index")
    except InputError:
        if index.dtype.kind in "iuf":
            raise
        notes.append("The index holds neither numbers nor dates, so x is the row number.")
        return None
    if index.dtype.kind in "iu":
        rising = index.is_monotonic_increasing and index.is_unique
        if rising and index[0] == 0 and index[-1] == len(index) - 1:
            return column
        # Sorting or concatenating a table leaves old row numbers behind, which are no x.
        if not rising and index.name is None and index.min() < len(index):
            notes.append("The index looks like old row numbers, so x is the row number. Or pass x.")
            return None
    notes.append("x was taken from the index.")
    return column


def _check_aligned(x_index: Any, y_index: Any, name: str = "x") -> None:
    if len(x_index) == len(y_index) and not x_index.equals(y_index) and x_index.isin(y_index).all():
        raise InputError(
            f"{name} and y have the same index labels in a different order. Align them first, or "
            f"pass {name}.to_numpy() to pair them by position."
        )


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


def _standardise(y: Floats) -> tuple[Floats, float, float]:
    """The values with mean zero and unit spread, and that mean and spread."""
    low, high = float(y.min()), float(y.max())
    if low == high:
        return np.zeros(len(y)), low, abs(low) or 1.0
    middle, reach = low / 2 + high / 2, max(high / 2 - low / 2, 5e-324)
    scaled = y - middle
    scaled /= reach  # in two steps, because squares of huge values overflow
    mean = float(scaled.mean())
    scaled -= mean
    # Not a BLAS product, whose last digit depends on the number of threads.
    spread = float(np.sqrt(np.einsum("i,i", scaled, scaled) / len(y)))
    scaled /= spread
    return scaled, middle + mean * reach, max(spread * reach, 5e-324)
