"""The x axis of a plot: numbers, dates or durations."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.units.scaling import Units
from cpframework.views.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME_UNITS = (("days", 1.0), ("hours", 24.0), ("minutes", 1440.0), ("seconds", 86_400.0))


@dataclass(frozen=True)
class Ruler:
    """Maps scaled x to the numbers that matplotlib draws."""

    units: Units
    start: float
    span: float
    unit: str = ""
    """The unit of time that the axis counts in, where it shows no calendar."""
    calendar: bool = False

    @classmethod
    def of(cls, units: Units) -> "Ruler":
        """The ruler that suits the user's x."""
        origin, days = units.x_origin, units.x_span
        if not units.dated:
            return cls(units, float(origin), days)
        unit, per_day = next((u for u in _TIME_UNITS if days * u[1] >= 3), _TIME_UNITS[-1])
        if isinstance(origin, dt.timedelta):
            return cls(units, origin.total_seconds() / 86_400 * per_day, days * per_day, unit)
        if days * 86_400 < 0.1:  # finer than matplotlib's dates resolve
            return cls(units, 0.0, days * per_day, f"{unit} after {origin}")
        from matplotlib.dates import date2num

        return cls(units, float(date2num(origin.asm8)), days, calendar=True)  # type: ignore[no-untyped-call]

    def of_channel(self, units: Units) -> "Ruler":
        """The same axis, for a series whose x has another range."""
        start = float(self.place([units.x_origin])[0])
        return replace(
            self, units=units, start=start, span=self.span * units.x_span / self.units.x_span
        )

    def at(self, positions: Floats) -> Floats:
        """Scaled positions, on the axis."""
        return self.start + positions * self.span

    def place(self, locations: Any) -> Floats:
        """Places in the user's x, on the axis."""
        return self.at(self.units.positions(locations)) if len(locations) else np.empty(0)

    def mark(self, ax: "Axes") -> None:
        """Give the axis its ticks: dates in the user's time zone, and numbers with no offset."""
        from matplotlib import dates, ticker

        if self.units.labels and self.units.labels.alone:
            ax.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True))
            ax.xaxis.set_major_formatter(ticker.FuncFormatter(self._tick))
        elif self.calendar:
            zone = self.units.x_origin.tz
            ax.xaxis_date(zone)
            locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
        elif abs(self.start) < 1e6 and self.span > 1e-2 and ax.get_xscale() == "linear":
            ax.xaxis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))

    def _tick(self, value: float, _: object) -> str:
        position = (value - self.start) / self.span
        return short(self.units.describe(position)) if -1e-9 < position < 1 + 1e-9 else ""

    def label(self, name: str | None) -> str:
        """The axis label, with the unit or time zone that the ticks leave out."""
        unit = self.unit or (self.calendar and self.units.x_origin.tz)
        if unit:
            return f"{name or 'time'} ({unit})"
        return name or ("" if self.calendar else "x")


def short(label: str) -> str:
    """A label that fits under an axis, and that matplotlib shows as typed."""
    text = printable(label)
    return (text if len(text) <= 12 else f"{text[:11]}…").replace("$", r"\$")
