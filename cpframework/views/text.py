"""Numbers, places and tables as text."""

import base64
import datetime as dt
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from cpframework.results.findings import Findings
from cpframework.units.durations import CALENDAR, period_in_words

_WIDTH = 96
_FEWEST_UNITS = 5  # in the range of x, for slopes to be given in that unit


@dataclass(frozen=True)
class Page:
    """A headline, a table and paragraphs, to be shown on a terminal or in a notebook."""

    headline: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    paragraphs: Sequence[str]
    highlights: Sequence[str] = ()
    """Lines that go with the headline."""

    def text(self) -> str:
        """The page as plain text."""
        blocks = ["\n".join(map(_wrap, (self.headline, *self.highlights)))]
        if table := self._table():
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            lines = ("  ".join(map(str.ljust, row, widths)) for row in table)
            blocks.append("\n".join(f"  {line.rstrip()}" for line in lines))
        if self.paragraphs:
            blocks.append("\n".join(map(_wrap, self.paragraphs)))
        return "\n\n".join(blocks)

    def html(self, most: int = 50, picture: bytes | None = None) -> str:
        """The page as HTML, with at most `most` rows, and a PNG."""
        parts = [f"<p><strong>{_escape(self.headline)}</strong></p>"]
        if self.highlights:
            parts.append(f"<p>{'<br>'.join(map(_escape, self.highlights))}</p>")
        if picture:
            source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
            parts.append(f'<img src="{source}" alt="The data, the curve and the changes">')
        if table := self._table():
            head = "".join(f"<th>{escape(cell)}</th>" for cell in table[0])
            body = "".join(
                f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>"
                for row in table[1 : most + 1]
            )
            parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
        if len(self.rows) > most:
            parts.append(f"<p>And {len(self.rows) - most:,} more: to_frame() has them all.</p>")
        parts.append(f"<p>{'<br>'.join(map(_escape, self.paragraphs))}</p>")
        # Notebooks typeset text between dollar signs, unless they see one of these classes.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _table(self) -> list[list[str]]:
        """The header and rows, without the columns that are empty."""
        used = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        return [[printable(row[i]) for i in used] for row in (self.header, *self.rows) if used]


def _escape(text: str) -> str:
    return escape(printable(text))


def _wrap(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def printable(text: object) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(
        letter if letter.isprintable() or letter in "\xa0\u202f\u3000" else ascii(letter)[1:-1]
        for letter in str(text)
    )


def count(number: int, noun: str) -> str:
    """For instance "1 change" or "1,200 changes"."""
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"


def amount(value: float, sign: str = "") -> str:
    """A number to three digits, or in full up to a billion."""
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else str(value)
    return f"{value:{sign},.0f}" if 100 <= abs(value) < 1e9 else f"{value:{sign}.3g}"


def length(value: Any) -> str:
    """A period along x."""
    if not isinstance(value, dt.timedelta):
        return f"{value:.4g}"
    if words := period_in_words(value.total_seconds() / 86_400):
        return words
    for unit, seconds in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if value.total_seconds() >= 2 * seconds:
            return f"{value.total_seconds() / seconds:.4g} {unit}"
    return f"{value.total_seconds():.4g} seconds"


def pace(result: Findings) -> tuple[str, float]:
    """The unit of x that suits its slopes, and how many of x's own units, or days, that is."""
    span = result.segments[-1].end - result.segments[0].start
    if not isinstance(span, dt.timedelta):
        return "unit of x", 1.0
    days = span.total_seconds() / 86_400
    units = [own for own in CALENDAR.items() if own[0] != "week"]
    return next((own for own in units if days >= _FEWEST_UNITS * own[1]), units[-1])


def place_format(result: Findings) -> Callable[[Any], str]:
    """A function that writes a location about as finely as the data resolve it."""
    first, last = result.segments[0].start, result.segments[-1].end
    if result.data is not None and (units := result.data.units).labels and units.labels.alone:
        return lambda value: units.describe(units.position(value))
    if not isinstance(first, dt.datetime | dt.timedelta):
        step = (last - first) / result.n
        return lambda value: _number(value, step)
    import pandas as pd

    if result.data is None:
        seen = pd.Index([first, last, *(c.location for c in result.changepoints)])
    else:
        seen = result.data.x[:1000].dropna()
    if isinstance(first, dt.datetime):
        seen = seen.tz_localize(None)
    unit = next((u for u in ("D", "s", "ms", "us") if (seen.floor(u) == seen).all()), "ns")
    return lambda value: _time(value, unit)


def _number(value: Any, step: float) -> str:
    if isinstance(value, int) or value == 0:
        return str(int(value))
    leading = math.floor(math.log10(abs(value)))
    digits = min(max(leading + 2 - math.floor(math.log10(step)), 4), 15)
    return repr(float(f"{value:.{digits}g}")).removesuffix(".0")


def _time(value: Any, unit: str) -> str:
    if not hasattr(value, "tz"):
        return str(value.round(unit)).removesuffix(" 00:00:00")
    if unit == "D":
        return str(value.tz_localize(None).round("D")).removesuffix(" 00:00:00")
    if value.tz is None:
        return str(value.round(unit))
    # A clock time can occur twice when summer time ends, so it is rounded in UTC.
    return str(value.tz_convert("UTC").round(unit).tz_convert(value.tz))
