"""Sort the usable rows by x, group the ties, and scale x to run from 0 to 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpframework.arrays import Floats, Ints
from cpframework.errors import InputError
from cpframework.units.columns import Column
from cpframework.units.scaling import Units

MIN_POINTS = 4
RESOLUTION = 1e-11
"""On a curve, x values within this share of the range are one: parts cannot tell them apart."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the rows of the input lie on the scaled x of a series."""

    units: Units
    x: Floats
    """The distinct positions, in increasing order."""
    positions: Floats
    """The position of each row; NaN where its x is missing."""
    order: Ints | None = None
    """The usable rows in the order of x; None if that is all rows as they stand."""
    starts: Ints | None = None
    """Where in that order each distinct x starts; None if there are no ties."""
    regular: bool = False
    drift: float = 0.0
    """How far x was moved to lie on an even grid."""
    blur: float = 0.0
    """How far apart values were that count as one."""
    shuffled: bool = False
    ranked: bool = True
    """Whether `order` is sorted. A sample has no y to carry along, so it is spared the cost."""

    @property
    def rounding(self) -> float:
        """How far an observed x may lie from the position that stands for it."""
        return self.drift + self.blur + 1e-15 * self.regular

    def arranged(self, values: Floats) -> Floats:
        """A column's usable rows, in the order of x."""
        return values if self.order is None else values[self.order]

    def counts(self) -> Floats:
        """The number of rows at each distinct x."""
        if self.starts is None:
            return np.ones(len(self.x))
        total = len(self.positions if self.order is None else self.order)
        return np.diff(self.starts, append=total).astype(float)

    def first_row(self, points: Any) -> Any:
        """The earliest row of the input at each of some points."""
        if not self.ranked:
            return np.vectorize(self._search_rows, [int])(points)
        ranks = points if self.starts is None else self.starts[points]
        return ranks if self.order is None else self.order[ranks]

    def _search_rows(self, point: int) -> int:
        # The last tie stands at its highest value, and every other at its lowest.
        low, high = np.minimum(np.append(self.x[point : point + 2], 1)[:2], 1 - self.blur)
        below = self.positions < (high if point + 1 < len(self.x) else np.inf)
        return int(np.argmax((self.positions >= low) & below))


def lay_out(
    places: Column, usable: Ints | None, sample: bool = False, fewest: int = MIN_POINTS
) -> Layout:
    """The layout of the usable rows, which must have `fewest` distinct x; None stands for all."""
    if usable is None and not sample and (even := _whole_steps(places)):
        return even
    lowest = int((places.values if usable is None else places.values[usable]).argmin())
    origin = places.item(lowest if usable is None else int(usable[lowest]))
    with np.errstate(over="ignore"):
        positions = places.offsets(origin)
    used = positions if usable is None else positions[usable]
    span = float(used.max())
    if not np.isfinite(span):
        raise InputError("x spans more than floating-point numbers can hold. Rescale it.")
    positions /= span or 1.0
    x = positions if usable is None else used / (span or 1.0)
    units, order, starts = Units(origin, span), usable, None
    shuffled = bool((x[1:] < x[:-1]).any())
    if shuffled and sample:
        x = np.sort(x)
    elif shuffled:
        ranks = np.argsort(x)
        order, x = ranks if usable is None else usable[ranks], x[ranks]
    apart = np.diff(x) > (_rounding_error(x[1:], places, units) if sample else RESOLUTION)
    blur = 0.0
    if not apart.all():
        starts = np.flatnonzero(np.concatenate([[True], apart]))
        blur = float((x[np.append(starts[1:], len(x)) - 1] - x[starts]).max())
        x = x[starts]
        x[-1] = 1.0
        if shuffled and not sample and order is not None:
            order = _earliest_first(order, starts)
    if len(x) < fewest:
        raise InputError(
            f"The series is too short: it has {len(x)} distinct {'' if sample else 'x '}values, "
            f"and at least {fewest} are needed."
        )
    drift = None if sample else _drift(x, places, units)
    regular = drift is not None
    x = np.linspace(0, 1, len(x)) if regular else x
    ranked = not (shuffled and sample)
    return Layout(units, x, positions, order, starts, regular, drift or 0.0, blur, shuffled, ranked)


def _rounding_error(x: Floats, places: Column, units: Units) -> Floats:
    """What can part two equal values, such as 0.1 + 0.2 and 0.3, at each scaled x.

    A sample takes no coarser rule, or one far outlier would melt all the rest into one value.
    """
    if places.exact or not units.x_span:
        return 4e-16 * x
    return np.asarray(4e-16 * np.maximum(x, np.abs(x + units.x_origin / units.x_span)))


def _whole_steps(places: Column) -> Layout | None:
    """The layout of integers or times that rise in equal steps, the commonest case."""
    ticks = places.values.asi8 if places.dated else places.values
    if ticks.dtype.kind != "i":
        return None
    step = int(ticks[1]) - int(ticks[0])
    if not 0 < step * len(ticks) < 2**63 or (np.diff(ticks) != step).any():
        return None
    last = Column(places.values[-1:], places.missing[-1:])
    units = Units(places.item(0), float(last.offsets(places.item(0))[0]))
    grid = np.linspace(0, 1, len(ticks))
    return Layout(units, grid, grid, regular=True)


def _earliest_first(order: Ints, starts: Ints) -> Ints:
    """The order with the earliest row at the head of each tie; quicker than a stable sort."""
    earliest = np.minimum.reduceat(order, starts)
    found = np.flatnonzero(order == np.repeat(earliest, np.diff(starts, append=len(order))))
    order[found] = order[starts]
    order[starts] = earliest
    return order


def _drift(x: Floats, places: Column, units: Units) -> float | None:
    """How far x lies from an even grid, if rounding alone can explain that."""
    magnitude = 0 if places.exact else abs(units.x_origin) / units.x_span + 1
    rounding = 2 * places.epsilon * magnitude
    tolerance = min(max(1e-6 / len(x), rounding, 1e-15), 0.05 / len(x))
    probes = np.arange(0, len(x), len(x) // 16 + 1)  # enough to tell most irregular x
    if np.abs(x[probes] - probes / (len(x) - 1)).max() > tolerance:
        return None
    gaps = np.linspace(0, 1, len(x))
    gaps -= x
    drift = float(max(gaps.max(), -gaps.min()))
    return drift if drift <= tolerance else None
