"""The ways to write one day, week, month, quarter or time of day."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Italian, Portuguese, Dutch and Swedish, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b\.?,? *"
)
_TIME = re.compile(
    r"(?:^|(?<=\d)[t_]|,? (?:at |- )?|(?<=/\d{4}):)"
    r"(?P<clock>\d{1,5}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m"
    r"|(?<=\dt)\d\d(?:\d\d){0,2}|(?<=\d{8}[ _])\d{4}(?:\d\d)?|(?<=\d )\d\d\.\d\d\.\d\d)"
    r" ?(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|z|utc|[a-z]{1,4}t)?"
    r"(?: ?\[[\w/+-]+\]| \([\w ]+\)| [a-z]{1,4}t| utc)?(?P<year> \d{4})?$"
)
_YEAR, _SHORT, _GAP = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"[-/.:_ ]*'?"
_QUARTER = r"(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kw|kv)"
_ROMAN = ("i", "ii", "iii", "iv")
_ROMAN_QUARTER = re.compile(r"(?<=^\d{4}[-/.: ])(?:i{1,3}|iv)$|^(?:i{1,3}|iv)(?=[-/. ]\d{4}$)")
FISCAL = re.compile(r"(?<![a-z])fy ?'?(?:(\d{4}|\d\d)(?:[-/]\d\d(?:\d\d)?)?)(?!\d)")
_NAME, _DAY = r"(?P<name>[a-z]{3,10})", r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_FORMS = [
    (form, re.compile(pattern))
    for form, pattern in [
        ("day", rf"{_YEAR}(?:[-/ ]|\. ?)(?P<part>\d\d?)(?:[-/ ]|\. ?)(?P<day>\d\d?)\.?"),
        ("day", rf"{_YEAR}(?P<part>\d\d)(?P<day>\d\d)"),
        ("day", rf"{_YEAR}[年년m] ?(?P<part>\d\d?)[月월d] ?(?P<day>\d\d?)[日일]?"),
        ("unordered", rf"(?P<day>\d\d?)(?:[-/ ]|\. ?)(?P<part>\d\d?)(?:[-/ ]|\. ?){_SHORT}\.?"),
        ("day", rf"{_DAY}{_GAP}{_NAME},?{_GAP}{_SHORT}"),
        ("day", rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_SHORT}"),
        ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}"),
        ("month", rf"{_YEAR}(?:[-/.:_ ]|[- ]?m|年)(?P<part>\d\d?)月?"),
        ("month", rf"m?(?P<part>\d\d?)[-/. ]{_YEAR}"),
        ("month", rf"{_NAME},?{_GAP}{_SHORT}"),
        ("month", rf"{_SHORT}{_GAP}{_NAME}\.?"),
        ("week", rf"{_YEAR}{_GAP}(?:w|week ?|kw ?)(?P<part>\d\d?)(?:-(?P<day>\d))?"),
        ("week", rf"(?:w|week|kw) ?(?P<part>\d\d?),?[-/. ]+{_YEAR}"),
        ("quarter", rf"{_SHORT}{_GAP}{_QUARTER} ?0?(?P<part>\d)"),
        ("quarter", rf"{_QUARTER} ?(?P<part>\d),?{_GAP}{_SHORT}"),
        ("quarter", rf"(?P<part>\d)(?:st|nd|rd|th|er|e|\.)? ?{_QUARTER},?{_GAP}{_SHORT}"),
        ("quarter", rf"{_YEAR}[-/ ]+(?P<part>\d)(?:st|nd|rd|th|\.)? ?{_QUARTER}"),
        ("half", rf"{_YEAR}{_GAP}[hs](?P<part>\d)"),
        ("half", rf"[hs](?P<part>\d){_GAP}{_YEAR}"),
        ("ordinal", rf"{_YEAR}-(?P<part>\d{{3}})"),
    ]
]


class Fields(NamedTuple):
    """A date's numbers as written. `part` counts months, quarters, halves, weeks or days.

    In the form ``"unordered"`` (01/02/03) they are held as if the day came first.
    """

    form: str
    year: int
    part: int
    day: int
    short_year: bool


def split(text: str) -> tuple[str, str, str]:
    """The date, the time of day and the zone in tidy lower-case text. Each may be empty."""
    match = _TIME.search(text)
    if match is None:
        return text, "", ""
    return (
        text[: match.start()].strip() + (match["year"] or ""),
        match["clock"],
        match["zone"] or "",
    )


def parse(text: str) -> Fields | None:
    """The fields of a date without its time, or None where it is no known spelling."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", text).replace("–", "-")
    text = re.sub(" +(?:(?:de|of) )?", " ", _WEEKDAY.sub("", text))
    if "fy" in text and re.search(r"q ?\d|\dq|h ?\d.*\d{4}|\d{4}.*h", text):
        text = FISCAL.sub(r" \1", text).strip()
    text = _ROMAN_QUARTER.sub(lambda roman: f"q{_ROMAN.index(roman[0]) + 1}", text)
    for form, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            part = month_number(found["name"]) if "name" in found else int(found["part"])
            if part is not None:
                year, day = found["year"], int(found.get("day") or 1)
                return Fields(form, int(year), part, day, len(year) == 2)
    return None


def first_year(text: str) -> str | None:
    """A year, or the first of a span such as 2021/22."""
    match = re.fullmatch(r"((?:1[6-9]|20)\d\d)(?:[-/–](\d\d|\d{4}))?", text)
    return (
        match[1] if match and (not match[2] or (int(match[2]) - int(match[1])) % 100 == 1) else None
    )


@lru_cache(maxsize=256)
def month_number(name: str) -> int | None:
    """The month, from 1, that alone has a name starting with these three or more letters."""
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {name}" in f" {names}"]
    return months[0] if len(months) == 1 and len(name) >= 3 else None


def microseconds(clock: str, max_hours: int = 24) -> int | None:
    """Time since midnight, or None where the clock shows no such time."""
    if clock.isdigit():
        clock = ":".join(re.findall("..", clock))
    digits = re.findall(r"\d+", clock)
    hours, minutes, seconds = (int(field) for field in [*digits, "0", "0", "0"][:3])
    if "m" in clock:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * ("p" in clock)
    whole = hours * 3600 + minutes * 60 + seconds
    if minutes > 59 or seconds > 60 or whole > max_hours * 3600:
        return None
    return whole * 10**6 + (int(digits[3][:6].ljust(6, "0")) if len(digits) > 3 else 0)
