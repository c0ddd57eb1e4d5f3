"""Split a mapping, a wide table or a long one into its series."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpframework.errors import InputError, unknown
from cpframework.inputs.picking import named_in
from cpframework.units.columns import is_pandas, is_table
from cpframework.units.foreign import native

Arguments: TypeAlias = tuple[Any, Any, dict[str, Any]]


@dataclass(frozen=True)
class Split:
    """The y, x and keywords of `Pipeline.run` under each key, and the names of a key's parts."""

    series: dict[Hashable, Arguments]
    key_names: tuple[str, ...] = ("series",)


def split(data: Any, x: Any, y: Any, by: Any, samples: bool, more: dict[str, Any]) -> Split:
    """The series in `data`. See `detect_many` for the arguments; `samples` have no x.

    `more` holds further columns, or their names, such as the exposure.
    """
    data, x, more = native(data), native(x), {k: native(v) for k, v in more.items()}
    if by is not None and is_pandas(data, "Series"):
        data = data.to_frame("y" if data.name is None else data.name)
    shared = more.get("covariates")
    keys = data if isinstance(data, Mapping) else getattr(data, "columns", ())
    if isinstance(shared, Mapping) and by is None and _are_columns(shared, keys):
        more = {**more, "covariates": _Columns(shared)}
    if is_table(data):
        if len(set(data.columns)) < len(data.columns):
            raise InputError("The table has several columns of one name.")
        names = {k: named_in(value, k) for k, value in more.items()}
        taken = [name for own in names.values() for name in own]
        more = {k: _further(data, k, names[k]) if names[k] else v for k, v in more.items()}
        data = data[[name for name in data.columns if name not in taken]] if taken else data
        found = (
            _wide(data, x, y, more) if by is None else _long(data, x, y, _names(by), samples, more)
        )
    elif by is not None:
        raise InputError(f"by names a column of a long table, but data is a {type(data).__name__}.")
    elif isinstance(data, Mapping):
        found = Split({key: _entry(value, x, y, _own(more, key)) for key, value in data.items()})
    elif isinstance(data, list | tuple) and all(hasattr(item, "__len__") for item in data):
        found = Split({key: _entry(value, x, y, _own(more, key)) for key, value in enumerate(data)})
    elif getattr(data, "ndim", 1) == 2:
        raise InputError(
            "An array does not say whether its rows or its columns are the series. "
            "Pass list(array) for rows, or list(array.T) for columns."
        )
    else:
        raise InputError(
            "data must be a mapping or list of series, or a table. For one series, use detect."
        )
    return found


class _Columns(dict[Any, Any]):
    """Covariates by name, which unlike any other mapping has no entry for each series."""


def _are_columns(covariates: Mapping[Any, Any], keys: Any) -> bool:
    keys = set(keys)
    return not any(isinstance(name, int | tuple) or name in keys for name in covariates)


def _further(table: Any, keyword: str, names: list[str]) -> Any:
    columns = _Columns({name: _column(table, name) for name in names})
    return columns if keyword == "covariates" else columns[names[0]]


def _by_series(value: Any) -> bool:
    return isinstance(value, Mapping) and not isinstance(value, _Columns)


def _own(more: dict[str, Any], key: Any) -> dict[str, Any]:
    """One series' further columns. A mapping holds one for each series."""
    for name, value in more.items():
        if _by_series(value) and key not in value:
            raise InputError(f"{name} has no entry for the series {key!r}.")
    return {k: v[key] if _by_series(v) else v for k, v in more.items()}


def _entry(value: Any, x: Any, y: Any, more: dict[str, Any]) -> Arguments:
    """One value of a mapping: a series, a pair (y, x), or a table of its own."""
    if isinstance(value, tuple) and len(value) == 2 and hasattr(value[0], "__len__"):
        return value[0], value[1], more
    if y is None:
        return value, x, more
    value = native(value)
    if not is_table(value) or isinstance(y, list):
        raise InputError("With a mapping, y names one column of the tables that it holds.")
    # Only the columns are picked here: a table that lacks one fails under its own key.
    names = [y, *[x] * _is_name(x), *(name for k, v in more.items() for name in named_in(v, k))]
    wanted = [name for name in value.columns if name in names]
    return (
        (value[wanted] if y in wanted else unknown("column", y, map(str, value.columns))),
        x,
        more,
    )


def _is_name(value: Any) -> bool:
    return isinstance(value, str | int | np.integer)


def _names(names: Any) -> list[Any]:
    listed = list(names) if np.ndim(names) == 1 else [names]
    if not listed or len(set(listed)) < len(listed):
        raise InputError(f"y and by take a column's name, or a list of different names: {names}")
    return listed


def _column(table: Any, name: Any) -> Any:
    if name in list(table.columns):
        return table[name]
    levels = []
    if is_pandas(table, "DataFrame"):
        levels = [level for level in table.index.names if level is not None]
        if name in levels:
            return table.index.get_level_values(name)
    raise unknown("column", name, map(str, [*table.columns, *levels]))


