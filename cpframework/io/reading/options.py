"""What the user has said about a file, to settle what the file leaves open."""

from dataclasses import dataclass

from cpframework.errors import InputError, unknown

WHITESPACE = " "
ONE_COLUMN = "\x1f"  # a control character, which splits no line of ordinary text
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
NUMERIC_DATE_FORMATS = ("number", "excel", "excel-1904", "unix", "unix-ms", "unix-us", "unix-ns")
DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": WHITESPACE,
    "none": ONE_COLUMN,
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read`, checked, with marks in place of their names."""

    decimal: str | None = None
    date_order: str | None = None
    date_format: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    missing: tuple[str, ...] = ()
    transpose: bool = False
    skip_unreadable: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMALS, *DECIMALS.values()):
            raise unknown("decimal mark", self.decimal, DECIMALS)
        if self.date_order not in (None, *DATE_ORDERS):
            raise unknown("date order", self.date_order, DATE_ORDERS)
        if self.date_format not in (None, *NUMERIC_DATE_FORMATS) and not self.has_date_pattern:
            raise InputError(
                f"The date format {self.date_format!r} is neither a pattern like %d/%m/%Y nor "
                f"one of {', '.join(NUMERIC_DATE_FORMATS)}."
            )
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise InputError(
                f"--header is the line of the column names, from 1, or 0 where there are none; "
                f"got {self.header!r}."
            )
        if self.decimal is not None:
            object.__setattr__(self, "decimal", DECIMALS.get(self.decimal, self.decimal))
        if self.delimiter is not None:
            mark = DELIMITERS.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
                raise InputError(
                    f"The delimiter {self.delimiter!r} is neither one ASCII character nor "
                    "comma, semicolon, tab, space or none."
                )
            object.__setattr__(self, "delimiter", mark)

    @property
    def has_date_pattern(self) -> bool:
        """Whether dates are spelled out by a `strptime` pattern."""
        return "%" in str(self.date_format)
