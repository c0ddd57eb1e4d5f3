"""Other libraries' tables and arrays, as the pandas or NumPy objects that hold the same."""

import sys
from typing import Any

from cpframework.errors import InputError


def native(value: Any) -> Any:
    """What is lazy is computed, and what has coordinates gets an index. The rest stays as it is."""
    library = type(value).__module__.partition(".")[0]
    if library in ("builtins", "numpy", "pandas"):
        return value
    if library == "xarray":
        return _from_xarray(value)
    if hasattr(value, "__dask_graph__"):
        return native(value.compute())
    if library == "polars":
        return value.collect() if hasattr(value, "collect") else value
    arrow = hasattr(type(value), "__arrow_c_stream__") or hasattr(type(value), "__arrow_c_array__")
    pandas = sys.modules.get("pandas")
    own = pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)
    return _from_arrow(value) if arrow and not own else value


def _from_xarray(value: Any) -> Any:
    value = value.compute().squeeze(drop=True)
    if len(value.dims) > (2 if hasattr(value, "ndim") else 1):
        raise InputError(f"The data have the dimensions {tuple(value.dims)}. Select along some.")
    if not hasattr(value, "ndim"):
        return value.reset_coords(drop=True).to_dataframe()
    if value.ndim == 1:
        along = [name for name, own in value.coords.items() if own.ndim == 1]
        if len(along) == 1 and along[0] != value.dims[0]:
            value = value.swap_dims({value.dims[0]: along[0]})
        return value.to_series()
    dated = [d for d in value.dims if d in value.coords and value[d].dtype.kind in "Mm"]
    return value.transpose(*dated[:1], ...).to_pandas()


def _from_arrow(value: Any) -> Any:
    """Through Arrow's interface, which most table libraries have. Whole numbers stay whole."""
    import pandas as pd

    try:
        import pyarrow as pa
    except ImportError:
        raise InputError(f"A {type(value).__name__} needs pyarrow: install it.") from None
    single = hasattr(value, "type") or hasattr(value, "dtype")
    arrow = (
        value if isinstance(value, pa.Array) else (pa.chunked_array if single else pa.table)(value)
    )
    nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    return arrow.to_pandas(types_mapper=nullable.get, date_as_object=False)
