"""Read Parquet files, through the `files` extra."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from cpframework.errors import InputError
from cpframework.io.reading.columns import is_x_name
from cpframework.io.reading.grid import Grid, make_columns
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import (
    check_bytes,
    check_cells,
    check_columns,
    check_rows,
    engine,
)

if TYPE_CHECKING:
    import pandas as pd

START = b"PAR1\x15"


def read_parquet(data: bytes, options: Options) -> Grid:
    """The grid in a Parquet file. A stored index counts as a column."""
    import pandas as pd

    with engine("Parquet"):
        import pyarrow.parquet

        details = pyarrow.parquet.read_metadata(io.BytesIO(data))
        check_rows(details.num_rows)
        check_columns(details.num_columns)
        check_cells(details.num_rows, details.num_columns)
        check_bytes(
            sum(details.row_group(i).total_byte_size for i in range(details.num_row_groups))
        )
        frame = pd.read_parquet(io.BytesIO(data), dtype_backend="numpy_nullable")
    if frame.empty:
        raise InputError("The file has no rows of data.")
    names = [str(name).strip() for name in frame.columns]
    cells = [_typed(values) for _, values in frame.items()]
    if _says_more(index := frame.index, names, cells):
        names[:0] = [str(name or "") for name in index.names]
        cells[:0] = [_typed(index.get_level_values(k).to_series()) for k in range(index.nlevels)]
    table = pd.DataFrame(dict(enumerate(cells)))
    return Grid(make_columns(names, table, lambda row: f"row {row + 1}", options), ".")


def _says_more(index: pd.Index, names: list[str], columns: list[pd.Series]) -> bool:
    """Whether an index is more than row numbers, which filtering or sorting may have left."""
    if any(index.names) or index.dtype.kind not in "iu":
        return True
    if any(map(is_x_name, names)) or any(values.dtype.kind == "M" for values in columns):
        return False
    alone = len(columns) == 1 and index.is_monotonic_increasing and index[-1] != len(index) - 1
    return bool(alone or index.min() >= max(len(index), 1000))


def _typed(values: pd.Series) -> pd.Series:
    """Numbers and dates in NumPy's types, and all else as text."""
    import pandas as pd

    values, kind = values.reset_index(drop=True), values.dtype.kind
    plain: Any = getattr(values.dtype, "numpy_dtype", values.dtype)
    if kind == "f" or (kind in "iu" and not values.hasnans):
        return values.astype(plain)
    if kind in "iu" and not (values.abs() >= 2**53).any():
        return values.astype(float)
    if kind == "m":
        return values.astype(plain).dt.total_seconds()
    if kind == "M" and isinstance(values.dtype, pd.ArrowDtype):
        import pyarrow

        return pyarrow.array(values).to_pandas(date_as_object=False)
    if kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return values
    return values.astype(object).map(str).where(values.notna(), "").astype(object)
