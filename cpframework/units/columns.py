"""Turn whatever holds a column (list, array, pandas, polars, masked) into numbers or times."""

import datetime as dt
import decimal
import numbers
import sys
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpframework.arrays import Bools, Floats
from cpframework.errors import InputError
from cpframework.units.foreign import native

_TIME_TYPES = (dt.date, dt.timedelta, np.datetime64, np.timedelta64)
_TICKS_PER_DAY = {"s": 86_400.0, "ms": 86_400e3, "us": 86_400e6, "ns": 86_400e9}


@dataclass(frozen=True, eq=False)
class Column:
    """A one-dimensional copy of the user's values."""

    values: Any
    """A numeric array, a `DatetimeIndex` or a `TimedeltaIndex`."""
    missing: Bools
    epsilon: float = float(np.finfo(float).eps)
    """The relative precision that the values were stored with."""

    def __len__(self) -> int:
        return len(self.missing)

    @property
    def dated(self) -> bool:
        """Whether the values are dates or durations."""
        return not isinstance(self.values, np.ndarray)

    @property
    def exact(self) -> bool:
        """Whether the values are whole numbers or times, which carry no rounding error."""
        return self.dated or self.values.dtype.kind == "i"

    def floats(self) -> Floats:
        """Numbers, with NaN where one is missing."""
        holed = self.values.dtype.kind == "i" and self.missing.any()
        return (
            np.where(self.missing, np.nan, self.values)
            if holed
            else self.values.astype(float, copy=False)
        )

    def shown(self) -> Any:
        """The values for a result. Whole numbers with some missing are a pandas index."""
        if self.dated or self.values.dtype.kind != "i" or not self.missing.any():
            return self.values
        import pandas as pd

        return pd.Index(pd.arrays.IntegerArray(self.values, self.missing))

    def item(self, row: int) -> Any:
        """One value: a Python number, a `Timestamp` or a `Timedelta`."""
        return self.values[row] if self.dated else self.values[row].item()

    def offsets(self, origin: Any, name: str = "x") -> Floats:
        """The distance of each value from `origin`, in days for times; NaN where missing."""
        if self.missing.all():
            return np.full(len(self), np.nan)
        if self.dated != is_time(origin):
            wanted = "dates" if is_time(origin) else "numbers"
            raise InputError(f"{name} must hold {wanted}, as the x of the series does.")
        if self.dated:
            offsets = _days_since(self.values, origin, name)
        elif self.values.dtype.kind == "i" and isinstance(origin, int):
            offsets = _whole_offsets(self.values, origin)
        else:
            offsets = np.subtract(self.values, origin, dtype=float)
        offsets[self.missing] = np.nan
        return offsets


def is_time(value: object) -> bool:
    """Whether the value is a date or a duration."""
    return isinstance(value, _TIME_TYPES)


