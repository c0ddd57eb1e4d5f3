"""Jumps and kinks that several channels share."""

from dataclasses import dataclass, replace
from typing import Literal

import cpframework as cp
from cpframework.parameters import Probability
from cpframework.trend import Trend
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.pooled.evidence import evidence
from cpframework_builtin.methods.pooled.search import Search


@dataclass(frozen=True)
class Pooled(cp.Detector):
    """Jumps and kinks in several channels, each on its own trend, by their pooled evidence.

    Parameters
    ----------
    alpha
        The level at which a break is flagged `could_be_gradual`.
    kinds
        "jump", "kink" or both.
    trend
        Each channel's: "constant", "linear", "smooth", or "auto" to choose from its data.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> data = np.random.default_rng(0).normal(np.repeat([[0, 0, 0], [5, 0, -5]], 50, axis=0))
    >>> result = cp.detect_joint(data, pipeline=cp.Pipeline(detector="pooled"))
    >>> [(change.index, change.channels) for change in result.changepoints]
    [(50, (0, 2))]
    """

    name = "pooled"
    domains = ("channels",)
    alpha: Probability = 0.05
    kinds: tuple[Literal["jump", "kink"], ...] = ("jump", "kink")
    trend: Trend = "auto"

    def check(self) -> None:
        """Refuse a search for nothing."""
        if not self.kinds or (self.trend == "constant" and "jump" not in self.kinds):
            raise cp.InputError("kinds must hold 'jump' or 'kink', and a constant has no kinks.")

    def scan(self, series: cp.Series) -> cp.Scan:
        """The evidence for a break at each place, given the others. It has no sign."""
        told = self.trend in ("constant", "linear")
        sought = ("jump",) if self.trend == "constant" else self.kinds if told else ("jump", "kink")
        search = Search(series, Options(sought, self.trend))
        statistic, candidates = evidence(search, self.alpha)
        copies = len(series.channels) - int(search.pool.counted.sum())
        note = f"Channels that only copy another were not counted twice: {copies} of them."
        return self.build_scan(
            replace(series, channels=tuple(track.channel for track in search.tracks)),
            statistic[1:],
            0.05,
            positions=series.x[search.nodes[1:]],
            candidates=candidates,
            path_length=search.path_length,
            notes=[note] * bool(copies),
            details={"shared_factors": search.pool.loadings.shape[1]},
        )
