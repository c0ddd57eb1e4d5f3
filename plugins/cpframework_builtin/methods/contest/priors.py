"""What breaks cost an explanation: their prior, with places and sizes integrated out."""

import math
import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpframework.trend.backgrounds import Background
from cpframework.trend.features import BEND, BUMP, RAMP, Feature, is_abrupt
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import Residual, TrendModel
from cpframework.trend.profiles import Profiles, profiles

EXTRA = 6.63
"""The deviance that a change of slope at a jump, or a point part of the way up one, must gain.

Its place is given, so this is the 1% point of χ²₁.
"""


class _Prior(NamedTuple):
    """Of one kind of change. The first three are log odds."""

    first: float
    further: float
    rounded: float
    """Of a smooth feature against the sharp break of its order."""
    usual: float
    """The median of its size, in standard errors beside flat or straight neighbours."""
    spread: float
    """The scale of the Cauchy law of that size's logarithm."""


# These weigh missed breaks against false ones, so no theory gives them. They were chosen on
# simulated series; docs/methods/auto.md says how.
_PRIORS = {
    BUMP: _Prior(-4.0, -3.0, 0.0, 14, 1.0),
    RAMP: _Prior(-0.25, 0.0, -3.0, 7, 0.6),
    BEND: _Prior(-2.5, -2.0, -2.0, 20, 1.0),
}
_REGULAR = 0.1
"""The chance that breaks keep a pattern, as stairs do: in their spacing, size or sign."""
_EVENNESS = 2, 30
"""The Dirichlet law of the segments' lengths, without a pattern and with one."""
_ALIKE = 0.4, 0.1
"""The scale of the Cauchy law of log sizes within a series, likewise."""
_FOREIGN, _FURTHER_FOREIGN = -3.0, -1.0
"""The log odds of a break that is not the trend's own kind: any on a curve, or a jump on a line."""
_BLURRED = -1.0
"""The log odds of each point that lies part of the way up a jump."""
_LEAST_T = 3.0
"""A break that is fainter pays as much as this one: Laplace's method fails near a size of 0."""


class _Change(NamedTuple):
    position: float
    order: int
    size: float
    """Per `Grid.unit`, for a change of slope."""
    log_occam: float
    """The share of its prior that the data leave, if the prior of its log size had density 1."""


def log_prior(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature] = ()
) -> float:
    """What turns the likelihood at the best places and sizes into the marginal likelihood."""
    key = "prior", background, *features
    return model.remembered(marks, key, lambda: _log_prior(model, background, marks, features))


def _log_prior(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature]
) -> float:
    found, grid = profiles(model, background, marks), model.grid
    if not found and not features:
        return 0.0
    residual = model.residual(background, marks)
    changes = list(_sharp(model, residual, found))
    for f in features:
        occam = _occam(f.t) + math.log(f.volume)
        occam += 0.0 if f.order == BEND and is_abrupt(model, f) else _PRIORS[f.order].rounded
        size = f.size * (grid.unit / f.width) ** max(f.order, 0)
        changes.append(_Change(f.centre, f.order, size, occam))
    changes.sort()
    edges, n = [0.0, *(change.position for change in changes), 1.0], len(grid.series)
    points = [max(b - a, 2) for a, b in pairwise(grid.series.x.searchsorted(edges).tolist())]
    total = _log_spacing([count / n for count in points])
    total += sum(change.log_occam for change in changes)
    # The variance of each segment's mean, and of its slope, as far as AR(1) noise allows.
    phi, one, unit = model.phi(background), residual.variance / model.mass * n, grid.unit
    means = [one / count / ((1 - phi) ** 2 + 4 * phi / count**2) for count in points]
    for order, prior in _PRIORS.items():
        if own := [k for k, change in enumerate(changes) if change.order == order]:
            variances = means
            if order == BEND:
                lengths = (max((b - a) / unit, 1e-9) for a, b in pairwise(edges))
                variances = [
                    3 * mean / length**2 for mean, length in zip(means, lengths, strict=True)
                ]
            sizes = [changes[k].size for k in own]
            total += _log_sizes(prior, sizes, [variances[k] + variances[k + 1] for k in own])
    if foreign := sum(change.order != background.order for change in changes):
        total += _FOREIGN + _FURTHER_FOREIGN * (foreign - 1) * (background.order < 2)
    return total


