"""Ramps and bends."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.roles.breaks import Kind
from cpframework_builtin.kinds import BEND, RAMP
from cpframework_builtin.methods.contest.gradual import gradual_changes

_SHOWN = 2000


@dataclass(frozen=True)
class Gradual(cp.Detector):
    """Ramps and bends: the level, or the slope, moves over a short stretch between calmer ones.

    A candidate explains the series better than a trend and the settled breaks alone. Its strength
    is its size in standard errors, and the scan shows that over its span.
    """

    name = "gradual"
    fewest_points = 4

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """Ramps and bends."""
        return RAMP, BEND

    def scan(self, series: cp.Series) -> cp.Scan:
        """The path length takes every place for a test of its own, which covers the widths too."""
        found, positions = gradual_changes(series), series.x[:: len(series) // _SHOWN + 1]
        statistic = np.zeros(len(positions))
        for change in found:
            start, end = change.span or (0.0, 0.0)
            tent = np.maximum(1 - 2 * np.abs(positions - change.position) / (end - start), 0)
            statistic += np.copysign(change.strength * tent, change.size or 0.0)
        return self.build_scan(
            series,
            statistic,
            0.1,
            positions=positions,
            candidates=found,
            path_length=len(positions),
        )
