"""A pandas table as CSV. pandas' own writer takes several times as long as the analysis."""

import re
from itertools import groupby
from typing import Any

import numpy as np

_FORMULA = re.compile(r"[\t\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_ROWS = 10_000  # at a time, which then fit into the processor's cache


def csv_text(frame: Any) -> str:
    """A pandas table as CSV, without its index.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers, dates and
    durations are written as they are.
    """
    return csv_bytes(frame).decode()


def csv_bytes(frame: Any) -> bytes:
    """The same in UTF-8, which spares a large table two copies on its way to a file."""
    columns = [_prepared(frame.iloc[:, k]) for k in range(frame.shape[1])]
    lines = [b",".join(_text(str(name)) for name in frame.columns)]
    for start in range(0, len(frame), _ROWS):
        cells: list[list[bytes]] = []
        for kind, run in groupby((c[start : start + _ROWS] for c in columns), lambda c: c.dtype):
            own = list(run)
            cells += [c.tolist() for c in own] if kind.kind in "OS" else [_numbers(own)]
        lines.append(b"\n".join(map(b",".join, zip(*cells, strict=True))))
    return b"\n".join([*lines, b""])


def _numbers(columns: list[Any]) -> list[bytes]:
    """Neighbouring columns as one text for each row, in the fewest digits that read back."""
    import orjson

    text = orjson.dumps(np.column_stack(columns), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[2:-2].replace(b"null", b"").split(b"],[")


def _prepared(column: Any) -> Any:
    """An array of numbers that `_numbers` takes, or of the cells as bytes."""
    kind, plain = column.dtype.kind, isinstance(column.dtype, np.dtype)
    if kind == "f" and plain and not np.isinf(column.to_numpy()).any():
        return column.to_numpy(float)
    if kind == "i" and not column.hasnans:
        return column.to_numpy(np.int64)
    if kind == "M" and plain and (times := _whole_seconds(column.to_numpy())) is not None:
        return times
    codes, distinct = column.factorize()
    if kind in "Mm" or "period" in str(column.dtype):
        cells = [text.encode() for text in distinct.astype(str)]
    else:
        cells = [_text(c) if isinstance(c, str) else _quoted(str(c)) for c in distinct]
    return np.array([*cells, b""], object)[codes]


def _whole_seconds(times: Any) -> Any:
    """Each distinct day and time of day is spelled once."""
    import pandas as pd

    seconds = times.astype("M8[s]")
    if not (seconds == times).all():
        return None
    days, clocks = np.divmod(seconds.view(np.int64), 86_400)
    codes, distinct = pd.factorize(days)
    cells = distinct.astype("M8[D]").astype("S")[codes]
    if not clocks.any():
        return cells
    codes, distinct = pd.factorize(clocks)
    texts = [f" {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in distinct.tolist()]
    return np.char.add(cells, np.array(texts, "S")[codes])


def _text(cell: str) -> bytes:
    cell = re.sub(r"\r\n?", "\n", cell)
    return _quoted(f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell)


def _quoted(cell: str) -> bytes:
    if re.search('[",\n]', cell):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell.encode("utf-8", "backslashreplace")
