"""The map between the user's units and the scaled ones that parts work in."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.errors import InputError
from cpframework.units.columns import Column, as_column, is_time
from cpframework.units.durations import parse_duration, period_in_words
from cpframework.units.labels import Labels

_SMALLEST, _LOG_LARGEST = 5e-324, 709.0
_PERIOD = re.compile(r"\d{4}(?:-?Q[1-4]|-\d\d(?:-\d\d)?)?")


def _end_of(period: str, last: bool) -> Any:
    import pandas as pd

    own = pd.Period(period)
    return own.end_time.floor("us") if last else own.start_time


def _tamed(width: float) -> float:
    """Beyond these limits a width is as good as none or endless, and its powers would overflow."""
    return width and min(max(width, 1e-18), 1e6)


@dataclass(frozen=True)
class Units:
    """How x was mapped to [0, 1], and y to mean zero and unit spread.

    Parts call `width`, `position` and `height` on their parameters, and `describe` in notes.
    """

    x_origin: Any
    """The smallest x: a number, a `Timestamp` or a `Timedelta`."""
    x_span: float
    """The range of x; in days for dates and durations."""
    y_origin: float = 0.0
    y_scale: float = 1.0
    labels: Labels | None = field(default=None, compare=False, repr=False)
    y_shift: float | None = None
    """On a log scale, parts see log(y + y_shift). `height` and `size` then refer to that."""

    @property
    def dated(self) -> bool:
        """Whether x holds dates or durations."""
        return is_time(self.x_origin)

    def width(self, value: object, name: str = "bandwidth") -> float:
        """A length along x, scaled: a number, or for dates a duration such as "30D"."""
        if isinstance(value, int | float):
            if self.dated:
                raise InputError(
                    f"x holds dates, so {name} needs a unit, such as '{value:g}D' for days. "
                    "Others are s, min, h, W (weeks), M (months), Q (quarters) and Y (years)."
                )
            return _tamed(value / self.x_span)
        if not self.dated:
            raise InputError(f"{name} is the duration {value!r}, but x holds plain numbers.")
        return _tamed(parse_duration(value, name) / self.x_span)

    def position(self, value: object, name: str = "position") -> float:
        """A place on x, scaled."""
        return float(self.positions([value], name)[0])

    def place(self, value: object, name: str, last: bool = False) -> float:
        """The same for what a user may type: a label too, or a number as text.

        A label, or a period such as 2024Q1, stands for its start, or with `last` for its end.
        """
        if self.labels and self.labels.alone and isinstance(value, float):
            numbered = all(text.isdigit() for text in self.labels.texts[[0, -1]])
            value = f"{value:.15g}" if numbered else value
        if isinstance(value, str):
            if self.labels and (found := self.labels.find(value, name, last)) is not None:
                return found
            try:
                if self.dated and _PERIOD.fullmatch(value):
                    return self.position(_end_of(value, last), name)
                value = value if self.dated else int(value) if value.isdigit() else float(value)
                return self.position(value, name)
            except ValueError:
                wanted = "date such as 2024-03-01" if self.dated else "number"
                wanted += " or a label" * bool(self.labels)
                raise InputError(f"{name} must be a {wanted}, not {value!r}.") from None
        return self.position(value, name)

    def positions(self, values: object, name: str = "x") -> Floats:
        """Places on x, scaled; NaN where one is missing."""
        column = values if isinstance(values, Column) else as_column(values, name)
        return column.offsets(self.x_origin, name) / self.x_span

    def height(self, value: float) -> float:
        """A difference in y, scaled."""
        return min(value / self.y_scale, 1e100)

    def levels(self, values: Floats) -> Floats:
        """Scaled values of y in the user's units."""
        levels = values * self.y_scale
        levels += self.y_origin
        return self.unlogged(levels)

    def logged(self, values: Floats) -> Floats:
        """Values of y on the scale of the fit, where effects add up."""
        if self.y_shift is None:
            return values
        return np.asarray(np.log(np.maximum(values + self.y_shift, _SMALLEST)))

    def unlogged(self, values: Floats) -> Floats:
        """The inverse of `logged`."""
        if self.y_shift is None:
            return values
        return np.asarray(np.exp(np.minimum(values, _LOG_LARGEST)) - self.y_shift)

    def location(self, position: float) -> Any:
        """A scaled position in the user's x."""
        if self.dated:
            return self.locations(np.array([position]))[0]
        return float(self.x_origin + position * self.x_span)

    def locations(self, positions: Floats) -> Any:
        """Scaled positions in the user's x: an array, or a pandas index for dates."""
        if not self.dated:
            places = positions * self.x_span
            places += self.x_origin
            return places
        import pandas as pd

        # Whole seconds are plenty for a long record, and cannot overflow as nanoseconds do.
        unit, per_day = ("s", 86_400) if self.x_span > 3650 else ("us", 86_400e6)
        if self.x_span < (10 if self.x_origin.unit == "ns" else 1e-3):
            unit, per_day = "ns", 86_400e9
        ticks = np.rint(positions * (self.x_span * per_day)).astype(np.int64).view(f"m8[{unit}]")
        coarse = self.x_origin.as_unit(unit)
        return (coarse if coarse == self.x_origin else self.x_origin) + pd.TimedeltaIndex(ticks)

    def length(self, width: float) -> Any:
        """A scaled length along x in the user's units: a number, or a `Timedelta` for dates."""
        if not self.dated:
            return float(width * self.x_span)
        import pandas as pd

        microseconds = width * self.x_span * 86_400e6
        if microseconds < 1e6:
            return pd.Timedelta(round(microseconds * 1000), "ns")
        return pd.Timedelta(np.timedelta64(round(microseconds), "us"))

    def size(self, value: float, order: int = 0) -> float:
        """A scaled change of level (order 0), slope (1) or curvature (2) in the user's units."""
        size = value * self.y_scale
        return float(size / np.float64(self.x_span) ** order if order else size)

    def describe(self, position: float) -> str:
        """A scaled position as text for a note."""
        if self.labels and self.labels.alone:
            return self.labels.at(position)
        location = self.location(position)
        return str(location).removesuffix(" 00:00:00") if self.dated else f"{location:.10g}"

    def describe_period(self, width: float) -> str:
        """A scaled period, as a note would give it."""
        words = period_in_words(width * self.x_span) if self.dated else None
        return words or self.describe_width(width)

    def describe_width(self, width: float) -> str:
        """A scaled length as text for a note."""
        length = width * self.x_span
        if not self.dated:
            return f"{length:.4g}"
        for unit, per_day in (("days", 1), ("hours", 24), ("minutes", 1440)):
            if length * per_day >= 2:
                return f"{length * per_day:.4g} {unit}"
        return f"{length * 86_400:.4g} seconds"
