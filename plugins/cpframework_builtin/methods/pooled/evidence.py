"""A finished joint search as evidence: a scan, and breaks with their channels."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats, Ints
from cpframework.numerics.extremes import critical_level
from cpframework.numerics.peaks import pick_peaks
from cpframework.numerics.profile import JUMP_LIMIT, SMOOTH_LIMIT
from cpframework.trend import (
    SMOOTH,
    TrendFit,
    movers,
    tuned,
)
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.rounded import with_features
from cpframework_builtin.methods.pooled.constants import FAINT
from cpframework_builtin.methods.pooled.search import Search
from cpframework_builtin.methods.pooled.track import Track


def evidence(search: Search, alpha: float) -> tuple[Floats, list[cp.Break]]:
    """The pooled deviate at each node, and the candidates."""
    further, places = search.scan(), search.series.x[search.nodes]
    statistic = further.max(axis=0)
    peaks = sorted(pick_peaks(places, statistic, 0.03), key=lambda node: -statistic[node])
    candidates = [
        cp.Break(places[k], "kink" if further[:, k].argmax() else "jump", None, statistic[k])
        for k in peaks[:FAINT]
        if statistic[k] > 0
    ]
    for key in search.breaks:
        found, nodes, profile = _settled(search, key, alpha)
        statistic[nodes] = profile
        candidates.append(found)
    return statistic, candidates


def _settled(search: Search, key: int, alpha: float) -> tuple[cp.Break, slice, Floats]:
    """One break, and its evidence over the nodes at which it may lie."""
    shared, node, series = search.breaks[key], search.node(key), search.series
    z = search.deviates(key)[shared.order]
    precisions = search.precisions(key, node)
    strength = float(search.pool.deviate(z[:, [node]], precisions)[0])
    parts, named = {}, movers(z[:, node])
    for number, track in enumerate(search.tracks):
        if number in shared.pinned:
            parts[number] = replace(shared.pinned[number].found, size=None)
        elif key in track.breaks:
            parts[number] = track.fitted(key, node, shared.order) or track.breaks[key]
    if shared.pinned:
        ends = [
            point for number in shared.pinned for point in _extent(search, number, parts[number])
        ]
        low, high = search.nodes.searchsorted([min(*ends, shared.point), max(*ends, shared.point)])
        losses = np.zeros(high - low + 1)
    else:
        totals = (search.pool.whitened(z, precisions)[list(parts)] ** 2).sum(axis=0)
        losses = np.maximum(totals[node] - totals, 0)
        near = np.flatnonzero(losses <= (SMOOTH_LIMIT if shared.order else JUMP_LIMIT))
        edges = [0, *sorted(map(search.node, search.breaks)), len(search.nodes)]
        near = near[(near > edges[edges.index(node) - 1]) & (near < edges[edges.index(node) + 1])]
        low, high = min(near.min(initial=node), node), near.max(initial=node)
        losses = losses[low : high + 1]
    last = min(search.nodes[min(high, len(search.nodes) - 1)], len(series) - 1)
    interval = float(series.x[max(search.nodes[low] - 1 - shared.order, 0)]), float(series.x[last])
    channels = tuple(
        (number, _own(search, number, part, abs(z[number, node]), interval))
        for number, part in parts.items()
        if named[number] or number in shared.pinned
    )
    position = float(series.x[shared.point])
    if shared.order and channels:
        number, lead = max(channels, key=lambda pair: pair[1].strength)
        position = search.tracks[number].channel.shared(series, lead.position)
    found = cp.Break(
        position,
        "kink" if shared.order else "jump",
        strength=strength,
        position_ci=(min(interval[0], position), max(interval[1], position)),
        could_be_gradual=not search.options.told and _is_doubtful(search, key, alpha),
        channels=channels,
    )
    profile = np.sqrt(np.maximum(strength**2 - losses, 0))
    return found, slice(low, high + 1), profile


def _extent(search: Search, number: int, part: cp.Break) -> Ints:
    """The first and last shared point at which a channel is on its way up a jump."""
    channel = search.tracks[number].channel
    start, end = (channel.series.index(position) for position in part.span or 2 * (part.position,))
    return channel.points[[start + bool(part.span), end]]


def _own(
    search: Search, number: int, part: cp.Break, strength: float, interval: tuple[float, float]
) -> cp.Break:
    """A channel's break, with its own strength and the shared interval."""
    start, end = search.series.x[search.tracks[number].channel.points[[0, -1]]].tolist()
    low, high = ((edge - start) / (end - start) for edge in interval)
    places = min(max(low, 0), part.position), max(min(high, 1), part.position)
    return replace(part, strength=strength, position_ci=places)


def _is_rounded(track: Track, alpha: float) -> bool:
    """Whether ramps, bends or bumps explain a channel about as well as its kinks do."""
    if track.rounded is None:
        shape = next(shape for shape in track.shapes if shape.order == track.background.order)
        sharp = TrendFit(track.model, shape, track.background, track.marks)
        jumps = track.model.grid.marked(b for b in track.breaks.values() if not b.order)
        smooth = TrendFit(track.model, SMOOTH, tuned(track.model, SMOOTH, jumps)[1], jumps)
        rivals = [fit.score for fit in with_features(smooth, Options()) if fit.features]
        track.rounded = max(rivals, default=-math.inf) > sharp.score + math.log(alpha)
    return track.rounded


def _is_doubtful(search: Search, key: int, alpha: float) -> bool:
    """Whether supple trends leave the break too little to explain."""
    shared, node = search.breaks[key], search.node(key)
    if shared.pinned:
        return False
    z = search.deviates(key, slice(node, node + 1))[shared.order]
    for number, track in enumerate(search.tracks):
        if key in track.breaks:
            rounded = shared.order and _is_rounded(track, alpha)
            z[number] = 0 if rounded else track.blurred(key, node, shared.order)
    strength = search.pool.deviate(z, search.precisions(key, node))[0]
    return bool(strength < critical_level(alpha, search.path_length))