def _others(table: Any, x: Any, by: list[Any]) -> list[Any]:
    taken = [*by, x] if _is_name(x) else by
    if is_pandas(x, "Series") and x.name in table.columns and x.equals(table[x.name]):
        taken = [*by, x.name]
    return [name for name in table.columns if name not in taken]


def _wide(table: Any, x: Any, y: Any, more: dict[str, Any]) -> Split:
    names = _others(table, x, []) if y is None else [y] if _is_label(table, y) else _names(y)
    places = _column(table, x) if _is_name(x) else x
    return Split({name: (_column(table, name), places, _own(more, name)) for name in names})


def _is_label(table: Any, name: Any) -> bool:
    """Whether a tuple names one column, as under a header of several levels."""
    return isinstance(name, tuple) and name in list(table.columns)


def _long(table: Any, x: Any, y: Any, by: list[Any], samples: bool, more: dict[str, Any]) -> Split:
    groups = _groups([_column(table, name) for name in by])
    names = _others(table, x, by) if y is None else _names(y)
    if y is None and len(names) != 1:
        raise InputError(
            f"Beside by and x, the table has the columns {names}. Name the values with y=, "
            "and the times or places with x=."
        )
    columns = [_column(table, name) for name in names]
    places = None if samples and x is None else _places(table, x, by, groups)
    shared = more.get("covariates")
    if isinstance(shared, Mapping) and _are_columns(shared, (labels[0] for labels in groups)):
        more = {**more, "covariates": _Columns(shared)}
    whole = {k: _whole(v, k, len(table)) for k, v in more.items() if not _by_series(v)}
    series: dict[Hashable, Arguments] = {}
    for labels, rows in groups.items():
        own = {k: _take(values, rows) for k, values in whole.items()}
        for name, column in zip(names, columns, strict=True):
            key = (*labels, name) if len(names) > 1 else labels
            key = key[0] if len(key) == 1 else key
            series[key] = _take(column, rows), _take(places, rows), _own(more, key) | own
    return Split(series, (*map(str, by), *(["series"] if len(names) > 1 else [])))


def _whole(values: Any, name: str, rows: int) -> Any:
    """A further column of a long table, from which rows can be taken."""
    if isinstance(values, _Columns):
        return _Columns({key: _whole(own, name, rows) for key, own in values.items()})
    if np.ndim(values) and len(values) != rows:
        raise InputError(f"{name} has {len(values)} values, but the table {rows} rows.")
    return np.asarray(values, object) if isinstance(values, list | tuple) else values


def _places(table: Any, x: Any, by: list[Any], groups: Mapping[Any, Any]) -> Any:
    """The x of every row of a long table; None leaves it to each series' index."""
    if _is_name(x):
        return _column(table, x)
    if x is not None:
        if len(x) != len(table):
            raise InputError(f"x has {len(x)} values, but the table has {len(table)} rows.")
        return x if hasattr(x, "dtype") else np.asarray(x)
    if not _has_row_numbers(table):
        levels = [level for level, name in enumerate(table.index.names) if name not in by]
        if len(levels) == 1:
            return table.index.get_level_values(levels[0]) if table.index.nlevels > 1 else None
    counted = np.empty(len(table), dtype=np.int64)
    for rows in groups.values():
        counted[rows] = np.arange(len(rows))
    return counted


def _has_row_numbers(table: Any) -> bool:
    """Whether the index only counts the rows of the whole table, and so is no group's x."""
    if not is_pandas(table, "DataFrame"):
        return True
    return table.index.nlevels == 1 and table.index.dtype.kind in "iu" and table.index.name is None


def _groups(columns: list[Any]) -> dict[tuple[Any, ...], Any]:
    """The rows of each group, in order of first appearance. A missing label becomes None."""
    import pandas as pd

    codes, labels = [], []
    for column in columns:
        values = (
            column
            if is_pandas(column, "Series", "Index")
            else pd.Series(column.to_list(), dtype=object)
        )
        code, distinct = pd.factorize(values)
        codes.append(code)
        labels.append([*distinct.tolist(), None])  # the code of a missing label is -1
    frame = pd.DataFrame(dict(enumerate(codes)))
    members = frame.groupby(list(frame.columns), sort=False).indices.values()
    return {
        tuple(names[code[rows[0]]] for names, code in zip(labels, codes, strict=True)): rows
        for rows in sorted(members, key=lambda rows: rows[0])
    }


def _take(column: Any, rows: Any) -> Any:
    if column is None or np.isscalar(column):
        return column
    if isinstance(column, _Columns):
        return _Columns({name: _take(own, rows) for name, own in column.items()})
    return column.iloc[rows] if is_pandas(column, "Series", "DataFrame") else column[rows]
