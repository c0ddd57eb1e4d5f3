"""What the order of the rows says about x.

A reading that scrambles rows which were in order, or leaves regular holes, is the wrong one.
"""

from __future__ import annotations

import calendar
import datetime as dt
import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.io.reading.cells import quote
from cpframework.io.reading.grid import Column

if TYPE_CHECKING:
    import pandas as pd


def _disorder(values: pd.Series, groups: Any) -> float:
    """How far the rows run against their usual direction, in all."""
    steps = values.groupby(np.zeros(len(values)) if groups is None else groups).diff().dropna()
    return float(min(steps[steps > 0].sum(), -steps[steps < 0].sum()))


def _years_later(dates: pd.Series, years: pd.Series) -> pd.Series:
    import pandas as pd

    if isinstance(dates.dtype, pd.PeriodDtype):
        return _years_later(dates.dt.to_timestamp(), years).dt.to_period(dates.dt.freq)
    for count in set(years.dropna()) - {0}:
        dates = dates.mask(years == count, dates + pd.DateOffset(years=int(count)))
    return dates


def last_year(short_years: set[int]) -> int:
    """The full year that ends the shortest run through them, at most ten years from now."""
    years = sorted(short_years) or [0]
    _, last = max((after - year, year) for year, after in pairwise([*years, years[0] + 100]))
    return _latest(last)


def _latest(short_year: int) -> int:
    horizon = dt.date.today().year + 10
    return horizon - (horizon - short_year) % 100


def with_centuries(dates: pd.Series) -> pd.Series:
    """Dates with two-digit years: running on as the rows do, or else over the shortest span."""
    short = dates.dt.year % 100
    if short.isna().all():
        return dates
    steps = short.ffill().diff().fillna(0)
    for direction in (1, -1):
        turns = direction * steps < -50
        if turns.any() and not (direction * steps[~turns] < 0).any():
            years = short + 100 * direction * turns.cumsum()
            if years.max() - years.min() < 100 or years.value_counts().size > 100:
                years += _latest(int(years.max())) - years.max()
                return _years_later(dates, years - dates.dt.year)
    last = last_year(set(short.dropna().astype(int)))
    return _years_later(dates, last - (last - short) % 100 - dates.dt.year)


def note_centuries(column: Column, dates: pd.Series, notes: list[str]) -> None:
    """Say which years two digits were taken for."""
    if dates.notna().any():
        first, last = dates.min().year, dates.max().year
        span = first if first == last else f"{first} to {last}"
        notes.append(f"Two-digit years in column {quote(column.name)} were read as {span}.")


def with_fiscal_years(column: Column, dates: pd.Series, groups: Any, notes: list[str]) -> pd.Series:
    """Months in which the year turns, other than January, show in rows that run Apr to Mar."""
    months = 12 * dates.dt.year + dates.dt.month
    if not (disorder := _disorder(months, groups)):
        return dates
    named = re.search(r"(?i)fiscal|financial|school|academic|water|\bfy", column.name)
    least, first = min(
        (_disorder(months + 12 * (dates.dt.month < first), groups), first) for first in range(2, 13)
    )
    if least > min(disorder / 5, len(dates) / 10) or not (named or dates.dt.year.nunique() > 1):
        return dates
    notes.append(
        f"By the order of the rows, the year in {quote(column.name)} turns in "
        f"{calendar.month_name[first]}. It was taken to be named after its first month."
    )
    return _years_later(dates, (dates.dt.month < first).astype(int))


def full_years(column: Column, years: pd.Series, notes: list[str]) -> pd.Series:
    """Years that run ..., 98, 99, 00, 01, ... with their centuries."""
    import pandas as pd

    steps = years.dropna().diff().dropna()
    short = years.dropna().isin(range(100)).all() and years.notna().all()
    if not short or (steps.abs() > 50).sum() != 1 or _disorder((years + 100 * (years < 50)), None):
        return years
    dates = with_centuries(pd.to_datetime((2000 + years).astype(int).astype(str)))
    note_centuries(column, dates, notes)
    return dates.dt.year.astype(float)


def check_no_regular_holes(column: Column, numbers: pd.Series) -> None:
    """Refuse whole numbers that skip at every hundred, and nowhere else: 0959, 1000."""
    if not numbers.head(1000).mod(1).eq(0).all() or len(numbers.head(1000).unique()) < 12:
        return
    values = np.unique(numbers.head(10_000))
    steps, crossing = np.diff(values), np.diff(values // 100) > 0
    fewest = 1 if 150_000 < values[0] < values[-1] < 220_000 else 2  # a year and its part
    if (
        fewest <= crossing.sum() < len(steps) / 4
        and steps[crossing].min() > 3 * steps[~crossing].max()
    ):
        before, after = values[crossing.argmax() :][:2]
        raise InputError(
            f"Column {quote(column.name)} skips at every hundred, as from {before:.0f} to "
            f"{after:.0f}, so it may be a code. Give --date-format (such as %H%M or %y%m), or "
            "--labels to take the rows in order, or --date-format number."
        )
