"""Changes of spread that several channels share."""

from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.profile import jump_place
from cpframework.numerics.running import running_sums
from cpframework.trend import (
    SMOOTH,
    STRAIGHT,
    Grid,
    TrendFit,
    TrendModel,
    among,
    tuned,
)
from cpframework_builtin.detectors.pooled import Pooled
from cpframework_builtin.kinds import SPREAD
from cpframework_builtin.methods.pooled.constants import SHARED_PLACE
from cpframework_builtin.methods.spread import (
    BLOCK,
    MOST_BLOCKS,
    NEAR,
    PLAIN,
    as_blocks,
    has_spread,
    placed,
    profile,
    squared_errors,
)


def pooled_spread(detector: cp.Detector, series: cp.Series) -> cp.Scan:
    """The blocks of all channels go through the detector "pooled"."""
    block = max(BLOCK, len(series) // MOST_BLOCKS)
    usable = {k: c for k, c in enumerate(series.channels) if has_spread(c.series, block)}
    if not usable:
        return detector.build_scan(series, [0.0], 0.5, positions=[1.0], candidates=())
    squares = {k: squared_errors(channel.series, block) for k, channel in usable.items()}
    channels = []
    for k, channel in usable.items():
        blocks = np.minimum(channel.points // block, len(series) // block - 1)
        points, starts, counts = np.unique(blocks, return_index=True, return_counts=True)
        logs = np.log(np.add.reduceat(squares[k], starts) / counts)
        own = replace(as_blocks(series, logs, points), noise=cp.NoiseModel())
        channels.append(cp.Channel(own, points))
    whole = as_blocks(series, np.zeros(len(series) // block), np.arange(len(series) // block))
    found = Pooled(kinds=("jump",), trend="constant").scan(
        replace(whole, domain="channels", channels=tuple(channels))
    )
    shared = [c for c in found.candidates if c.channels]
    leads = {
        number: _lead(channel.series, [b for c in shared for k, b in c.channels if k == which])
        for which, (number, channel) in enumerate(zip(usable, channels, strict=True))
    }
    for which, number in enumerate(usable):
        sharers = max((len(c.channels) for c in shared if which in dict(c.channels)), default=1)
        leads[number] += SHARED_PLACE * (1 - 1 / sharers)
    steps = []
    for c in sorted(shared, key=lambda c: c.position):
        moved = [number for k, _ in c.channels if leads[number := list(usable)[k]] > -PLAIN]
        steps.append((whole.index(c.position) * block, c.strength, moved))
    changes = [_shared(series, squares, steps, k, block) for k in range(len(steps))]
    totals = [sum(leads[k] for k, _ in c.channels) for c in changes]
    pairs = zip(changes, totals, strict=True)
    changes = [replace(c, could_be_gradual=lead < PLAIN) for c, lead in pairs if lead > -PLAIN]
    return detector.build_scan(
        series,
        found.statistic,
        found.half_width,
        positions=series.x[block : len(whole) * block : block],
        candidates=[change for change in changes if change.channels],
        path_length=found.path_length,
    )


def _lead(blocks: cp.Series, steps: list[cp.Break]) -> float:
    """The log odds of a channel's flat steps against a trend."""
    if not steps:
        return 0.0
    model = TrendModel(Grid.of(blocks))
    marks, none = model.grid.marked(steps), model.grid.unmarked()
    flat = TrendFit.best(model, marks, "constant")
    return flat.score - max(tuned(model, shape, none)[0] for shape in (STRAIGHT, SMOOTH))


def _shared(
    series: cp.Series,
    squares: dict[int, Floats],
    steps: list[tuple[int, float, list[int]]],
    which: int,
    block: int,
) -> cp.Break:
    """One of the steps, each a point, a strength and channels, placed by their summed profiles."""
    (cut, strength, moved), stretches = steps[which], {}
    cuts = [0, *(c for c, _, _ in steps), len(series)]
    low, high = (
        max(cut - NEAR * block, cuts[which] + 3),
        min(cut + NEAR * block, cuts[which + 2] - 3),
    )
    at = np.arange(min(low, cut), max(high, cut) + 1)
    gains = np.zeros(len(at))
    for number in moved:
        channel, own = series.channels[number], [c for c, _, those in steps if number in those]
        before = max((c for c in own if c < cut), default=0)
        after = min((c for c in own if c > cut), default=len(series))
        start, middle, stop = channel.points.searchsorted([before, cut, after]).tolist()
        if min(middle - start, stop - middle) >= BLOCK:
            points = channel.points.searchsorted(at).clip(start + 3, stop - 3)
            data = channel.series, squares[number], running_sums(squares[number])
            gains += profile(*data, [start, middle, stop], points)[0]
            stretches[number] = data, start, points, stop
    best, first, last = jump_place(gains.max() - gains)
    ends = series.x[[at[first] - 1, at[last]]].tolist()
    found = cp.Break(series.x[at[best]], SPREAD, None, strength, position_ci=(ends[0], ends[1]))
    parts = {
        number: replace(placed(*data, [start, int(points[best]), stop], 0)[1], position_ci=None)
        for number, (data, start, points, stop) in stretches.items()
    }
    return among(series, found, parts)
