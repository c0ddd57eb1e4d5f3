"""Ramps and bends."""

from dataclasses import dataclass

import numpy as np

import cpframework as cp
from cpframework.parameters import NonNegative
from cpframework.trend import Trend
from cpframework_builtin.kinds import BEND, RAMP
from cpframework_builtin.methods.contest.gradual import beside, gradual_changes

_SHOWN = 2000


@dataclass(frozen=True)
class Gradual(cp.Detector):
    """Ramps and bends: the level, or the slope, moves over a short stretch between calmer ones.

    A candidate explains the series better than a trend and the settled breaks alone. Its strength
    is its size in standard errors, and the scan shows that over its span.

    Parameters
    ----------
    trend
        What lies between the changes, as for "contest". With "constant" or "linear" it seeks ramps
        alone, as a rounded corner is then a kink.
    min_size
        Pass over changes that move the curve by less within their span, in y's units.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.random.default_rng(0).normal(np.interp(range(200), [90, 110], [0, 10]), 0.3)
    >>> result = cp.Pipeline(segmenter="stepwise", further=["gradual"]).run(y)
    >>> [(change.kind, round(change.size)) for change in result.other_changes]
    [('ramp', 10)]
    """

    name = "gradual"
    fewest_points = 4
    trend: Trend = "auto"
    min_size: NonNegative = 0.0

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Ramps and bends."""
        return (RAMP,) if self.trend in ("constant", "linear") else (RAMP, BEND)

    @property
    def any_scale(self) -> bool:
        """Unless a size or a shape is given."""
        return not self.min_size and self.trend in ("auto", "smooth")

    def scan(self, series: cp.Series) -> cp.Scan:
        """The path length takes every place for a test of its own, which covers the widths too."""
        positions, least = (
            series.x[:: len(series) // _SHOWN + 1],
            series.units.height(self.min_size),
        )
        changes, fit = gradual_changes(series, self.trend)
        found = [
            change
            for change in changes
            if change.kind in self.kinds
            and abs(change.size or 0.0) * np.ptp(change.span or 0.0) ** change.order >= least
        ]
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
            fit=beside(fit, found) if found else None,
        )
