"""The one place where input is checked, cleaned, sorted and scaled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.columns import Column, as_column, is_pandas
from cpframework.errors import InputError, unknown
from cpframework.series import Series
from cpframework.units import Units

MIN_POINTS = 8
MAX_POINTS = 100_000_000


@dataclass(frozen=True, eq=False)
class Input:
    """The series that parts see, and what is needed to map their answers back to the rows."""

    series: Series
    x: Column
    y: Floats | None
    """The values as given, NaN included; None for a sample."""
    positions: Floats
    """The scaled x of each row; NaN where x is missing."""
    rows: Ints
    """For each point of the series, the first row that it stands for."""
    index: Any = None
    """The pandas index that results should carry, if the input had one."""
    x_name: str | None = None
    y_name: str | None = None
    notes: tuple[str, ...] = ()


def prepare_curve(y: Any, x: Any = None) -> Input:
    """Check a series of values, with or without their x."""
    y, x = _pick_columns(y, x)
    _check_size(y, "y")
    values = as_column(y, "y")
    if values.dated:
        raise InputError("y holds dates, but must be numeric. The values come first: (y, x).")
    index = y.index if is_pandas(y, "Series") else None
    notes: list[str] = []
    if x is None:
        x = _x_from_index(index, notes)
    elif index is not None and is_pandas(x, "Series"):
        _check_aligned(x.index, index)
    places = as_column(np.arange(len(values)) if x is None else x, "x")
    if len(places) != len(values):
        raise InputError(f"x and y differ in length: x has {len(places)} values, y {len(values)}.")
    data = np.asarray(values.values, dtype=float)
    rows = _usable_rows(places.missing | values.missing, notes)
    units, positions, rows, starts = _arrange(places, rows, data, notes, "x values")
    kept = data if len(rows) == len(data) and not notes else data[rows]
    scaled, y_origin, y_scale = _standardise(kept)
    counts = np.diff(starts, append=len(rows)).astype(float)
    means, within_ss = scaled, 0.0
    if len(starts) < len(rows):
        means = np.add.reduceat(scaled, starts) / counts
        within_ss = float(np.sum((scaled - np.repeat(means, counts.astype(int))) ** 2))
        notes.append(f"{len(rows)} observations share {len(starts)} values of x; all were used.")
        rows = np.minimum.reduceat(rows, starts)
    grid, regular = _even_out(positions[rows], places, units)
    series = Series(
        grid,
        means,
        counts,
        Units(units.x_origin, units.x_span, y_origin, y_scale),
        regular=regular,
        within_ss=within_ss,
        resolution=max(1e-6, 2 * values.epsilon * (abs(y_origin) / y_scale + 1)),
    )
    if regular:
        positions = _snap(positions, len(grid))
    return Input(series, places, data, positions, rows, index, _name(x), _name(y), tuple(notes))


def prepare_sample(sample: Any) -> Input:
    """Check a sample whose density is to be studied."""
    sample, _ = _pick_columns(sample, None)
    _check_size(sample, "The sample")
    places = as_column(sample, "The sample")
    notes: list[str] = []
    rows = _usable_rows(places.missing, notes)
    units, positions, rows, starts = _arrange(places, rows, None, [], "values")
    counts = np.diff(starts, append=len(rows)).astype(float)
    rows = np.minimum.reduceat(rows, starts)
    units = Units(units.x_origin, units.x_span, 0.0, 1 / units.x_span)
    series = Series(positions[rows], np.zeros(len(rows)), counts, units, "sample")
    index = sample.index if is_pandas(sample, "Series") else None
    return Input(series, places, None, positions, rows, index, _name(sample), None, tuple(notes))


def _name(column: Any) -> str | None:
    name = getattr(column, "name", None)
    return None if name is None or name == "" else str(name)


def _check_size(values: Any, name: str) -> None:
    size = len(values) if hasattr(values, "__len__") and getattr(values, "ndim", 1) else 0
    if size > MAX_POINTS:
        raise InputError(f"{name} has {size:,} points; the limit is {MAX_POINTS:,}.")


def _pick_columns(y: Any, x: Any) -> tuple[Any, Any]:
    """Take y, and x if it is a column name, out of a pandas or polars table."""
    if not (hasattr(y, "columns") and hasattr(y, "shape")):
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
            "detect(table['y'], table['x']), or use detect_many for several series."
        )
    return y[names[0]], x


def _x_from_index(index: Any, notes: list[str]) -> Any:
    """A pandas index as x, unless it only labels the rows."""
    if index is None or not len(index):
        return None
    if index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))):
        return index
    try:
        as_column(index, "The index")
    except InputError:
        notes.append("The index holds neither numbers nor dates, so x is the row number.")
        return None
    # Sorting or concatenating a table leaves old row numbers behind, which are no x.
    ordered = index.is_unique and (index.is_monotonic_increasing or index.is_monotonic_decreasing)
    if index.dtype.kind in "iu" and index.name is None and not ordered and index.min() < len(index):
        notes.append("The index looks like old row numbers, so x is the row number. Or pass x.")
        return None
    notes.append("x was taken from the index.")
    return index


def _check_aligned(x_index: Any, y_index: Any) -> None:
    if len(x_index) == len(y_index) and not x_index.equals(y_index) and x_index.isin(y_index).all():
        raise InputError(
            "x and y have the same index labels in a different order. Align them first, or pass "
            "x.to_numpy() to pair them by position."
        )


def _usable_rows(missing: Any, notes: list[str]) -> Ints:
    rows = np.flatnonzero(~missing)
    left_out = len(missing) - len(rows)
    if len(rows) < MIN_POINTS:
        gaps = f" ({left_out} more are missing)" if left_out else ""
        raise InputError(
            f"The series is too short: it has {len(rows)} usable points{gaps}, "
            f"and at least {MIN_POINTS} are needed."
        )
    if left_out:
        were = "was" if left_out == 1 else "were"
        notes.append(
            f"{left_out} of {len(missing)} rows {were} left out for a missing value (NaN)."
        )
    return rows


def _arrange(
    places: Column, rows: Ints, y: Floats | None, notes: list[str], what: str
) -> tuple[Units, Floats, Ints, Ints]:
    """Scale x, and sort the usable rows by it.

    Returns the units, every row's position, the sorted rows, and where each distinct x starts.
    """
    whole = len(rows) == len(places)
    origin = places.item(int(rows[(places.values if whole else places.values[rows]).argmin()]))
    with np.errstate(over="ignore"):
        offsets = places.offsets(origin)
    used = offsets if whole else offsets[rows]
    span = float(used.max())
    if not np.isfinite(span):
        raise InputError("x spans more than floating-point numbers can hold. Rescale it.")
    steps = np.diff(used)
    if steps.min() < 0:
        notes.append("The rows were not in the order of x, and were sorted.")
    if steps.min() <= 0:
        order = np.argsort(used)
        if y is not None and (np.diff(used[order]) == 0).any():
            order = np.lexsort((y[rows], used))  # so that sums do not depend on the row order
        rows, steps = rows[order], np.diff(used[order])
    # Values a rounding error apart, such as 0.1 + 0.2 and 0.3, are one value.
    starts = np.flatnonzero(np.concatenate([[True], steps > 1e-11 * span]))
    if len(starts) < MIN_POINTS:
        raise InputError(
            f"The series is too short: it has {len(starts)} distinct {what}, "
            f"and at least {MIN_POINTS} are needed."
        )
    return Units(origin, span), offsets / span, rows, starts


def _standardise(y: Floats) -> tuple[Floats, float, float]:
    """The values with mean zero and unit spread, and that mean and spread."""
    low, high = float(y.min()), float(y.max())
    if low == high:
        return np.zeros(len(y)), low, abs(low) or 1.0
    middle, reach = low / 2 + high / 2, max(high / 2 - low / 2, 5e-324)
    scaled = (y - middle) / reach  # in two steps, because squares of huge values overflow
    mean = float(scaled.mean())
    scaled -= mean
    spread = float(np.sqrt(scaled @ scaled / len(y)))
    scaled /= spread
    return scaled, middle + mean * reach, max(spread * reach, 5e-324)


def _even_out(x: Floats, places: Column, units: Units) -> tuple[Floats, bool]:
    """An exact grid if x is evenly spaced but for rounding, or else x itself."""
    grid = np.linspace(0, 1, len(x))
    rounding = 0 if places.dated else 2 * places.epsilon * (abs(units.x_origin) / units.x_span + 1)
    tolerance = min(max(1e-6 / len(x), rounding, 1e-15), 0.05 / len(x))
    regular = bool(np.abs(x - grid).max() <= tolerance)
    return (grid if regular else x), regular


def _snap(positions: Floats, n: int) -> Floats:
    """Move positions onto the exact grid, so that no row falls on the wrong side of a jump."""
    steps = positions * (n - 1)
    nearest = np.rint(steps)
    return np.where(np.abs(steps - nearest) <= 0.05, nearest * (1 / (n - 1)), positions)
