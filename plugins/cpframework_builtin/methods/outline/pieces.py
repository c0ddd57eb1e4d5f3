"""The best description of a series by a few flat or straight pieces."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import exceedance, search_length
from cpframework.numerics.lines import Lines, Piece
from cpframework.numerics.partition import MeanStretches, penalised
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework_builtin.methods.outline.constants import FEWEST, GRID, SLOPE_SHARE, piece_share
from cpframework_builtin.methods.outline.moves import coarse
from cpframework_builtin.methods.outline.testing import whitened_t

_JUMP_REACH = 11.03  # times (σ/size)²: the 97.5% point of the error in a jump's place (Bai, 1997)


def piece_price(series: cp.Series) -> float:
    """As a sum of squares."""
    y, masses = series.y, series.masses
    total = float(masses @ (y - masses @ y / masses.sum()) ** 2)
    return piece_share(len(y)) * total + series.n * series.resolution**2


def shaped(piece: Piece, price: float) -> Piece:
    """The piece, flat unless its slope is worth its price."""
    return piece if piece.explained > SLOPE_SHARE * price else piece._replace(slope=0.0)


def best_cuts(series: cp.Series, price: float) -> list[int]:
    """The first point of each piece but the first, for the least sum of squares plus the prices.

    That is exact for a short series. A long one is cut on a grid, or at its exact flat steps.
    """
    n, y, masses = len(series), series.y, series.masses
    edges = list(range(0, n, stride := -(-n // GRID)))
    edges += _steps(y, masses, price / 2) if stride > 1 else []
    return Lines(series.x, y, masses, edges).partition(price, SLOPE_SHARE * price, FEWEST)


def _steps(y: Floats, masses: Floats, price: float) -> list[int]:
    """The exact flat steps; at a higher price, if they would outnumber the grid."""
    stretches = MeanStretches.of(y, masses)
    while len(cuts := penalised(stretches, price, FEWEST)) > 2 * GRID:
        price *= (len(cuts) / GRID) ** 2
    return cuts


def as_break(series: cp.Series, lines: Lines, edges: tuple[int, ...], price: float) -> cp.Break:
    """The cut amid three edges, with its evidence: a kink if the pieces lose little by meeting."""
    start, cut, stop = edges
    left, right = shaped(lines.piece(start, cut), price), shaped(lines.piece(cut, stop), price)
    place, cells = series.x.item(cut), coarse(series, series.y, slice(start, stop))
    gap, turn = right.at(place) - left.at(place), right.slope - left.slope
    meeting = place - gap / turn if turn else math.inf
    # A kink keeps to its own half of each piece, so that no two can cross.
    inside = series.x.item((start + cut) // 2) < meeting < series.x.item((cut + stop - 1) // 2)
    x, sloped = cells.x, bool(left.slope or right.slope)
    if inside and gap**2 < SLOPE_SHARE * price * (left.variance(place) + right.variance(place)):
        found, column = (
            cp.Break(meeting, "kink", turn, before=left.slope),
            np.maximum(x - meeting, 0),
        )
        curve = np.where(x < meeting, left.at(x), right.at(x))
    else:
        found, column = cp.Break(place, "jump", gap, bends=sloped), 1.0 * (cells.first >= place)
        # A cell that holds the cut lies part of the way up.
        if (k := int(column.argmax())) and cells.first[k] > place:
            column[k - 1] = (cells.first[k] - place) / (cells.first[k] - cells.first[k - 1])
        curve = left.at(x) + column * (right.at(x) - left.at(x))
    found = replace(found, strength=abs(whitened_t(x, cells.y, column, sloped)))
    return _with_intervals(series, found, edges, cells.y - curve)


def long_run_variance(errors: Floats) -> float:
    """Their number times the variance of their mean, if they are AR(1)."""
    total = float(errors @ errors) + 1e-300
    phi = min(max(float(errors[1:] @ errors[:-1]) / total, 0.0), 1 - 2 / (len(errors) + 1))
    return total / max(len(errors) - 2, 1) * (1 + phi) / (1 - phi)


def _with_intervals(
    series: cp.Series, found: cp.Break, edges: tuple[int, ...], errors: Floats
) -> cp.Break:
    """For the size from the test's statistic, and for the place from the cells' residuals."""
    (start, cut, stop), size, z = edges, found.size or 1e-100, math.sqrt(SMOOTH_LIMIT)
    margin = abs(size) * z / max(found.strength, z)
    variance = long_run_variance(errors) * (stop - start) / len(errors)
    low, high = series.x.item(start), series.x.item(stop - 1)
    if found.order:  # where two lines meet; each has 4σ²/m at its end
        reach = z * math.sqrt(4 * variance * (1 / (cut - start) + 1 / (stop - cut))) / abs(size)
    else:
        points = min(round(_JUMP_REACH * variance / size**2), stop - start)
        reach = points * (high - low) / (stop - start - 1)
    # Beside other cuts, the search was over the segments' lengths too.
    length = search_length(len(series), found.order) * (1 if stop - start == len(series) else 10)
    return replace(
        found,
        p_value=exceedance(found.strength, length),
        position_ci=(max(found.position - reach, low), min(found.position + reach, high)),
        size_ci=(size - margin, size + margin),
    )
