"""A result whose every number is known, because it is assembled from planted stage outputs."""

from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.inputs.prepare import prepare_curve
from cpframework.results.assemble import assemble
from cpframework.results.outcome import Outcome

N = 101
X = 10 + 2.0 * np.arange(N)
JUMP, KINK = 90.0, 151.0


def truth(x):
    return 5 + 3 * (x >= JUMP) - 0.1 * np.maximum(x - KINK, 0)


def planted(y=None, x=X, *, smooth=True, breaks=None, **noise):
    """A jump at row 40 and a kink between rows 70 and 71, with a curve through y."""
    data = prepare_curve(truth(X) if y is None else y, x)
    unit = 1 / data.series.units.y_scale
    series = replace(data.series, noise=cp.NoiseModel(sigma=0.5 * unit, **noise))
    grid = series.x
    if breaks is None:
        jump = cp.Break(grid[40], "jump", None, 9, 0.003, grid[[38, 41]], (2 * unit, 4 * unit))
        breaks = jump, cp.Break(0.705, "kink", -20 * unit, 5, position_ci=(0.6525, 0.7575))
    pipeline = cp.Pipeline.named("jump")
    scan = pipeline.detector.build_scan(series, -9 * np.sin(3 * grid), 0.1, candidates=breaks)
    error = np.where(grid < grid[40], 0.1, 0.2) * unit
    curve = cp.Curve(grid, series.y, error, 0.05 + 0.1 * grid) if smooth else None
    outcome = Outcome(series, scan, cp.Decision(breaks, 3.5), cp.Segmentation(breaks), curve)
    outcome = replace(outcome, breaks=tuple(breaks))
    return assemble(cp.Result, pipeline.to_config(), pipeline.kinds, pipeline.kinds, data, outcome)
