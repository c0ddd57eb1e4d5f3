"""Channels on one x, each checked, cleaned and scaled by itself."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpframework.errors import InputError
from cpframework.inputs.prepare import Input, prepare_curve
from cpframework.inputs.split import split
from cpframework.series import Channel
from cpframework.units.columns import as_column, is_pandas
from cpframework.units.foreign import native
from cpframework.units.labels import Labels


@dataclass(frozen=True, eq=False)
class ChannelTable:
    """The usable channels, and the rows that they share."""

    rows: Input
    """x, with zeros for y."""
    inputs: dict[Hashable, Input]
    notes: tuple[str, ...]

    def channels(self) -> list[Channel]:
        """Each channel's series, with its place among all the points."""
        shared, x = self.rows.layout, self.rows.series.x
        every, found = np.arange(len(x)), []
        for data in self.inputs.values():
            points = every
            if len(data.series) < len(x):
                rows = data.layout.first_row(np.arange(len(data.series)))
                points = x.searchsorted(shared.positions[rows] - shared.rounding - 1e-12)
            found.append(Channel(data.series, points))
        return found


def prepare_channels(data: Any, x: Any, y: Any, by: Any, fewest: int) -> ChannelTable:
    """See `detect_joint` for the arguments. A channel needs `fewest` points."""
    columns, x = _columns(data, x, y, by)
    first = next(iter(columns.values()))
    zeros: Any = np.zeros(len(first))
    if is_pandas(first, "Series"):
        zeros = type(first)(zeros, index=first.index)
    rows = prepare_curve(zeros, x, fewest)
    inputs: dict[Hashable, Input] = {}
    reasons: dict[str, list[str]] = {}
    for name, column in columns.items():
        values = as_column(column, f"The channel {name!r}")
        if values.dated:
            raise InputError(f"The column {name!r} holds dates. If it is x, pass x={name!r}.")
        usable = ~(values.missing | rows.x.missing)
        places = rows.layout.positions[usable]
        if len(places) < fewest or (not usable.all() and len(np.unique(places)) < fewest):
            reason = f"with under {fewest} points" if len(places) else "as empty"
        elif np.ptp(np.asarray(values.values, dtype=float)[usable] / 2) == 0:
            reason = "as constant"
        else:
            inputs[name] = _own(prepare_curve(values, rows.x, fewest), rows, name)
            continue
        reasons.setdefault(reason, []).append(repr(name))
    notes = [f"Left out {why}: {', '.join(names)}." for why, names in reasons.items()]
    if not inputs:
        raise InputError(f"No channel can be used. {' '.join(notes)}")
    return ChannelTable(rows, inputs, (*rows.notes, *notes))


def _own(data: Input, rows: Input, name: Hashable) -> Input:
    """A channel under its name. One with no gaps shares the arrays of x, to save memory."""
    if (len(data.series), data.series.n) == (len(rows.series), rows.series.n):
        series = replace(data.series, x=rows.series.x, counts=rows.series.counts)
        data = replace(data, series=series, layout=rows.layout)
    if (labels := rows.series.units.labels) and rows.labels is not None and data.y is not None:
        own = Labels.of(rows.labels, data.layout.positions, np.isfinite(data.y), labels.alone)
        series = replace(data.series, units=replace(data.series.units, labels=own))
        data = replace(data, series=series, labels=rows.labels)
    notes = tuple(note for note in data.notes if note not in rows.notes)
    return replace(data, index=rows.index, x_name=rows.x_name, y_name=str(name), notes=notes)


def _columns(data: Any, x: Any, y: Any, by: Any) -> tuple[dict[Hashable, Any], Any]:
    """The channels, all of one length, and their x if there is one."""
    data = native(data)
    if by is None and is_pandas(data, "Series"):
        data = data.to_frame()
    elif isinstance(data, Mapping):
        data = {name: native(column) for name, column in data.items()}
        x = data.pop(x) if isinstance(x, str) and x in data else x
    elif isinstance(data, np.ndarray | list | tuple):
        data = _of_array(data)
    found = split(data, x, y, by, False, {}).series
    if not found:
        raise InputError("There are no channels.")
    columns = {name: values for name, (values, *_) in found.items()}
    places = [own for _, own, _ in found.values()]
    indexes = [c.index for c in columns.values() if is_pandas(c, "Series") and places[0] is None]
    if any(own is not places[0] for own in places) or any(
        not index.equals(indexes[0]) for index in indexes
    ):
        return _joined(columns, places)
    if len(lengths := {len(column) for column in columns.values()}) > 1:
        raise InputError(
            f"The channels have from {min(lengths)} to {max(lengths)} values. Fill the gaps with "
            "NaN, or give each as a pair (y, x)."
        )
    return columns, places[0]


def _of_array(data: Any) -> dict[Hashable, Any]:
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise InputError(
            "The rows differ in length. Give a mapping of names to channels."
        ) from None
    if array.ndim not in (1, 2):
        raise InputError(f"An array must have the shape (n, channels), not {array.shape}.")
    if array.ndim == 2 and len(array) < min(8, array.shape[1]):
        raise InputError(
            f"An array must have the shape (n, channels), but {array.shape} has too few rows. "
            "If they are the channels, transpose it."
        )
    return dict(enumerate(array.T if array.ndim == 2 else [array]))


def _joined(columns: dict[Hashable, Any], places: list[Any]) -> tuple[dict[Hashable, Any], Any]:
    """The channels on all of their x, in its order. Repeats of one x are paired in turn."""
    import pandas as pd

    parts = []
    for (name, column), own in zip(columns.items(), places, strict=True):
        own = getattr(column, "index", None) if own is None else own
        if own is None or callable(own) or len(own) != len(column):
            raise InputError(f"The channel {name!r} needs an x of its own length, to be joined.")
        x, y = as_column(own, "x"), as_column(column, f"The channel {name!r}")
        if x.missing.any():
            raise InputError(f"The channel {name!r} has a row with no x, so it cannot be joined.")
        at = pd.Series(x.values)
        keys = pd.MultiIndex.from_arrays([at, at.groupby(at).cumcount()])
        parts.append(pd.Series(y.values, keys).mask(y.missing))
    try:
        table = pd.concat(parts, axis=1).sort_index()
    except TypeError:
        raise InputError(
            "The channels' x are of different kinds, so they cannot be joined."
        ) from None
    shared = table.index.get_level_values(0).rename(getattr(places[0], "name", None))
    return {name: table[k].set_axis(shared) for k, name in enumerate(columns)}, shared