def _log_sizes(prior: _Prior, sizes: list[float], variances: list[float]) -> float:
    """The prior of the number of changes of one kind, and of their sizes."""
    logs = [math.log(abs(size) + 1e-300) for size in sizes]
    strength = statistics.median(a - math.log(b) / 2 for a, b in zip(logs, variances, strict=True))
    return (
        prior.first
        + prior.further * (len(sizes) - 1)
        + _log_cauchy(max(strength, 1) - math.log(prior.usual), prior.spread)
        + _log_likeness(logs)
        + _log_signs([size > 0 for size in sizes])
    )


def _mixed(usual: float, regular: float) -> float:
    top = max(usual, regular)
    return top + math.log(
        (1 - _REGULAR) * math.exp(usual - top) + _REGULAR * math.exp(regular - top)
    )


def _log_spacing(shares: list[float]) -> float:
    """The segments' shares are Dirichlet, which makes short ones rare (Green)."""
    k, logs = len(shares), sum(map(math.log, shares))
    return _mixed(*(math.lgamma(a * k) - k * math.lgamma(a) + (a - 1) * logs for a in _EVENNESS))


def _log_likeness(logs: list[float]) -> float:
    """Log sizes are Cauchy about their median, which is integrated out (Laplace)."""
    if (k := len(logs)) == 1:
        return 0.0
    centre = statistics.median(logs)
    misfits = (sum(math.log1p(((u - centre) / scale) ** 2) for u in logs) for scale in _ALIKE)
    constants = ((k - 1) * math.log(math.pi * scale) + math.log(k) / 2 for scale in _ALIKE)
    return _mixed(*(-a - b for a, b in zip(misfits, constants, strict=True)))


def _log_signs(rises: list[bool]) -> float:
    """Against fair coins. In a regular pattern the signs all agree, or alternate."""
    flips, pairs = sum(a != b for a, b in pairwise(rises)), len(rises) - 1
    if not pairs:
        return 0.0
    return _mixed(0.0, (pairs - 1) * math.log(2) if flips in (0, pairs) else -math.inf)


def _sharp(model: TrendModel, residual: Residual, found: Profiles) -> Iterator[_Change]:
    """Each break, with its likelihood summed over its places."""
    variance, cells, n = residual.variance, model.grid.cells, len(model.grid.series)
    positions = cells["place"][found.firsts].tolist()
    for k, places in enumerate(found.places(residual)):
        first, last, mark = found.firsts[k], found.lasts[k], found.marks[k]
        t = math.sqrt(max(found.rss[k] - residual.rss, 0) / variance)
        occam = _occam(t) - (mark == LEVEL | SLOPE) * max(EXTRA / 2, math.log1p(t))
        size, gap, _, precision = found.at(k, first)
        if between := last - first:
            height, places = abs(size) * math.sqrt(cells["weight"][first] / variance), 1.0
            occam += between * (_BLURRED - math.log(max(height / math.sqrt(2 * math.pi), 1)))
        elif mark == SLOPE:  # a kink may be pinned down more finely than one gap (Laplace)
            within = math.sqrt(2 * math.pi * variance / precision) / (abs(size * gap) + 1e-300)
            places = max(places - 1, 0) + min(within, 1)
        else:
            places = max(places, 1.0)
        order = BEND if mark == SLOPE else RAMP
        yield _Change(positions[k], order, size, occam + math.log(places / n))


def _log_cauchy(u: float, scale: float) -> float:
    return -math.log(math.pi * scale * (1 + (u / scale) ** 2))


def _occam(t: float) -> float:
    """For a size of either sign, whose logarithm has a density of 1."""
    return math.log(math.sqrt(2 * math.pi) / 2 / max(t, _LEAST_T))
