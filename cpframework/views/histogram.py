"""Where the bars of a sample's histogram begin and end."""

import numpy as np

from cpframework.arrays import Floats


def bar_edges(sample: Floats, jumps: Floats) -> Floats:
    """Edges for a sample in [0, 1], with one at each jump, which a bar across it would blur.

    A tail far longer than the body is left off, or the body would shrink to a line.
    """
    first, lower, upper, last = np.quantile(sample, [0.02, 0.25, 0.75, 0.98])
    body = float(last - first) or 1.0
    low = min([first - body / 4, *(jumps - body / 4)]) if first > 2 * body else 0.0
    high = max([last + body / 4, *(jumps + body / 4)]) if 1 - last > 2 * body else 1.0
    low, high = max(low, 0.0), min(high, 1.0)
    width = 1.5 * (upper - lower) / len(sample) ** (1 / 3)
    width = np.clip(width, (high - low) / 150, (high - low) / 8)
    limits = np.unique([low, *jumps, high])
    bars = np.cumsum([0, *np.maximum(np.rint(np.diff(limits) / width), 1)])
    edges = np.interp(np.arange(bars[-1] + 1), bars, limits)
    distinct = np.unique(sample)
    if len(distinct) < min(len(sample) / 2, 5000):
        # On rounded values, equal bars would hold now two of them and now three.
        outer = [
            1.5 * distinct[end] - 0.5 * distinct[next_in] for end, next_in in ((0, 1), (-1, -2))
        ]
        gaps = np.concatenate([outer[:1], (distinct[1:] + distinct[:-1]) / 2, outer[1:]])
        edges[-1] = np.nextafter(high, 2)
        return np.unique(gaps[np.searchsorted(distinct, edges)])
    return np.asarray(edges)
