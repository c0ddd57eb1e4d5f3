"""The prior of a fit: of its trend, and of its changes, with places and sizes integrated out."""

import math
import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpframework.trend import constants as given
from cpframework.trend.backgrounds import Background, Shape
from cpframework.trend.constants import BEND, BUMP, RAMP, ChangePrior
from cpframework.trend.features import Feature, is_abrupt
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.profiles import Profiles
from cpframework.trend.residual import Residual


def log_posterior(model: TrendModel, shape: Shape, background: Background, marks: Marks) -> float:
    """The log likelihood, plus the prior of the shape and of its hyperparameters (Laplace)."""
    total = model.log_likelihood(background, marks) + given.ORDER_ODDS[shape.order]
    if background.correlation:
        total += given.CORRELATED + min(math.log(8 / math.pi / model.size) / 2, 0)
    if shape.order == 2:
        total += given.BARELY_CURVED * max(1 - background.roughness / given.CURVED, 0)
        total += given.STEEP * bool(background.steep)
    elif background.roughness:
        slight = 1 / (1 + (model.drift_share(background, marks) / given.SLIGHT) ** 2)
        total += math.log(math.exp(given.DRIFT) + math.exp(given.SLIGHT_DRIFT) * slight)
    if background.roughness and shape.order:
        halvings = math.log2(shape.order / model.lattice.bandwidth(background))
        total += given.UNRESOLVED * min(max(halvings, 0), 3)
    return total


def break_price(n: int, sharers: int = 1) -> float:
    """The log odds against a faint break among n points, whose place some channels share."""
    return math.log(n) / sharers - _occam(0.0)


class _Change(NamedTuple):
    position: float
    order: int
    size: float
    """Per `Grid.unit`, for a change of slope."""
    log_occam: float
    """The share of its prior that the data leave, if the prior of its log size had density 1."""


def changes_prior(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature] = ()
) -> float:
    """What turns the likelihood at the best places and sizes into the marginal likelihood."""
    key = "prior", background, *features
    return model.remembered(marks, key, lambda: _changes_prior(model, background, marks, features))


def _changes_prior(
    model: TrendModel, background: Background, marks: Marks, features: Sequence[Feature]
) -> float:
    found, grid = model.profiles(background, marks), model.grid
    if not found and not features:
        return 0.0
    residual = model.residual(background, marks)
    changes = list(_breaks(model, residual, found))
    for f in features:
        occam = _occam(f.t) + math.log(f.volume)
        occam += 0.0 if f.order == BEND and is_abrupt(model, f) else given.CHANGES[f.order].rounded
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
    for order, prior in given.CHANGES.items():
        if own := [k for k, change in enumerate(changes) if change.order == order]:
            variances = means
            if order == BEND:
                lengths = (max((b - a) / unit, 1e-9) for a, b in pairwise(edges))
                variances = [
                    3 * mean / length**2 for mean, length in zip(means, lengths, strict=True)
                ]
            if order != RAMP and background.order == 2:
                prior = prior._replace(usual=prior.usual * given.ON_A_CURVE)
            sizes = [changes[k].size for k in own]
            total += _log_sizes(prior, sizes, [variances[k] + variances[k + 1] for k in own])
    natives = (BUMP, BEND) if background.order == 2 else (background.order,)
    if foreign := sum(change.order not in natives for change in changes):
        total += given.FOREIGN + given.FURTHER_FOREIGN * (foreign - 1) * (background.order < 2)
    return total


def _log_sizes(prior: ChangePrior, sizes: list[float], variances: list[float]) -> float:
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
        (1 - given.REGULAR) * math.exp(usual - top) + given.REGULAR * math.exp(regular - top)
    )


def _log_spacing(shares: list[float]) -> float:
    """The segments' shares are Dirichlet, which makes short ones rare (Green)."""
    k, logs = len(shares), sum(map(math.log, shares))
    return _mixed(
        *(math.lgamma(a * k) - k * math.lgamma(a) + (a - 1) * logs for a in given.EVENNESS)
    )


def _log_likeness(logs: list[float]) -> float:
    """Log sizes are Cauchy about their median, which is integrated out (Laplace)."""
    if (k := len(logs)) == 1:
        return 0.0
    centre = statistics.median(logs)
    misfits = (sum(math.log1p(((u - centre) / scale) ** 2) for u in logs) for scale in given.ALIKE)
    constants = ((k - 1) * math.log(math.pi * scale) + math.log(k) / 2 for scale in given.ALIKE)
    return _mixed(*(-a - b for a, b in zip(misfits, constants, strict=True)))


def _log_signs(rises: list[bool]) -> float:
    """Against fair coins. In a regular pattern the signs all agree, or alternate."""
    flips, pairs = sum(a != b for a, b in pairwise(rises)), len(rises) - 1
    if not pairs:
        return 0.0
    return _mixed(0.0, (pairs - 1) * math.log(2) if flips in (0, pairs) else -math.inf)


def _breaks(model: TrendModel, residual: Residual, found: Profiles) -> Iterator[_Change]:
    """Each break, with its likelihood summed over its places."""
    variance, cells, n = residual.variance, model.grid.cells, len(model.grid.series)
    positions = cells["place"][found.firsts].tolist()
    for k, places in enumerate(found.places(residual)):
        first, last, mark = found.firsts[k], found.lasts[k], found.marks[k]
        t = math.sqrt(max(found.rss[k] - residual.rss, 0) / variance)
        occam = _occam(t) - (mark == LEVEL | SLOPE) * max(given.EXTRA / 2, math.log1p(t))
        size, gap, _, precision = found.at(k, first)
        if between := last - first:
            height, places = abs(size) * math.sqrt(cells["weight"][first] / variance), 1.0
            occam += between * (given.BLURRED - math.log(max(height / math.sqrt(2 * math.pi), 1)))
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
    return math.log(math.sqrt(2 * math.pi) / 2 / max(t, given.LEAST_T))
