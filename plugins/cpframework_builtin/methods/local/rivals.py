"""Tell a break of the kind that a scan seeks from one of another kind nearby.

A scan for jumps also responds beside a kink, and a scan for kinks on both sides of a jump. So
each candidate's window is fitted by least squares with one break of each kind, at its best place.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.cells import Cells
from cpframework.numerics.extremes import critical_level
from cpframework.numerics.peaks import keep_apart

_JUMP_PRICE = 4.0
"""In χ²: by how much two separate lines must beat one bent line, since they have more freedom."""
_REACH = 1.4
"""Of the window that is fitted, in half-widths: a lobe's own window reaches that far."""
_FEWEST_A_SIDE = 2
_BATCH = 200  # candidates fitted at once


def worth_a_look(path_length: float) -> float:
    """The strength below which a candidate is no more than what noise gives every other time."""
    return critical_level(0.5, path_length)


def reclassified(
    cells: Cells,
    candidates: Sequence[cp.Break],
    half_width: float,
    sigma: float,
    path_length: float,
) -> list[cp.Break]:
    """The candidates, each strong one replaced by a rival of another kind that fits better."""
    level = worth_a_look(path_length)
    strong = [found for found in candidates if found.strength > level]
    settled = [
        found
        for first in range(0, len(strong), _BATCH)
        for found in _contest(cells, strong[first : first + _BATCH], half_width, sigma)
    ]
    return settled + [found for found in candidates if found.strength <= level]


def own_kind(
    series: cp.Series,
    candidates: Sequence[cp.Break],
    own: cp.Kind,
    half_width: float,
    path_length: float,
) -> tuple[list[cp.Break], list[str]]:
    """The candidates of the detector's own kind, and a note for each other kind that it saw."""
    level = critical_level(0.05, path_length)
    rivals = [found for found in candidates if found.kind != own and found.strength > level]
    notes = []
    for kind in cp.KINDS:
        found = [rival.position for rival in rivals if rival.kind == kind]
        places = sorted(found[i] for i in keep_apart(found, half_width))
        if places:
            listed = ", ".join(series.units.describe(place) for place in places[:5])
            more = f" and {len(places) - 5} more places" if len(places) > 5 else ""
            notes.append(
                f"The curve looks as if it has a {kind} near {listed}{more}. This detector does "
                f"not report that kind; the pipeline {kind!r} or 'auto' does."
            )
    return [found for found in candidates if found.kind == own], notes


def _contest(
    cells: Cells, candidates: Sequence[cp.Break], half_width: float, sigma: float
) -> list[cp.Break]:
    """The winner for each candidate. All are of one kind."""
    order, reach = candidates[0].order, _REACH * half_width
    centres = np.array([found.position for found in candidates])
    start, stop = cells.index(centres - reach), cells.index(centres + reach + 2e-12)
    index = start[:, None] + np.arange((stop - start).max())
    inside, index = index < stop[:, None], np.minimum(index, len(cells) - 1)
    u = (cells.x[index] - centres[:, None]) / reach
    y, weights = cells.y[index], cells.weights[index] * inside / sigma**2
    trend = [u**power for power in range(order + 2)]
    if order == 0:  # the slope may change at a jump as well
        own = best_break(u, y, weights, [*trend, np.maximum(u, 0)], 0)[0] + _JUMP_PRICE
    else:
        # A rougher break also mimics a curved trend, so it must win by as much as the candidate's
        # own evidence. A real one wins by several times that: the candidate is its side lobe.
        evidence = np.array([found.strength for found in candidates]) ** 2
        own = best_break(u, y, weights, trend, order)[0] - evidence
    winners = list(candidates)
    for rival in range(order) if order else (1,):
        rss, column = best_break(u, y, weights, trend, rival)
        wins = (rss < own) & (stop - start > len(trend) + 4)
        for row in np.flatnonzero(wins):
            place = (cells.x if rival else cells.first)[index[row, column[row]]]
            winners[row] = replace(
                winners[row], position=float(place), kind=cp.KINDS[rival], size=None
            )
        own = np.minimum(own, rss)
    return winners


def best_break(
    u: Floats, y: Floats, weights: Floats, trend: Sequence[Floats], order: int
) -> tuple[Floats, Ints]:
    """For each row, the least RSS of the trend plus a·(u − uⱼ)₊^order, and that j.

    Rows are padded on the right with zero weights. Reverse cumulative sums try every j at once.
    """
    root = np.sqrt(weights)
    basis = np.linalg.qr(np.stack(trend, axis=2) * root[..., None])[0]
    residuals = root * y - np.einsum("ijk,ik->ij", basis, np.einsum("ijk,ij->ik", basis, root * y))

    def with_terms(values: Floats, power: int) -> Floats:
        """Σ values[i]·(uᵢ − uⱼ)^power over i ≥ j, by the binomial theorem."""
        total = np.zeros(values.shape)
        for k in range(power + 1):
            total = total * -u + math.comb(power, k) * np.cumsum(values[..., ::-1], -1)[..., ::-1]
            values = values * u
        return total

    raw = with_terms(weights, 2 * order)
    norms = raw - np.sum(with_terms(np.moveaxis(basis, 2, 0) * root, order) ** 2, axis=0)
    column, count = np.arange(u.shape[1]), np.count_nonzero(weights, axis=1)[:, None]
    usable = (column >= _FEWEST_A_SIDE) & (column <= count - _FEWEST_A_SIDE)
    usable &= norms > 1e-11 * weights.sum(axis=1, keepdims=True)
    gains = with_terms(root * residuals, order) ** 2 / np.where(usable, norms, np.inf)
    rss = np.sum(residuals**2, axis=1) - gains.max(axis=1)
    return np.where(usable.any(axis=1), rss, np.inf), gains.argmax(axis=1)
