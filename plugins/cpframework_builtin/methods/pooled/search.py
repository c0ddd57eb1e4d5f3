"""The breaks that channels share: added, moved, attributed and dropped in turn."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import critical_level, rough_path_length
from cpframework.trend import Grid, movers
from cpframework_builtin.methods.contest.constants import UNSEEN
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.pooled.constants import (
    GRIDS,
    JOINING,
    KEPT,
    LAG,
    ROUGHER,
    ROUNDS,
    TESTS,
)
from cpframework_builtin.methods.pooled.errors import common_scale, rescaled, sampled
from cpframework_builtin.methods.pooled.pooling import Pool
from cpframework_builtin.methods.pooled.seeds import Seed, started


@dataclass
class Shared:
    """One break of the whole system."""

    point: int
    order: int
    pinned: dict[int, Seed] = field(default_factory=dict)
    """The channels that place it by themselves, each with its own break."""
    strength: float = 0.0


class Search:
    """The state of the search."""

    def __init__(self, series: cp.Series, options: Options) -> None:
        self.series, self.options = series, options
        self.orders = [k for k, kind in enumerate(("jump", "kink")) if kind in options.kinds]
        rows, errors = sampled(series)
        scale = common_scale(rows, errors)
        self.pool = Pool.of(errors if scale is None else errors / scale)
        self.tracks, seeds = started(series, options, partial(rescaled, rows=rows, scale=scale))
        self.breaks: dict[int, Shared] = {}
        self._keys = itertools.count()
        self._seed(seeds)
        for _ in range(GRIDS):
            self._regrid()
            self._settle()
            nodes = self.nodes.searchsorted([found.point for found in self.breaks.values()])
            if (
                np.diff(self.nodes)[np.r_[nodes - 1, nodes].clip(0, len(self.nodes) - 2)] == 1
            ).all():
                break

    def _seed(self, seeds: list[list[Seed]]) -> None:
        """Start from each channel's own breaks, the plainest first."""
        found = [(number, seed) for number, own in enumerate(seeds) for seed in own]
        for number, seed in sorted(found, key=lambda pair: (not pair[1].pinned, -pair[1].deviance)):
            track = self.tracks[number]
            point = int(track.channel.points[track.series.index(seed.found.position)])
            before = track.channel.points[track.series.index(seed.found.position) - 1]
            if seed.pinned and not seed.found.span and point - before > LAG:  # it lies in a gap
                seed = seed._replace(pinned=False)
            # A faint break is unsure of its place, by about the points that it takes to see it.
            reach = LAG if seed.pinned else max(LAG, 3 * len(self.series) / max(seed.deviance, 30))
            near = [
                (abs(other.point - point), key)
                for key, other in self.breaks.items()
                if abs(other.point - point) <= (LAG if key in track.breaks else reach)
            ]
            if seed.pinned:  # both edges of a short pulse are breaks
                near = [(gap, key) for gap, key in near if not gap or key not in track.breaks]
            key = min(near)[1] if near else next(self._keys)
            shared = self.breaks.setdefault(
                key, Shared(point, seed.found.order, {}, seed.deviance**0.5)
            )
            if key in track.breaks:
                continue
            if seed.pinned:
                shared.pinned[number] = seed
            if seed.pinned or not near:
                track.breaks[key] = seed.found
            elif own := track.channel.own(self.series, self._bare(shared)):
                track.breaks[key] = own

    def _bare(self, shared: Shared) -> cp.Break:
        return cp.Break(float(self.series.x[shared.point]), cp.KINDS[shared.order], bends=False)

    def _regrid(self) -> None:
        centres = [found.point for found in self.breaks.values()]
        cells = Grid.of(self.series, centres).cells
        self.nodes, self.counts = cells["index"], cells["count"]
        for track in self.tracks:
            track.regrid(self.nodes, centres)

    def _measure(self) -> None:
        """The scan's path length."""
        roughness = np.mean([track.roughness() for track in self.tracks], axis=0)
        own = rough_path_length(roughness[1:] * ROUGHER, repeats=self.counts[1:])
        self.path_length = own * TESTS * UNSEEN

    def _settle(self) -> None:
        self._read()
        self._measure()
        least = critical_level(KEPT, self.path_length)
        refused: set[tuple[int, int]] = set()
        for round_ in range(ROUNDS):
            self._read()
            changed = [self._place(key) for key in self._in_order()]
            # Breaks that keep moving must not keep further ones out for ever.
            if self._drop(least, refused) or (any(changed) and round_ % 3 < 2):
                continue
            self._read()
            if not self._add(least, refused) and not any(changed):
                return
        self._read()

    def _read(self) -> None:
        for track in self.tracks:
            track.commit()
        sharers = Counter(key for track in self.tracks for key in track.breaks)
        for track in self.tracks:
            track.read(sharers)

    def _in_order(self) -> list[int]:
        return sorted(self.breaks, key=lambda key: self.breaks[key].point)

    def deviates(self, key: int | None, nodes: slice = slice(None)) -> Floats:
        """Each channel's, for a jump and a kink at some nodes: an array (2, channels, nodes)."""
        z = np.stack([track.deviates(key)[:, nodes] for track in self.tracks], axis=1)
        if key is None:
            return z
        # A channel's break is news only as far as a stronger neighbour could not stand in for it.
        keys = self._in_order()
        for other in keys[max(keys.index(key) - 1, 0) : keys.index(key) + 2]:
            if (self.breaks[other].strength, other) <= (self.breaks[key].strength, key):
                continue
            node, order = self.node(other), self.breaks[other].order
            for number, track in enumerate(self.tracks):
                if key in track.breaks and other not in track.breaks:
                    instead = max(track.deviates(key)[order, node] ** 2 - JOINING, 0)
                    own = z[:, number]
                    z[:, number] = np.copysign(np.sqrt(np.maximum(own**2 - instead, 0)), own)
        for number, seed in self.breaks[key].pinned.items():
            z[0, number] = math.copysign(math.sqrt(seed.deviance), seed.found.size or 0.0)
        return z

    def pooled(self, z: Floats, key: int | None, node: int | None) -> Floats:
        """One deviate for each kind that is sought and each node; 0 for the other kind."""
        precisions = self.precisions(key, node)
        return np.array([self.pool.deviate(z[k], precisions) * (k in self.orders) for k in (0, 1)])

    def precisions(self, key: int | None, node: int | None) -> Floats:
        """As `Pool.whitened` takes them."""
        if not self.pool.loadings.size:
            return np.ones(len(self.tracks))
        return np.array([track.precision(key, node) for track in self.tracks])

    def node(self, key: int) -> int:
        """The node of a break."""
        return int(self.nodes.searchsorted(self.breaks[key].point))

    def room(self, key: int) -> slice:
        """The nodes that are nearer to a break than to its neighbours, and `LAG` from those."""
        point = self.breaks[key].point
        others = [found.point for found in self.breaks.values()]
        low = max([(p + point + LAG) // 2 + 1 for p in others if p < point], default=1)
        high = min([(p + point - LAG) // 2 for p in others if p > point], default=len(self.series))
        return slice(*self.nodes.searchsorted([min(low, point), max(high, point + 1)]).tolist())

    def _place(self, key: int) -> bool:
        """Give a break its best place and kind, and its channels. Returns whether that is news."""
        shared, node = self.breaks[key], self.node(key)
        room = slice(node, node + 1) if shared.pinned else self.room(key)
        z = self.deviates(key, room)
        pooled = self.pooled(z, key, node)
        pooled[1] *= not shared.pinned
        order, at = (int(k) for k in np.unravel_index(pooled.argmax(), pooled.shape))
        if pooled[order, at] ** 2 < pooled[shared.order, node - room.start] ** 2 + 0.5:
            order, at = shared.order, node - room.start
        moved = movers(z[order, :, at], named=False) & (z[order, :, at] != 0)
        news = (order, room.start + at) != (shared.order, node)
        node, shared.order, shared.strength = room.start + at, order, float(pooled[order, at])
        shared.point = int(self.nodes[node])
        for number, track in enumerate(self.tracks):
            if number in shared.pinned or not (news or moved[number] != (key in track.breaks)):
                continue
            own = track.fitted(key, node, order) if moved[number] else None
            track.pending[key] = own
        return news or any(key in track.pending for track in self.tracks)

    def _drop(self, least: float, refused: set[tuple[int, int]]) -> bool:
        """Drop each weak break that is weaker than its neighbours, which may stand in for it."""
        keys = self._in_order()
        strengths = [math.inf, *(self.breaks[key].strength for key in keys), math.inf]
        gone = [
            k for i, k in enumerate(keys) if strengths[i + 1] <= min(least, *strengths[i : i + 3])
        ]
        for key in gone:
            found = self.breaks.pop(key)
            refused.add((found.point, found.order))
            for track in self.tracks:
                track.pending[key] = None
        return bool(gone)

    def scan(self) -> Floats:
        """The pooled deviates for a further jump and kink, where there is room for one."""
        pooled = self.pooled(self.deviates(None), None, None)
        for found in self.breaks.values():
            pooled[:, np.abs(self.nodes - found.point) <= LAG] = 0
        return pooled

    def _add(self, least: float, refused: set[tuple[int, int]]) -> bool:
        """Give each segment its best break, if that is strong enough."""
        pooled, added = self.scan(), False
        edges = [0, *map(self.node, self._in_order()), len(self.nodes)]
        for start, stop in itertools.pairwise(edges):
            part = pooled[:, start:stop]
            order, at = (int(k) for k in np.unravel_index(part.argmax(), part.shape))
            point = int(self.nodes[start + at])
            if part[order, at] > least and (point, order) not in refused:
                self.breaks[key := next(self._keys)] = Shared(point, order)
                self._place(key)
                refused.add((point, order))
                added = True
        return added
