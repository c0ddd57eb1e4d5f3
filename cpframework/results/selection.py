"""Which changes are reported. The others stay in the fit."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np

from cpframework.errors import InputError
from cpframework.parameters import NonNegative, Place, PositiveCount, Rule, checked
from cpframework.results.changes import point_at
from cpframework.results.curve import FittedCurve
from cpframework.results.sizes import bases, sizes
from cpframework.roles.part import parameter_types
from cpframework.series import Series
from cpframework.series.breaks import Break


def _share(text: str) -> float:
    try:
        return float(text.rstrip()[:-1]) / 100 if text.rstrip().endswith("%") else np.nan
    except ValueError:
        return np.nan


Percentage: TypeAlias = Annotated[
    str, Rule(lambda text: 0 <= _share(text) < np.inf, "a percentage such as '5%'")
]


@dataclass(frozen=True)
class Selection:
    """The user's conditions. See `Pipeline` for their meaning."""

    direction: Literal["up", "down", "both"] | None = None
    between: tuple[Place | None, Place | None] | None = None
    last: PositiveCount | None = None
    min_size: NonNegative | Percentage | None = None
    top: PositiveCount | None = None

    def __post_init__(self) -> None:
        for name, value in self.given.items():
            annotation = parameter_types(Selection)[name]
            object.__setattr__(self, name, checked(value, annotation, name))

    @property
    def given(self) -> dict[str, Any]:
        """The conditions that are set."""
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}

    def window(self, series: Series) -> tuple[float, float]:
        """`between`, in scaled x."""
        start, end = self.between or (None, None)
        low = -np.inf if start is None else series.units.place(start, "between")
        high = np.inf if end is None else series.units.place(end, "between", last=True)
        if low > high:
            raise InputError(f"between starts at {start}, which is after its end, {end}.")
        if low > 1 or high < 0:
            raise InputError(
                "between lies outside the data, whose usable rows run from "
                f"{series.units.describe(0)} to {series.units.describe(1)}."
            )
        return low - 1e-6 / len(series), high + 1e-6 / len(series)

    def split(
        self, changes: Sequence[Break], series: Series, fit: FittedCurve | None
    ) -> tuple[list[Break], list[Break], list[str]]:
        """Of changes in the order of x: those to report, the others, and the notes."""
        if not self.given:
            return list(changes), [], []
        notes: list[str] = []
        reasons = list(self._reasons(changes, series, fit, notes))
        reasons = self._beyond_top(changes, reasons) if self.top else reasons
        pairs = list(zip(changes, reasons, strict=True))
        if out := [change for change, reason in pairs if reason]:
            counts = ", ".join(f"{n} {why}" for why, n in Counter(filter(None, reasons)).items())
            notes.append(f"Left out of the report, but not of the fit: {counts}.")
        return [change for change, reason in pairs if not reason], out, notes

    def _beyond_top(self, changes: Sequence[Break], reasons: list[str]) -> list[str]:
        """The same reasons, and one for each change that others surpass. None is told twice."""
        left = [k for k, change in enumerate(changes) if not (reasons[k] or change.known)]
        retold = {p: k for k in left for p in changes[k].replaces}
        reasons = reasons.copy()
        for k in left:
            if retold.get(changes[k].position, k) != k and changes[k].moves_curve:
                reasons[k] = "told by a ramp or bend"
        ranks = {
            k: (changes[k].major, changes[k].importance or 0, changes[k].strength) for k in left
        }
        ranked = sorted((k for k in left if not reasons[k]), key=ranks.__getitem__, reverse=True)
        for k in ranked[self.top :]:
            reasons[k] = f"not among the {self.top} most important"
        return reasons

    def _reasons(
        self, changes: Sequence[Break], series: Series, fit: FittedCurve | None, notes: list[str]
    ) -> Iterator[str]:
        """Why each change is left out; empty if it is not."""
        (low, high), units = self.window(series), series.units
        ends = [*sorted({change.position for change in changes if change.in_curve}), 1.0]
        measured = sizes(changes, series, fit), bases(changes, series, fit)
        for change, (size, interval, *_), level in zip(changes, *measured, strict=True):
            # A change of slope counts by what it has added at the end of its segment.
            lever = ends[min(bisect(ends, change.position), len(ends) - 1)] - change.position
            lever = (lever * units.x_span) ** change.order
            least = self.min_size or 0.0
            if change.known:
                yield ""
            elif not low <= change.position <= high:
                yield "not between the given places"
            elif self.last and point_at(change.position, series) < len(series) - self.last:
                yield f"before the last {self.last} points"
            elif self.direction == ("down" if size > 0 else "up") and abs(size) > 0:
                yield f"going {'up' if size > 0 else 'down'}"
            elif isinstance(least, str) and level is None:
                notes.append(
                    f"The level before the {change.kind} at {units.describe(change.position)} is "
                    f"too near zero for a percentage, so min_size={least!r} was not applied to it."
                )
                yield ""
            else:
                limit = _share(least) * abs(level or 0.0) if isinstance(least, str) else least
                most = max(map(abs, interval or (0.0,))) * lever
                doubt = " (though its interval reaches that)" * (most >= limit)
                yield f"smaller than {least}{doubt}" * (abs(size) * lever < limit)
