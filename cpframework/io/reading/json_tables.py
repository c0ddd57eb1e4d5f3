"""Find the table in JSON or JSON Lines."""

import json
import re
from typing import Any

from cpframework.errors import InputError
from cpframework.io.reading.cells import VALUE_KINDS, kind_of, listing, quote
from cpframework.io.reading.grid import Grid, find, make_columns
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import check_cells, check_rows
from cpframework.io.reading.trimming import columns_of_rows

_PREAMBLE = rb"(?:\s*(?://|```)[^\n]*\n)*"


def is_json(data: bytes) -> bool:
    """Whether text opens like JSON, and not like a title or a unit in brackets."""
    opening = rb'\s*(?:\{\s*["\'}/]|\[\s*(?:[\[{"\]]|(?:[-\d.eE+]+|null|NaN)\s*(?:,|\]\s*$)))'
    return re.match(_PREAMBLE + opening, data[:10_000]) is not None


def read_json(data: bytes, options: Options, notes: list[str]) -> Grid:
    """The grid in records, columns, rows or a mapping from x to y, at any depth."""
    import pandas as pd

    try:
        table = _find_table(_load(data), options, notes)
    except RecursionError:
        raise InputError("The JSON is nested too deeply.") from None

    def place(record: int) -> str:
        return f"record {record + 1}"

    if isinstance(table, list):
        rows = [list(map(_cell, row)) for row in table]
        return Grid(columns_of_rows(rows, place, options, notes))
    check_rows(max(map(len, table.values())))
    cells = {name: list(map(_cell, values)) for name, values in table.items()}
    frame = pd.DataFrame(cells, dtype=object)
    return Grid(make_columns([str(name).strip() for name in table], frame, place, options))


def _load(data: bytes) -> Any:
    # Comments and code fences go, but their lines stay, so that errors have the right number.
    text = re.sub(r"(?m)^[ \t]*(?://|```).*", "", data.decode())
    decoder, space = json.JSONDecoder(), re.compile(r"\s*")
    values, position = [], len(text) - len(text.lstrip())
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            position += len(space.match(text, position).group())  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        cause = error.msg
        closes = re.search(r",\s*$", text[: error.pos]) and text[error.pos : error.pos + 1] in "]}"
        if closes or "trailing comma" in cause:  # Python names it itself from 3.13
            cause = "a comma follows the last item"
        raise InputError(
            f"The JSON is not valid on line {error.lineno}, at character {error.colno}: {cause}."
        ) from None
    except ValueError as error:
        raise InputError(f"The JSON cannot be read: {error}.") from None
    return values[0] if len(values) == 1 else values


def _cell(value: Any) -> Any:
    if value is None:
        return ""
    is_number = type(value) is float or (type(value) is int and abs(value) < 2**63)
    return value if is_number else str(value)


def _find_table(value: Any, options: Options, notes: list[str]) -> Any:
    tables = _tables_within(value, "")
    if not tables:
        raise InputError("The JSON holds no list of numbers, records, rows or columns.")
    paths = list(tables)
    if options.sheet is not None:
        return tables[paths[find(options.sheet, paths, "table")]]
    sizes = {
        path: len(table if isinstance(table, list) else next(iter(table.values())))
        for path, table in tables.items()
    }
    large = [path for path in paths if sizes[path] >= min(10, max(sizes.values()))]
    if len(large) > 1:
        raise InputError(f"The JSON holds several tables: {listing(large)}. Give --sheet.")
    if large[0]:
        notes.append(f"Read the table under {quote(large[0])}.")
    return tables[large[0]]


def _tables_within(value: Any, path: str) -> dict[str, Any]:
    """Each outermost table by its path: a dict of columns, or a list of rows."""
    if table := _as_table(value):
        return {path: table}
    if not isinstance(value, list | dict):
        return {}
    items = value if isinstance(value, dict) else dict(enumerate(value, 1))
    lists = {
        str(name): item
        for name, item in items.items()
        if isinstance(item, list) and item and not isinstance(item[0], list | dict)
    }
    tables: dict[str, Any] = {path: _columns_of_lists(lists)} if lists else {}
    for name, item in items.items():
        if str(name) not in lists:
            tables |= _tables_within(item, f"{path}.{name}".lstrip("."))
    return tables


def _as_table(value: Any) -> Any:
    if not value or not isinstance(value, list | dict):
        return None
    if isinstance(value, list):
        if len(value) <= 2 and any(isinstance(item, list | dict) for item in value):
            return None  # a wrapper, such as [details, records]
        if all(isinstance(item, dict) for item in value):
            return _columns_of_records(value)
        return value if all(isinstance(item, list) for item in value) else {"": value}
    if isinstance(value.get("data"), list) and isinstance(value.get("columns"), list):
        return _columns_of_split(value)
    if len(value) > 2 and all(kind_of(key) in VALUE_KINDS for key in value):
        items = list(value.values())
        if not any(isinstance(item, list) for item in items):
            rows = [item if isinstance(item, dict) else {"value": item} for item in items]
            return {"": list(value), **_columns_of_records(rows)}
    inner = list(value.values())
    if all(isinstance(item, dict) and item.keys() == inner[0].keys() for item in inner):
        keys = list(inner[0])
        if len(keys) > 2 and all(kind_of(key) in VALUE_KINDS for key in keys):
            return {"": keys} | {name: [item[k] for k in keys] for name, item in value.items()}
    return None


def _columns_of_lists(lists: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The longest lists. Much shorter ones are details, and slightly shorter ones a fault."""
    longest = max(map(len, lists.values()))
    for name, item in lists.items():
        if longest / 2 < len(item) < longest:
            raise InputError(f"The list {quote(name)} has {len(item)} items, not {longest}.")
    return {name: item for name, item in lists.items() if len(item) == longest}


def _columns_of_split(value: dict[str, Any]) -> dict[str, list[Any]] | None:
    """Names and rows held apart, as pandas' ``orient="split"`` writes them."""
    names, rows = list(map(str, value["columns"])), value["data"]
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return None
    index = value.get("index")
    keys = {"": index} if isinstance(index, list) and len(index) == len(rows) else {}
    return keys | {name: [row[i] for row in rows] for i, name in enumerate(names)}


def _columns_of_records(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    flat = [dict(_flatten(record, "")) for record in records]
    names = dict.fromkeys(name for record in flat for name in record)
    check_cells(len(flat), len(names))
    return {name: [record.get(name) for record in flat] for name in names}


def _flatten(record: dict[str, Any], prefix: str) -> Any:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
