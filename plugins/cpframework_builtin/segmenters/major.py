"""The major breaks among many."""

from dataclasses import dataclass, replace

import numpy as np

import cpframework as cp
from cpframework.parameters import Count, NonNegative
from cpframework.trend import attributed
from cpframework_builtin.costs.line import Line


@dataclass(frozen=True)
class Major(cp.Segmenter):
    """Of a crowd of breaks in restless channels, tell the major ones from the lesser ones.

    Real sensors make many small moves of their own, each of them significant. A break's weight is
    the variance of its channels, each taken as 1, that lines between the breaks lose without it.
    The lightest goes to `other_changes`, one at a time, and stays in the fits.

    Parameters
    ----------
    share
        A major break has at least this share of the heaviest one's weight. 0 keeps all.
    crowd
        Up to this many breaks are all kept. So are any number, if most channels have ideal noise.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> data = np.random.default_rng(0).standard_t(2, (3, 200)) + np.repeat([0, 30, 0, 900], 50)
    >>> pipeline = cp.Pipeline("pooled", segmenter={"name": "major", "crowd": 2}, noise="auto")
    >>> cp.detect_joint(data.T, pipeline=pipeline).indices  # those at 50 and 100 are lesser
    [150]
    """

    name = "major"
    domains = ("channels",)
    share: NonNegative = 0.05
    crowd: Count = 6

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The candidates, with the lesser ones as `left_out`."""
        placed = {found.position: found for found in reversed(candidates)}
        breaks = attributed(series, [placed[position] for position in sorted(placed)])
        restless = sum(map(_is_restless, series.channels))
        if len(breaks) <= self.crowd or 2 * restless < len(series.channels):
            return cp.Segmentation(tuple(breaks))
        weigh, lesser = _Weights(series), []
        weights = [weigh(breaks, k) for k in range(len(breaks))]
        # Until its neighbours have gone, even the heaviest break may seem light.
        least = self.share * max(weigh([found], 0) for found in breaks)
        while len(breaks) > 1 and min(weights) < least:
            lesser.append(breaks.pop(k := int(np.argmin(weights))))
            del weights[k]
            for neighbour in range(max(k - 1, 0), min(k + 1, len(breaks))):
                weights[neighbour] = weigh(breaks, neighbour)
        note = (
            f"The channels are restless, so {len(lesser)} lesser breaks are among the other "
            "changes. share=0 makes all of them change points."
        )
        return cp.Segmentation(tuple(breaks), left_out=tuple(lesser), notes=(note,) * bool(lesser))


def _is_restless(channel: cp.Channel) -> bool:
    """Whether its noise is other than independent, Gaussian and of one size."""
    noise = channel.series.noise
    uneven = noise.scale is not None and noise.family == "gaussian"
    return bool(uneven or noise.phi or noise.heavy_tails or noise.outliers is not None)


class _Weights:
    """The sum of squares that a break saves in its channels, between its neighbours."""

    def __init__(self, series: cp.Series) -> None:
        self.series = series
        self.costs: dict[int, cp.Stretches] = {}

    def __call__(self, breaks: list[cp.Break], which: int) -> float:
        series, total = self.series, 0.0
        start = series.index(breaks[which - 1].position) if which else 0
        stop = series.index(breaks[which + 1].position) if which + 1 < len(breaks) else len(series)
        for number, _ in breaks[which].channels:
            channel, cut = series.channels[number], series.index(breaks[which].position)
            a, b, c = channel.points.searchsorted([start, cut, stop]).tolist()
            if number not in self.costs:
                even = replace(channel.series.noise, scale=None, shocks=None)
                self.costs[number] = Line().stretches(replace(channel.series, noise=even))
            if a < b < c:
                whole, right = self.costs[number].cost(np.array([a, b]), c)
                total += whole - right - self.costs[number].cost(np.array([a]), b)[0]
        return float(total)
