"""Find where a table starts among the first rows of a sheet or file, and its column names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from cpframework.errors import InputError
from cpframework.io.reading.cells import (
    VALUE_KINDS,
    Kind,
    common_kind,
    counted,
    kind_of,
    quote,
    text_of,
    tidy,
)
from cpframework.io.reading.grid import Place
from cpframework.io.reading.options import Options
from cpframework.io.reading.source import check_cells

Row = Sequence[Any]

HEAD_ROWS = 1000
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-:=_ ]*|[%$€£]|°.?|deg ?[cf]?|[kmcμn]?(?:m|g|s|v|w|wh|pa|hz|l)\*?(?:/\w+\*?)?"
    r"|sec|min|hpa|ppm|ppb|usd|eur|gbp|units?|utc|[ymd]{2,4}[-/.][ymd]{2,4}.*"
)
_SPOILT_NUMBER = re.compile(r"(?:^|[ <>~=])(?!(?:19|20)\d\d\b)[-+]?\d")


@dataclass(frozen=True)
class Layout:
    """The column names (none without a header), the first row of data, and the columns' kinds."""

    names: list[str]
    start: int
    kinds: list[Kind]


def find_layout(rows: Sequence[Row], place: Place, options: Options, notes: list[str]) -> Layout:
    """Tell titles, header and units from data, by what each column holds further down."""
    kinds = _column_kinds(rows[options.header or 0 :], options)
    if options.header is None:
        header, start = _find_header(rows, kinds, options)
    elif options.header > len(rows):
        raise InputError(f"--header {options.header} is beyond the first {len(rows)} rows.")
    else:
        header, start = options.header - 1 if options.header else None, options.header
        if 0 < start < len(rows) and _is_units(rows[start]):
            start += 1
    if skipped := [i for i in range(start) if i != header and _filled(rows[i])]:
        notes.append(
            f"Skipped {counted(len(skipped), 'row')} above the data, from {place(skipped[0])} "
            f"({show(rows[skipped[0]])})."
        )
    if header is None and options.header is None and start < len(rows):
        notes.append(
            f"No column names were found, so {place(start)} is data. If it is not, give --header."
        )
    names = [] if header is None else [" ".join(text_of(cell).split()) for cell in rows[header]]
    if len(names) > 1 or (names and names[0].startswith("# ")):
        names[0] = re.sub(r"^#+ *(?=\w)", "", names[0])
    return Layout(names, start, kinds)


def show(row: Row) -> str:
    """A row's filled cells, for a message."""
    return quote(" ".join(filter(None, map(text_of, row))))


def is_comment(cell: object) -> bool:
    """Whether a row's first cell starts a comment. Excel's ``#N/A`` and ``#####`` do not."""
    return bool(re.match(r"#(?!###+$)", tidy(cell))) and kind_of(cell) is Kind.TEXT


def is_spoilt_number(row: Row, kinds: Sequence[Kind]) -> bool:
    """Whether a lone column's cell is bad data (``about 12``), rather than a title or a note."""
    if sum(kind is not Kind.MISSING for kind in kinds) != 1 or _filled(row) != 1:
        return False
    text = "".join(map(tidy, row))
    return len(text.split()) <= 2 and ":" not in text and bool(_SPOILT_NUMBER.search(text))


def transposed(rows: Sequence[Row]) -> list[Row]:
    """Rows as columns, without the short rows of titles and notes."""
    widest = max(map(_filled, rows), default=0)
    first = next((i for i, row in enumerate(rows) if _filled(row) > widest / 2), 0)
    table = [row for row in rows[first:] if _filled(row) > 1]
    check_cells(len(table), max(map(len, table), default=0))
    return list(zip_longest(*table, fillvalue=""))


def _filled(row: Row) -> int:
    return sum(bool(text_of(cell)) for cell in row)


