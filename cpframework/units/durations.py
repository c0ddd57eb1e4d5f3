"""The length of a duration such as "30D" or "3 months"."""

import math
import re
import warnings

import numpy as np

from cpframework.errors import InputError

EXAMPLES = "'15min', '12h', '30D', '3M' (months), '1Q' or '1Y'"
_YEAR = 365.2425  # the mean of the Gregorian calendar
_DAYS = {
    r"M[SE]?|(?i:mos?|months?)": _YEAR / 12,
    r"Q[SE]|(?i:q|quarters?)": _YEAR / 4,
    r"Y[SE]|(?i:y|yrs?|years?)": _YEAR,
    r"(?i:weeks?)": 7.0,
}
"""The units that pandas has no fixed length for, in days. "MS" and the like are its frequencies."""
_ONE_UNIT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([A-Za-z]+)\s*")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ISO = re.compile(
    rf"P(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?"
    rf"(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
)
_ISO_DAYS = (_YEAR, _YEAR / 12, 7, 1, 1 / 24, 1 / 1440, 1 / 86_400)
# pandas drops commas and spaces, and would take "1,5D" for fifteen days.
_PLAIN = re.compile(r"(?:(?:\d+(?:\.\d*)?|\.\d+) ?[^\W\d_]+,? *)+(?:\+?\d+:\d\d:\d\d(?:\.\d+)?)?")


def parse_duration(value: object, name: str) -> float:
    """The length in days. Months, quarters and years have their mean lengths."""
    days = _days(value)
    if not 0 <= days < math.inf:
        raise InputError(
            f"{name} must be a number or a duration such as {EXAMPLES}, not {value!r}."
        )
    return days


def _days(value: object) -> float:
    """NaN for what is no duration."""
    if not any(letter.isalpha() for letter in str(value)):
        return math.nan  # pandas would read bare digits as nanoseconds
    if isinstance(value, str) and (match := _ISO.fullmatch(value.strip())) and match.lastindex:
        counts = (float(count.replace(",", ".")) for count in match.groups("0"))
        return sum(count * days for count, days in zip(counts, _ISO_DAYS, strict=True))
    if isinstance(value, str) and not _PLAIN.fullmatch(" ".join(value.split())):
        return math.nan
    if isinstance(value, str) and (match := _ONE_UNIT.fullmatch(value)):
        number, unit = match.groups()
        if unit == "m":
            return math.nan  # minutes to some, and months to others
        for spellings, days in _DAYS.items():
            if re.fullmatch(spellings, unit):
                return float(number) * days
    import pandas as pd

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas deprecates spellings such as "30d"
            return float(pd.Timedelta(value).to_timedelta64() / np.timedelta64(1, "D"))
    except (ValueError, OverflowError):
        return math.nan


CALENDAR = {
    "year": _YEAR,
    "month": _YEAR / 12,
    "week": 7.0,
    "day": 1.0,
    "hour": 1 / 24,
    "minute": 1 / 1440,
    "second": 1 / 86_400,
}
"""The units that people count in, in days."""
_ABOUT = 0.03  # months differ by this much, and gaps in the dates shift a period as far


def period_in_words(days: float) -> str | None:
    """Such as "1 week" or "12 hours"; None if it is near no small whole number of a unit."""
    for unit, length in CALENDAR.items():
        number = round(days / length)
        if 1 <= number <= 12 and abs(days / length - number) <= _ABOUT * math.sqrt(number):
            return f"{number} {unit}{'s' * (number > 1)}"
    return None
