"""What a single cell holds: a number, a date, a time of day, text or nothing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache

from cpframework.io.reading import date_spellings, number_spellings

MISSING_MARKS = frozenset(
    [
        *["", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "<na>", "null", "none", "nil"],
        *["\\n", "(null)", "missing", "no data", "not available", "n.d.", "nd", "n/d", "k.a."],
        # Statistics offices
        *[".", "..", "...", "....", "-", "--", "---", "–", "—", "−", ":", "x", "/", "?"],
        *["*", "**", "***", "****", "*****", "(na)", "(x)", "(d)", "(s)", "[x]", "[z]", "[c]"],
        *[": c", ": z", ": u"],
        # Spreadsheets, in English, German and French
        *["#n/a", "#n/a n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"],
        *["#error!", "#nv", "#wert!", "#zahl!", "#bezug!", "#valeur!", "#nombre!", "#n/d"],
    ]
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c"))
_DIGITS_AS_ONES = str.maketrans("023456789", "1" * 9)
_CODED = re.compile(r"(\d\w*) \[[A-Za-z]*\1\]")  # 1980 [YR1980]
_PLAIN_NUMBERS = re.compile(r"(?:-?\d{1,20}(?:\.\d{1,20})?\0)+")
_FORCED_TEXT = re.compile(r"""="(.*)"|'([^']*)'?|"(.*)\"""")


class Kind(Enum):
    NUMBER = "number"
    DATE = "date"
    CLOCK = "time of day"
    TEXT = "text"
    MISSING = "missing"


VALUE_KINDS = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


def tidy(cell: object) -> str:
    """A cell's text without padding, invisible or full-width characters, or Excel's ``="…"``."""
    text = cell if isinstance(cell, str) else text_of(cell)
    if not text.isascii():
        # Superscripts mark footnotes, and must not become digits.
        kept = re.sub("[⁰¹²³⁴-⁹]+\\)?", "*", text.translate(_INVISIBLE))
        text = unicodedata.normalize("NFKC", kept)
    text = text.strip()
    if text.endswith("]") and (coded := _CODED.fullmatch(text)):
        return coded[1]
    if text.startswith(("=", "'", '"')) and (forced := _FORCED_TEXT.fullmatch(text)):
        return forced[forced.lastindex or 0].strip()
    return text


def text_of(cell: object) -> str:
    """A cell as the user would see it: empty for NaN, and 12 for 12.0."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else str(cell).removesuffix(".0")
    return str(cell).strip()


def kind_of(cell: object, missing: tuple[str, ...] = ()) -> Kind:
    """What a cell looks like. A date need not exist: 31/02/2020 is a date, refused later."""
    text = tidy(cell).lower()
    if text in MISSING_MARKS or text in missing:
        return Kind.MISSING
    return _kind_of_shape(text.translate(_DIGITS_AS_ONES))


@lru_cache(maxsize=4096)
def _kind_of_shape(text: str) -> Kind:
    if len(text) > 100:
        return Kind.TEXT
    number = number_spellings.parse(text, ".") or number_spellings.parse(text, ",")
    if number and not date_spellings.month_number(number.unit):  # "2020 Jan" has no unit
        return Kind.NUMBER
    day, clock, _ = date_spellings.split(text)
    if not day:
        return Kind.CLOCK if clock else Kind.TEXT
    return Kind.DATE if date_spellings.parse(day) else Kind.TEXT


def common_kind(cells: Sequence[object], missing: tuple[str, ...] = ()) -> Kind:
    """The kind of a column: that of most cells that hold anything, with ties going to values."""
    if not missing and _PLAIN_NUMBERS.fullmatch("\0".join(map(str, cells)) + "\0"):
        return Kind.NUMBER
    kinds = (kind_of(cell, missing) for cell in cells)
    counts = Counter(kind for kind in kinds if kind is not Kind.MISSING)
    return max(counts, key=lambda kind: (counts[kind], kind in VALUE_KINDS), default=Kind.MISSING)


def quote(text: object, limit: int = 60) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    shown = text_of(text)
    return repr(shown if len(shown) <= limit else shown[: limit - 1] + "…")


def listing(names: Iterable[object], limit: int = 12) -> str:
    """The first few names, quoted."""
    shown = [quote(name) for name in names]
    more = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more


def counted(count: int, noun: str) -> str:
    """``1 row``, ``2 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
