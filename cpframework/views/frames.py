"""A result as pandas tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpframework.results.answer import Answer
from cpframework.results.findings import Findings, JointFindings, channels_of, first_channel
from cpframework.results.records import ChangePoint, JointChange

CHANGE_COLUMNS = (
    *("location", "index", "kind", "size", "p_value"),
    *("location_low", "location_high", "size_low", "size_high", "could_be_gradual"),
    *("span_start", "span_end", "ratio", "percent", "known", "label", "label_before"),
    *("before", "after", "importance", "major"),
)
FITTED_COLUMNS = ("x", "y", "fit", "band_low", "band_high", "segment")


def changes_frame(changes: Sequence[ChangePoint], example: Any) -> Any:
    """A row for each change. `example` is an x, which gives empty columns their type."""

    def places(values: list[Any]) -> Any:
        if all(value is None for value in values):
            return pd.Series([example]).iloc[:0].reindex(range(len(values)))
        return pd.Series(values)

    location_cis = [change.location_ci or (None, None) for change in changes]
    size_cis = np.array([c.size_ci or (None, None) for c in changes], dtype=float).reshape(-1, 2)
    columns = (
        places([change.location for change in changes]),
        np.array([change.index for change in changes], dtype=np.int64),
        pd.Series([change.kind for change in changes], dtype=str),
        np.array([change.size for change in changes], dtype=float),
        np.array([change.p_value for change in changes], dtype=float),
        places([low for low, _ in location_cis]),
        places([high for _, high in location_cis]),
        *size_cis.T,
        np.array([change.could_be_gradual for change in changes], dtype=bool),
        *(places([c.span and c.span[end] for c in changes]) for end in (0, 1)),
        np.array([change.ratio for change in changes], dtype=float),
        np.array([change.percent for change in changes], dtype=float),
        np.array([change.known for change in changes], dtype=bool),
        pd.Series([change.label for change in changes], dtype=object),
        pd.Series([change.label_before for change in changes], dtype=object),
        *np.array([(c.before, c.after, c.importance) for c in changes], float).reshape(-1, 3).T,
        np.array([change.major for change in changes], dtype=bool),
    )
    return pd.DataFrame(dict(zip(CHANGE_COLUMNS, columns, strict=True)))


def answer_frame(answer: Answer[ChangePoint], changes: Sequence[ChangePoint]) -> Any:
    """The same; for several channels with `channels`, and `size[name]` for each that moved."""
    example = changes[0].location if changes else first_channel(answer).segments[0].start
    frame = changes_frame(changes, example)
    if not isinstance(answer, JointFindings):
        return frame
    moved = [change.sizes for change in changes if isinstance(change, JointChange)]
    names = pd.Series([", ".join(map(str, own)) for own in moved], dtype=str)
    sizes = {
        f"size[{name}]": pd.Series([own.get(name) for own in moved], dtype=float)
        for name in answer.channels
        if any(name in own for own in moved)
    }
    return pd.concat([frame, pd.DataFrame({"channels": names, **sizes})], axis=1)


def fitted_frame(answer: Answer[ChangePoint]) -> Any:
    """A row for each row of the input, in each channel. A sample has no column y."""
    parts = {name: _fitted_frame(result) for name, result in channels_of(answer).items()}
    if not isinstance(answer, JointFindings):
        return parts.popitem()[1]
    for name, part in parts.items():
        part.insert(0, "channel", [name] * len(part))
    return pd.concat(parts.values(), ignore_index=True)


def _fitted_frame(result: Findings) -> Any:
    fit, data = result.require_curve()
    low, high = result.band or (np.nan, np.nan)
    numbers = np.searchsorted(fit.breaks, fit.snapped(data.positions), side="right")
    columns = (
        data.x,
        data.y,
        *map(np.asarray, (result.fitted, low, high)),
        pd.arrays.IntegerArray(numbers.astype(np.int64), np.isnan(data.positions)),
    )
    present = {name: c for name, c in zip(FITTED_COLUMNS, columns, strict=True) if c is not None}
    frame = pd.DataFrame(present if data.labels is None else {**present, "label": data.labels})
    return frame if data.index is None else frame.set_axis(data.index)
