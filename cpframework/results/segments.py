"""The stretches between breaks, with their levels and slopes."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.inputs.prepare import Input
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.results.changes import location, point_at
from cpframework.results.curve import FittedCurve, interpolate
from cpframework.results.records import Segment

_SHARES = (np.arange(25) + 0.5) / 25  # of a segment, at which its mean level is read
_STRAIGHT = 1e-6  # of a standard error: a curve that keeps so near its chord is one


def segments(data: Input, cuts: list[float], fit: FittedCurve | None) -> tuple[Segment, ...]:
    """Those between some positions."""
    series = data.series
    places = [location(position, data) for position in (0.0, *cuts, 1.0)]
    points = [0, *(point_at(position, series) for position in cuts), len(series)]
    shapes = [()] * (len(cuts) + 1) if fit is None else _shapes(fit)
    return tuple(
        Segment(start, end, round(series.counts[first:last].sum()), *shape)
        for (start, end), (first, last), shape in zip(
            pairwise(places), pairwise(points), shapes, strict=True
        )
    )


def _shapes(fit: FittedCurve) -> list[tuple[Any, ...]]:
    """For each segment, the fields of its record from `start_level` on."""
    low, high = np.append(0.0, fit.breaks), np.append(np.nextafter(fit.breaks, 0), 1.0)
    step = (high - low) / 1000
    at = np.vstack([low, low + step, high - step, high, low + _SHARES[:, None] * (high - low)])
    curve = fit.linear_at(at)

    def in_y(values: Floats) -> Floats:
        return fit.in_range(fit.units.unlogged(values))

    def per_x(rises: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(rises / np.where(step > 1e-15, step, np.inf) / fit.units.x_span)

    ends, mean = in_y(curve[:4]), np.sum(curve[4:] / len(_SHARES), axis=0)
    slopes = per_x(np.array([ends[1] - ends[0], ends[3] - ends[2], (ends[3] - ends[0]) / 1000]))
    columns = [*ends[[0, 3]].tolist(), *slopes.tolist(), in_y(mean).tolist()]
    if fit.error is not None:
        errors = interpolate(np.array([low, (low + high) / 2, high]), fit.nodes, fit.error)
        sides = math.sqrt(SMOOTH_LIMIT) * np.array([[-1], [1]])
        half = sides * _rise_error(curve, errors) / 2
        first, last = fit.units.unlogged(np.array([curve[0] - half, curve[3] + half]))
        rises = np.sort([*(last - first), ends[3] - ends[0]], axis=0)[[0, 2]]
        intervals = in_y(mean + sides * errors[1]), per_x(rises / 1000)
        columns += [list(map(tuple, own.T.tolist())) for own in intervals]
    return list(zip(*columns, strict=True))


def _rise_error(curve: Floats, errors: Floats) -> Floats:
    """The standard error of each segment's rise, from the band at its start, middle and end.

    A line's variance is a parabola, whose curvature is that of its slope. The ends of a curve are
    about independent. A flat segment gets the error that a slope would have had.
    """
    unit, rise = errors.max(axis=0) + 1e-300, curve[3] - curve[0]
    start, middle, end = (errors / unit) ** 2
    bent = np.abs(curve[4:] - curve[0] - _SHARES[:, None] * rise).max(axis=0) > _STRAIGHT * unit
    variance = np.maximum(2 * (start + end - 2 * middle), (start + end) * bent)
    return np.asarray(unit * np.sqrt(np.where(variance < _STRAIGHT, 12 * middle, variance)))