def is_pandas(value: object, *types: str) -> bool:
    """Whether the value is one of the named pandas types, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, t) for t in types))


def is_table(value: object) -> bool:
    """Whether the value is a pandas or polars DataFrame."""
    return hasattr(type(value), "columns") and hasattr(type(value), "shape")


def as_column(values: Any, name: str) -> Column:
    """Check and copy a column of numbers, dates or durations."""
    if isinstance(values, Column):
        return values
    values = native(values)
    if is_pandas(values, "Series", "Index") or type(values).__module__.startswith("pandas."):
        return _from_pandas(values, name)
    if type(values).__module__.startswith("polars.") and hasattr(values, "dtype"):
        if values.dtype.is_integer() and values.null_count():
            return _with_gaps(values.fill_null(0).to_numpy(), values.is_null().to_numpy(), name)
        column = _from_array(values.to_numpy(), name)
        zone = getattr(values.dtype, "time_zone", None)
        return _from_times(column.values.tz_localize("UTC").tz_convert(zone)) if zone else column
    if isinstance(values, str | bytes | Mapping | Set):
        raise InputError(f"{name} must be a sequence of values, not a {type(values).__name__}.")
    if np.ma.isMaskedArray(values):
        hidden = np.ma.getmaskarray(values)
        if values.dtype.kind in "biu":
            return _with_gaps(np.where(hidden, 0, values.data), hidden, name)
        blank = {"M": "NaT", "m": "NaT", "f": np.nan, "O": None}
        data = np.array(values.data)
        if data.dtype.kind in blank:
            data[hidden] = blank[data.dtype.kind]
        return _from_array(data, name)
    if isinstance(values, Iterator):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be one-dimensional, but holds sequences.") from None
    # numpy turns every entry into text if one is text, which would hide the culprit.
    return _from_array(np.asarray(values, object) if array.dtype.kind in "US" else array, name)


def _from_pandas(values: Any, name: str) -> Column:
    import pandas as pd

    if values.ndim != 1:
        return _from_array(values.to_numpy(), name)
    dtype = values.dtype
    if isinstance(dtype, pd.PeriodDtype):
        return _from_times(pd.PeriodIndex(values).to_timestamp())
    if isinstance(dtype, pd.DatetimeTZDtype):
        return _from_times(pd.DatetimeIndex(values, copy=True))
    if isinstance(dtype, np.dtype):
        return _from_array(np.asarray(values), name)
    if dtype.kind == "f":
        return _from_array(
            values.to_numpy(
                dtype.numpy_dtype if hasattr(dtype, "numpy_dtype") else float, na_value=np.nan
            ),
            name,
        )
    if dtype.kind in "biu":
        whole = values.to_numpy(np.uint64 if dtype.kind == "u" else np.int64, na_value=0)
        return _with_gaps(whole, np.asarray(pd.isna(values)), name)
    return _from_array(np.asarray(values, dtype=object), name)


def _with_gaps(whole: NDArray[Any], missing: Bools, name: str) -> Column:
    """Whole numbers with some missing: floats, unless those would merge large ones."""
    column, missing = _from_array(whole, name), missing.ravel()
    if not missing.any():
        return column
    if column.exact and np.abs(column.values).max() >= 2**53:
        return Column(np.where(missing, column.values[~missing][0], column.values), missing)
    return Column(np.where(missing, np.nan, column.values), missing)


def _from_array(array: NDArray[Any], name: str) -> Column:
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim == 0:
        raise InputError(f"{name} must be a sequence of values, not the single value {array}.")
    if array.ndim != 1:
        raise InputError(
            f"{name} must be one-dimensional, but has shape {array.shape}. "
            "Pass one column. Use detect_joint for channels that change together, or detect_many "
            "for separate series."
        )
    kind = array.dtype.kind
    if kind in "Mm":
        import pandas as pd

        return _from_times((pd.DatetimeIndex if kind == "M" else pd.TimedeltaIndex)(array.copy()))
    if kind in "bi" or (kind == "u" and array.max(initial=0) < 2**63):
        return Column(array.astype(np.int64), np.zeros(len(array), dtype=bool))
    if kind in "fu":
        floats = array.astype(np.float64)
        finite = np.isfinite(floats)
        if not finite.all() and np.isinf(floats).any():
            raise InputError(
                f"{name} is infinite at position {np.isinf(floats).argmax()}. "
                "Replace such values by NaN to leave them out."
            )
        stored: Any = array.dtype if kind == "f" and array.itemsize < 8 else np.dtype(float)
        return Column(floats, ~finite, float(np.finfo(stored).eps))
    if kind == "c":
        raise InputError(f"{name} holds complex numbers. Pass its real part or its magnitude.")
    return _from_objects(array.astype(object), name)


def _from_objects(array: NDArray[Any], name: str) -> Column:
    import pandas as pd

    missing = pd.isna(array)
    present = array[~missing]
    numeric = (numbers.Real, decimal.Decimal, np.bool_)
    is_number = np.array([isinstance(v, numeric) and not is_time(v) for v in present], dtype=bool)
    if is_number.all():
        if all(isinstance(v, int | np.integer) and abs(int(v)) < 2**63 for v in present):
            return _with_gaps(np.where(missing, 0, array).astype(np.int64), missing, name)
        try:
            return _from_array(np.where(missing, np.nan, array).astype(float), name)
        except OverflowError:
            raise InputError(f"{name} holds a number too large for floating point.") from None
    entries = array.copy()
    entries[missing] = None
    try:
        if all(isinstance(v, pd.Period) for v in present):
            return _from_times(pd.PeriodIndex(entries).to_timestamp())
        if all(isinstance(v, dt.timedelta | np.timedelta64) for v in present):
            return _from_times(pd.TimedeltaIndex(entries))
        if all(isinstance(v, dt.date | np.datetime64) or _is_iso_date(v) for v in present):
            return _from_dates(entries, name)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} holds dates that cannot be read: {error}") from None
    row = np.flatnonzero(~missing)[is_number.argmin()]
    raise InputError(
        f"{name} is not numeric: position {row} holds {array[row]!r}. "
        "Convert text first, for instance with pandas.to_numeric or pandas.to_datetime."
    )


def _is_iso_date(value: object) -> bool:
    return isinstance(value, str) and value[:4].isdigit() and value[4:5] == "-"


def _from_dates(entries: NDArray[Any], name: str) -> Column:
    import pandas as pd

    stamps = [pd.Timestamp(str(v) if isinstance(v, str) else v) for v in entries]
    present = [stamp for stamp in stamps if stamp is not pd.NaT]
    zones = {str(stamp.tz) for stamp in present}
    if "None" in zones and len(zones) > 1:
        raise InputError(f"{name} mixes times with and without a time zone.")
    # Before pandas 3 a list is read in nanoseconds, which reach back only to 1677.
    unit = "ns" if any(stamp.nanosecond for stamp in present) else "us"
    index = pd.DatetimeIndex(np.array([s.as_unit(unit).asm8 for s in stamps], f"M8[{unit}]"))
    if "None" not in zones:
        index = index.tz_localize("UTC").tz_convert(present[0].tz if len(zones) == 1 else "UTC")
    return _from_times(index)


def _from_times(index: Any) -> Column:
    return Column(index.rename(None), np.asarray(index.isna()))


def _whole_offsets(ticks: NDArray[np.int64], origin: int) -> Floats:
    """`ticks - origin`, exact where it is small, and free of overflow where it is not."""
    if max(int(ticks.max()) - origin, origin - int(ticks.min()), abs(origin)) < 2**63:
        return np.asarray(ticks - origin, dtype=float)
    rough = ticks.astype(float) - float(origin)
    if not -(2**63) <= origin < 2**63:
        return np.asarray(rough)
    return np.asarray(np.where(np.abs(rough) < 2.0**62, ticks - origin, rough), dtype=float)


def _days_since(index: Any, origin: Any, name: str) -> Floats:
    if isinstance(origin, dt.timedelta) != (index.dtype.kind == "m"):
        raise InputError(f"{name} and the x of the series must both be dates or both durations.")
    zone, own_zone = getattr(origin, "tz", None), getattr(index, "tz", None)
    if zone is None and own_zone is not None:
        raise InputError(f"{name} has a time zone, but the x of the series has none.")
    if zone is not None and own_zone is None:
        index = index.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    per_day, origin_per_day = _TICKS_PER_DAY[index.unit], _TICKS_PER_DAY[origin.unit]
    start, rest = divmod(int(origin.asm8.view("i8")) * int(per_day), int(origin_per_day))
    days = _whole_offsets(index.asi8, start)
    days -= rest / origin_per_day
    days /= per_day
    return days
