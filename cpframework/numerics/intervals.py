"""Sizes and intervals for breaks."""

from dataclasses import replace

from cpframework.roles.breaks import Break
from cpframework.series import Series


def with_intervals(series: Series, breaks: tuple[Break, ...]) -> tuple[Break, ...]:
    """The breaks, with each jump on the first point after it."""
    placed = (
        replace(found, position=float(series.x[series.index(found.position)]))
        if found.kind == "jump"
        else found
        for found in breaks
    )
    return tuple({found.position: found for found in placed}.values())
