"""Work out what separates the cells of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from cpframework.errors import InputError
from cpframework.io.reading.cells import VALUE_KINDS, Kind, kind_of, quote
from cpframework.io.reading.options import ONE_COLUMN, WHITESPACE, Options

MAX_CELL = 100_000_000
_MARKS = "\t;|,"


def records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's cells, with the number of the line on which it starts."""
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    while True:
        usual = csv.field_size_limit(MAX_CELL)  # the whole process shares it
        try:
            row = next(reader, None)
        except csv.Error as error:
            long = f"it has a cell of over {MAX_CELL:,} characters, or a quote that is never closed"
            cause = long if "field limit" in str(error) else error
            raise InputError(f"Line {line} cannot be split into cells: {cause}.") from None
        finally:
            csv.field_size_limit(usual)
        if row is None:
            return
        yield line, row
        line = reader.line_num + 1


def find_delimiter(lines: Sequence[str], options: Options) -> str:
    """The delimiter that leaves the most text in cells that are numbers or dates."""
    filled = [line.strip(" \n") for line in lines if line.strip() and not line.startswith("#")]
    later = filled[len(filled) // 2 :]
    later = later[:: len(later) // 50 + 1]
    scores = {mark: _score(filled[:1] + later, mark) for mark in _MARKS + WHITESPACE}
    best = max(scores, key=lambda mark: scores[mark])
    if best == WHITESPACE and filled and len(filled[0].split()) == 1:
        # One word of names above cells with spaces in them, as in "run,gas" and "1,100 m3".
        marks = [
            m for m in _MARKS if {line.count(m) for line in later} == {filled[0].count(m) or -1}
        ]
        if marks and kind_of(filled[0]) is Kind.TEXT:
            return marks[0]
    whole = [line for line in filled if kind_of(line) is Kind.NUMBER]
    unsplit = sum(kind_of(line) is not Kind.TEXT for line in later)
    if best in ", " and whole and unsplit >= 0.9 * len(later):
        return best if _is_two_columns(filled, whole, best, options) else ONE_COLUMN
    splits_most = sum(best in line.replace("\t", best) for line in later) >= len(later) / 2
    return best if splits_most or scores[best][0] > sum(map(len, whole)) else ONE_COLUMN


def _score(lines: Sequence[str], mark: str) -> tuple[int, int]:
    """Characters in value cells, and then rows, counting rows of the usual width alone."""
    rows = [row for line in lines for row in _cut(line, mark)]
    rows = [row for row in rows if len(row) > 1]
    if not rows:
        return 0, 0
    width = Counter(map(len, rows)).most_common(1)[0][0]
    regular = [row for row in rows if len(row) == width]
    cells = [cell.strip() for row in regular for cell in row[:100]]
    if mark == WHITESPACE:
        marked = [cell for cell in cells if re.search("[,;|]", cell)]
        torn = [cell for cell in marked if cell.strip(",") != cell or kind_of(cell) is Kind.TEXT]
        if len(torn) > len(regular) / 2:
            return 0, 0
    return sum(len(cell) for cell in cells if kind_of(cell) in VALUE_KINDS), len(regular)


def _cut(line: str, mark: str) -> list[list[str]]:
    try:
        return [row for _, row in records([line], mark)]
    except InputError:
        return []


def _is_two_columns(
    lines: Sequence[str], numbers: Sequence[str], mark: str, options: Options
) -> bool:
    """Whether lines like ``12,5`` or ``1 234``, which are numbers as they stand, hold two."""
    pairs = [row for line in numbers for row in _cut(line, mark) if len(row) > 1]
    above = lines[: lines.index(numbers[0])]
    if len(pairs) < len(numbers) / 2 or (mark == "," and options.decimal == ","):
        return False
    if above and mark == "," and mark in re.sub('".*?"', "", above[-1]):
        return True
    if any(kind_of(cell) is Kind.TEXT for row in pairs for cell in row):
        return False
    firsts = [int(row[0]) for row in pairs if row[0].lstrip("-").isdigit()]
    steps = [right - left for left, right in pairwise(firsts)]
    in_order = len(pairs) == len(numbers) and (min(steps, default=1) > 0 or max(steps) < 0)
    if above and mark not in re.sub('".*?"', "", above[-1]):
        return in_order and len(set(steps)) == 1
    if in_order:
        return True
    name = "comma" if mark == "," else "space"
    raise InputError(
        f"Lines like {quote(mark.join(pairs[0]))} may hold one number or two. "
        f"Give --delimiter none for one, or --delimiter {name} for two."
    )
