"""Which channels moved at a break that several may share."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpframework.arrays import Bools, Floats
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.trend.backgrounds import Trend
from cpframework.trend.refining import fit_trend

_VARIANCES = np.geomspace(4, 1e4, 12)[:, None]
_SHARES = 8
_PLAIN = 400.0  # a squared deviate that needs no second thought, and must not set the others' scale


def movers(z: Floats, named: bool = True) -> Bools:
    """The channels that moved, given their deviates; at odds of three to one if `named`.

    The deviates are a mixture of N(0, 1) and a wider normal law, whose share and variance are
    integrated out. So a faint move counts among many like it, but not among still channels.
    """
    squares = np.minimum(z * z, _PLAIN)
    factors = (squares * (1 - 1 / _VARIANCES) - np.log(_VARIANCES)) / 2
    shares = np.geomspace(0.5 / len(z), len(z) / (len(z) + 1), _SHARES)[:, None, None]
    odds = factors + np.log(shares / (1 - shares))
    either = np.logaddexp(0, odds)
    likelihoods = (either + np.log1p(-shares)).sum(axis=2)
    weights = np.exp(likelihoods - likelihoods.max())
    chances = np.tensordot(weights / weights.sum(), np.exp(odds - either))
    moved = (chances > 0.75) & (squares > 2) if named else chances > 0.5
    return np.asarray(moved | (z * z == (z * z).max()))


def attributed(series: Series, breaks: Sequence[Break], trend: Trend = "auto") -> list[Break]:
    """The breaks, each with its `channels` and their sizes. What a break has already is kept."""
    if all(b.channels and all(part.size is not None for _, part in b.channels) for b in breaks):
        return list(breaks)
    parts: list[dict[int, Break]] = [{} for _ in breaks]
    for number, channel in enumerate(series.channels):
        own: dict[float, tuple[int, Break]] = {}
        for k, found in enumerate(breaks):
            part = dict(found.channels).get(number)
            if part := part if found.channels else channel.own(series, found):
                own.setdefault(part.position, (k, part))
        listed = [own[position] for position in sorted(own)]
        placed = [part for _, part in listed]
        if any(part.size is None for part in placed):
            placed = _measured(
                channel.series, placed, trend, [bool(breaks[k].channels) for k, _ in listed]
            )
        for (k, _), part in zip(listed, placed, strict=True):
            parts[k][number] = part
    return [among(series, found, own) for found, own in zip(breaks, parts, strict=True)]


def _measured(series: Series, breaks: list[Break], trend: Trend, named: list[bool]) -> list[Break]:
    """With sizes. Those that no part has `named` get as strength the evidence where they stand."""
    fit = fit_trend(series, breaks, trend)
    gains = {p.first: float(fit.residual.deviance(p.rss)) for p in fit.profiles}
    found = []
    for own, kept in zip(fit.completed(breaks), named, strict=True):
        gain = gains.get(fit.model.grid.extent(own)[0], 0.0)
        found.append(own if kept else replace(own, strength=math.sqrt(max(gain, 0.0))))
    return found


def with_strength(part: Break) -> Break:
    """A channel's break with, as its strength, its size in standard errors."""
    low, high = part.size_ci or (-math.inf, math.inf)
    margin = (high - low + 1e-150) / 2
    return replace(part, strength=math.sqrt(SMOOTH_LIMIT) * abs(part.size or 0.0) / margin)


def among(series: Series, found: Break, parts: dict[int, Break]) -> Break:
    """The break with those of some channels' breaks that moved, and the plainest one's interval."""
    if not parts:
        return found
    moved = movers(np.minimum([part.strength for part in parts.values()], 1e100))
    kept = [pair for pair, own in zip(parts.items(), moved, strict=True) if own or found.channels]
    number, lead = max(kept, key=lambda pair: pair[1].strength)
    if found.position_ci is None and lead.position_ci is not None:
        low, high = (series.channels[number].shared(series, end) for end in lead.position_ci)
        found = replace(found, position_ci=(min(low, found.position), max(high, found.position)))
    return replace(found, channels=tuple(kept))