def _column_kinds(rows: Sequence[Row], options: Options) -> list[Kind]:
    """The kinds in the later rows that hold values, which titles do not reach."""
    later = [row for row in rows if any(kind_of(cell) in VALUE_KINDS for cell in row)]
    later = later[len(later) // 2 :]
    later = later[:: len(later) // 50 + 1]
    if not later:
        return []
    width = Counter(map(len, later)).most_common(1)[0][0]
    columns = list(zip_longest(*later, fillvalue=""))[:width]
    return [common_kind(column, options.missing) for column in columns]


def _find_header(
    rows: Sequence[Row], kinds: Sequence[Kind], options: Options
) -> tuple[int | None, int]:
    """The rows of the column names and of the first data."""
    valued = [i for i, kind in enumerate(kinds) if kind in VALUE_KINDS]
    if not valued:
        first = next((i for i, row in enumerate(rows) if _filled(row)), 0)
        return first, first + 1

    count, valued = len(valued), valued[:100]  # so many columns tell a row's nature

    def found(i: int) -> list[Kind]:
        row = rows[i]
        return [kind_of(row[j], options.missing) if j < len(row) else Kind.MISSING for j in valued]

    def is_data(i: int) -> bool:
        return not _is_comment_row(rows[i], kinds) and any(
            kind is kinds[j] for kind, j in zip(found(i), valued, strict=True)
        )

    def is_words(i: int) -> bool:
        # A lone "x" is a name here, though it marks a missing value further down.
        return not is_data(i) and (Kind.TEXT in found(i) or tidy(show(rows[i])).lower() == "x")

    def lacks_value(i: int) -> bool:
        """Whether a row has a label, and an empty or spoilt cell in place of each number."""
        cells = [tidy(rows[i][j]).lower() for j in valued if j < len(rows[i])]
        spoilt = (
            kind is Kind.MISSING or "inf" in cell[:4] or _SPOILT_NUMBER.search(cell)
            for kind, cell in zip(found(i), cells, strict=False)
        )
        return kinds[0] is Kind.TEXT and bool(cells and text_of(rows[i][0])) and all(spoilt)

    # Export details can look like data ("Latitude,52.1"), but only for a few rows on end.
    data = [i for i in range(len(rows)) if is_data(i)]
    clean = [i for i in data if Kind.TEXT not in found(i)] or data or [0]
    words = [i for i in range(clean[min(len(clean) // 2, 10)]) if is_words(i) or _is_years(rows[i])]
    needed = max(count - (valued[0] == 0), min(len(valued), 2) - _starts_blank(rows, words))
    wide = [i for i in words if _filled(rows[i]) >= needed and not _is_remark(rows[i], kinds)]
    while len(wide) > 1 and (
        is_spoilt_number(rows[wide[-1]], kinds)
        or (
            wide[-2] == wide[-1] - 1 and lacks_value(wide[-1]) and not _is_units(rows[wide[-1]][1:])
        )
    ):
        words.remove(wide.pop())
    # Words below several rows of data are a repeated header or a fault, and no place to start.
    wide = [i for i in wide if sum(j < i for j in clean) < 3 or i == wide[0]]
    wide = [i for i in wide if not any(rows[j] == rows[i] for j in wide if j < i)]
    if len(wide) > 1 and any(wide[-2] < j < wide[-1] for j in clean) and len(valued) == 1:
        wide.pop()
    if not wide:
        start = min(data, default=0)
        while start and _filled(rows[start - 1]) and set(found(start - 1)) == {Kind.MISSING}:
            start -= 1
        # Numbers can be names ("date,1,2" or ",0"), where the first column's cell is no value.
        for i in range(start, min(clean[0] + 1, len(rows))):
            unnamed_index = i == start and not text_of(rows[i][0]) and valued[0] == 0
            if i >= clean[0] - 1 and (found(i)[0] is Kind.TEXT or unnamed_index):
                if unnamed_index and not all(text_of(cell).isdigit() for cell in rows[i][1:]):
                    break
                return i, i + 1
        return None, start
    block = [wide[-1]]
    while block[-1] - 1 in wide:
        block.append(block[-1] - 1)
    header = max(block, key=lambda i: (not _is_units(rows[i]), len(set(rows[i]) - {""})))
    start = wide[-1] + 1
    while start < len(rows) and not (is_data(start) or lacks_value(start)) and len(kinds) > 1:
        start += 1
    return header, start


def _starts_blank(rows: Sequence[Row], candidates: Sequence[int]) -> bool:
    """Whether the last row of words leaves the first column unnamed, as pandas and R do."""
    return bool(candidates) and not text_of(rows[candidates[-1]][0])


def _is_years(row: Row) -> bool:
    """Whether a row names many columns by consecutive years."""
    last = [tidy(cell) for cell in row if text_of(cell)][-6:]
    years = [int(cell) for cell in last if re.fullmatch(r"(?:19|20)\d\d", cell)]
    return [year - years[0] for year in years] == list(range(6))


def _is_comment_row(row: Row, kinds: Sequence[Kind]) -> bool:
    return bool(row) and is_comment(row[0]) and kinds[0] is not Kind.TEXT


def _is_remark(row: Row, kinds: Sequence[Kind]) -> bool:
    """Whether a row is a code fence, or a sentence that the delimiter happened to cut up."""
    return tidy(row[0]).startswith("```") or (
        _is_comment_row(row, kinds) and _filled(row) > len(kinds) + (row[0] == "#")
    )


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(tidy(cell).lower()) for cell in row)
