"""The major breaks among many."""

from dataclasses import dataclass, replace

import cpframework as cp
from cpframework.numerics.lines import Lines
from cpframework.parameters import Count, NonNegative
from cpframework.trend import attributed
from cpframework_builtin.methods.outline.elimination import eliminated


@dataclass(frozen=True)
class Major(cp.Segmenter):
    """Of a crowd of breaks in restless channels, tell the major ones from the lesser ones.

    Real sensors make many small moves of their own, each of them significant. A break's importance
    is the share of all the channels' variance, each taken as 1, that it saves between lines, as
    for the ranker "major". A lesser one goes to `other_changes`, and stays in the fits.

    Parameters
    ----------
    share
        A major break has at least this share of the highest importance. 0 keeps all.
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
        shares = eliminated(len(breaks), saving := _Saving(series, breaks))
        restless = 2 * sum(map(_is_restless, series.channels)) >= len(series.channels)
        least = 0.0
        if restless and len(breaks) > self.crowd:
            # The last one left may be one edge of a pulse, and seem light.
            alone = max(saving(-1, k, len(breaks)) for k in range(len(breaks)))
            least = min(self.share * alone, max(shares))
        pairs = zip(breaks, shares, strict=True)
        ranked = [replace(b, importance=min(own, 1.0), major=own >= least) for b, own in pairs]
        major, lesser = (tuple(b for b in ranked if b.major is own) for own in (True, False))
        note = (
            f"The channels are restless, so {len(lesser)} lesser breaks are among the other "
            "changes. share=0 makes all of them change points."
        )
        return cp.Segmentation(major, left_out=lesser, notes=(note,) * bool(lesser))


def _is_restless(channel: cp.Channel) -> bool:
    """Whether its noise is other than independent, Gaussian and of one size."""
    noise = channel.series.noise
    uneven = noise.scale is not None and noise.family == "gaussian"
    return bool(uneven or noise.phi or noise.heavy_tails or noise.outliers is not None)


class _Saving:
    """The share of the sum of squares that a break saves in its channels, between two others."""

    def __init__(self, series: cp.Series, breaks: list[cp.Break]) -> None:
        self.breaks, self.total = breaks, sum(own.series.n for own in series.channels)
        points = [*(series.index(found.position) for found in breaks), len(series), 0]
        self.channels: dict[int, tuple[list[int], Lines]] = {}
        for number in {number for found in breaks for number, _ in found.channels}:
            own, edges = (
                series.channels[number].series,
                series.channels[number].points.searchsorted(points).tolist(),
            )
            self.channels[number] = edges, Lines(own.x, own.y, own.masses, edges)

    def __call__(self, before: int, own: int, after: int) -> float:
        saved = 0.0
        for edges, lines in (self.channels[number] for number, _ in self.breaks[own].channels):
            a, b, c = edges[before], edges[own], edges[after]
            saved += (
                lines.piece(a, c).straight - lines.piece(a, b).straight - lines.piece(b, c).straight
            )
        return saved / self.total
