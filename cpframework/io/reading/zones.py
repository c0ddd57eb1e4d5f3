"""Time zones: the offsets written in a file, and the zone that the user names."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading.cells import quote
from cpframework.io.reading.grid import Column

if TYPE_CHECKING:
    import pandas as pd

# Hours east of Greenwich. Several names have other meanings too (CST in China), so they are used
# only where a file changes between summer and winter time.
_NAMED_OFFSETS = {
    "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "akst": -9, "akdt": -8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip


def named_zone(name: str) -> dt.tzinfo:
    """The zone for a name like Europe/Berlin, or for an offset like +01:00."""
    if (minutes := _offset(name.lower())) is not None:
        return dt.timezone(dt.timedelta(minutes=minutes))
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"Unknown time zone {name!r}. Give a name like Europe/Berlin, UTC or +01:00."
        ) from None


def with_offsets(column: Column, clocks: pd.Series, labels: Any, notes: list[str]) -> pd.Series:
    """Local times as instants: at their offset if they share one, and otherwise in UTC."""
    import pandas as pd

    present = clocks.notna().to_numpy()
    codes, distinct = pd.factorize(np.where(present, labels, labels[np.argmax(present)]))
    names = [str(label).lower() for label in distinct]
    if len(names) == 1 and _offset(names[0]) is None:
        if names[0] and not column.options.timezone:
            notes.append(f"Times in column {quote(column.name)} are in {names[0].upper()}.")
        return clocks
    offsets = [60 * _NAMED_OFFSETS[n] if n in _NAMED_OFFSETS else _offset(n) for n in names]
    if None in offsets:
        row = int(np.argmax(codes == offsets.index(None)))
        raise InputError(
            f"{column.cite(row)} has no known time zone, though other cells name one. "
            "Write an offset like +01:00 on every time, or on none."
        )
    instants = (clocks - np.array(offsets, dtype="m8[m]")[codes]).dt.tz_localize("UTC")
    if len(set(offsets)) == 1:
        return instants.dt.tz_convert(dt.timezone(dt.timedelta(minutes=offsets[0] or 0)))
    if not column.options.timezone:
        notes.append(
            f"Times in column {quote(column.name)} have several offsets, and are given in UTC. "
            "Give --timezone for local times."
        )
    return instants


def in_zone(column: Column, times: pd.Series, groups: Any, notes: list[str]) -> pd.Series:
    """Times in the user's zone. The hour that autumn repeats is told apart by the rows' order."""
    import pandas as pd

    if not column.options.timezone:
        _note_repeated_hour(column, times, groups, notes)
        return times
    zone = named_zone(column.options.timezone)
    if times.dt.tz is not None:
        return times.dt.tz_convert(zone)
    summer = np.ones(len(times), dtype=bool)
    if (times == times.dt.normalize()).sum() == times.count():  # days, which may begin at one
        return times.dt.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
    local = times.dt.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    problem = f"does not exist in {zone}, where the clocks went forward"
    column.refuse(local.isna() & times.notna(), problem, "Check --timezone", notes)
    twice = local.notna() & (
        local != times.dt.tz_localize(zone, ambiguous=~summer, nonexistent="NaT")
    )
    if not twice.any():
        return local
    newest_first = (times.diff() < pd.Timedelta(0)).sum() > (times.diff() > pd.Timedelta(0)).sum()
    keys = [times[twice].dt.date] + ([] if groups is None else [groups[twice]])
    for _, night in times[twice].groupby(keys):
        ordered = night.iloc[::-1] if newest_first else night
        turns = np.flatnonzero(ordered.diff() <= pd.Timedelta(0))
        if len(turns) > 1:
            raise InputError(
                f"{column.cite(night.index[0])} came twice in {zone}, and the order of the rows "
                "does not show which is meant. Write offsets like +01:00, or leave out --timezone."
            )
        if len(turns):
            summer[ordered.index[turns[0] :]] = False
        else:
            notes.append(f"{column.cite(night.index[0])} came twice, and was read as summer time.")
    return times.dt.tz_localize(zone, ambiguous=summer, nonexistent="NaT")


def _offset(label: str) -> int | None:
    """Minutes east of Greenwich."""
    if label in ("z", "utc", "gmt"):
        return 0
    match = re.fullmatch(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", label)
    if match is None:
        return None
    return (int(match[2]) * 60 + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def _note_repeated_hour(column: Column, times: pd.Series, groups: Any, notes: list[str]) -> None:
    """Point out clocks that skip or repeat an hour early on a Sunday in spring or autumn."""
    if times.dt.tz is not None or groups is not None or len(times) < 3:
        return
    steps = np.diff(times.to_numpy()) / np.timedelta64(1, "h")
    usual = steps[len(steps) // 2] if steps[0] != steps[1] else steps[0]
    odd = np.flatnonzero(np.abs(np.abs(steps - usual) - 1) < 1e-9) + 1
    if 0 < abs(usual) <= 1 and 0 < len(odd) < len(times) / 10:
        when = times.iloc[odd].dt
        changes = odd[
            (when.day_of_week == 6) & (when.hour <= 4) & when.month.isin([3, 4, 9, 10, 11])
        ]
        if len(changes):
            notes.append(
                f"{column.cite(changes[0])} looks like a daylight-saving change. Times were "
                "taken as written; give --timezone to allow for it."
            )
