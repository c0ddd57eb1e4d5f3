"""The ways to write one number: decimal marks, grouping, signs, currencies and units."""

import re
from typing import NamedTuple

from cpframework.io.reading.units import ATTACHED

_CURRENCY = (
    r"(?:us|[acrs]|au|ca|hk|nz)?\$|[€£¥₹₩₽₺₪฿₴₦₱₫¢]"
    r"|usd|eur|gbp|chf|jpy|cny|cad|aud|inr|sek|nok|dkk|pln|kr\.?|zł|kč|rs\.?|fr\."
)
_UNIT = rf"%|‰|{_CURRENCY}|°[cf]?|(?:(?<= )[a-zμ]{{1,3}}\*?|{ATTACHED})(?:/[a-z]{{1,3}}\*?)?"
# Statistics offices flag a value as provisional, estimated, revised and so on.
_FLAG = r"\*+|†|[(\[][a-z]{1,2}[)\]]"
LETTER_FLAGS = frozenset(["b", "d", "e", "p", "r", "u", "be", "bp", "ep"])
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
        rf"|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # lakhs and crores
    )
    return re.compile(
        rf"(?P<sign>[-+(])? ?(?P<currency>{_CURRENCY}|%)? *(?P<inner_sign>[-+(])?"
        rf"(?=[{decimal}]?\d)(?P<whole>{whole})?(?:[{decimal}](?P<fraction>\d*))?"
        rf"(?:[ed](?P<exponent>[-+]?\d+))?(?P<after>[-)])? *(?P<unit>{_UNIT})?(?P<close>\))?"
        rf" ?(?P<flag>{_FLAG})?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_ACCOUNTING_ZERO = re.compile(r"[$€£¥₹] *-|- *[$€£¥₹]")  # as Excel's accounting format shows it


class Number(NamedTuple):
    value: float
    unit: str
    flag: str


def parse(text: str, decimal: str) -> Number | None:
    """The number in tidy `text`, or None if there is none with that decimal mark."""
    match = _PATTERNS[decimal].fullmatch(
        (text if text.isascii() else text.translate(_SIGNS)).lower()
    )
    if match is None:
        return Number(0.0, "", "") if _ACCOUNTING_ZERO.fullmatch(text) else None
    sign, currency, inner, whole, _, fraction, exponent, after, unit, close, flag = match.groups("")
    signs = sign + inner + after + close
    if signs not in ("", "+", "-", "()"):
        return None
    unit = text[slice(*match.span("unit"))] if unit else ""  # its case may count
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    value = float(f"{digits or 0}.{fraction}e{exponent or 0}")
    return Number(value if signs in ("", "+") else -value, currency + unit, flag)
