"""Importance as a share of the series' whole movement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cpframework as cp
from cpframework_builtin.methods.outline.constants import MANY, OF_NOISE, major_share
from cpframework_builtin.methods.outline.shares import beyond_climb, curve_shares, other_shares
from cpframework_builtin.methods.outline.untold import tellers


@dataclass(frozen=True)
class MajorRanker(cp.Ranker):
    """A change's importance is the share of the total sum of squares that it saves.

    That is between flat or straight pieces, which reach to the changes that matter more.

    Parameters
    ----------
    search
        Whether to look for large moves that the trend or the noise took up, and add them as ramps.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 1.0, 20.0], 50) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> result = cp.Pipeline(segmenter="stepwise", ranker="major").run(y)
    >>> [(change.index, change.major) for change in result.changepoints]
    [(50, False), (100, True)]
    """

    name = "major"
    fewest_points = 4
    search: bool = False

    @property
    def any_scale(self) -> bool:
        """It has no parameter in y's units."""
        return True

    def rank(self, series: cp.Series, changes: tuple[cp.Break, ...]) -> cp.Ranking:
        """A ramp or bend that stands for some breaks is weighed in their place."""
        own, least = _told_once(changes), major_share(len(series))
        least *= beyond_climb(series) if own else 1.0
        shares = _by_identity(own, curve_shares(series, own))
        major = _above(shares, least)
        added: list[cp.Break] = []
        if self.search and series.trend is not None:
            kept, added = tellers(series, own, [c for c in own if id(c) in major])
            if added:
                own = _told_once(sorted([*own, *added], key=lambda change: change.position))
                shares = _by_identity(own, curve_shares(series, own))
            forced = {id(change) for change in (*kept, *added)} & set(shares)
            shares |= {key: max(shares[key], least) for key in forced}
            major = _above(shares, least) | forced
        for kind in {change.kind for change in changes if not change.moves_curve}:
            alike = [change for change in changes if change.kind == kind]
            shares |= (more := _by_identity(alike, other_shares(series, alike)))
            major |= _above(more, max(OF_NOISE, least))
        for whole in (change for change in (*added, *changes) if change.replaces):
            parts = [c for c in changes if c.position in whole.replaces and id(c) not in shares]
            shares |= {id(part): shares.get(id(whole), 0.0) / len(parts) for part in parts}
        return cp.Ranking(
            tuple(shares.get(id(change), 0.0) for change in changes),
            tuple(id(change) in major for change in changes),
            tuple(replace(ramp, importance=shares[id(ramp)]) for ramp in added),
        )


def _told_once(changes: Sequence[cp.Break]) -> list[cp.Break]:
    """The changes of the curve, without those that another stands for."""
    retold = {position for change in changes for position in change.replaces}
    return [c for c in changes if c.moves_curve and (c.position not in retold or _is_whole(c))]


def _is_whole(change: cp.Break) -> bool:
    return change.known or change.position in change.replaces or change.before is not None


def _by_identity(changes: Sequence[cp.Break], shares: Sequence[float]) -> dict[int, float]:
    return dict(zip(map(id, changes), shares, strict=True))


def _above(shares: dict[int, float], least: float) -> set[int]:
    """Those that reach a share; of too many, the largest, and of equals all or none."""
    bar = sorted(shares.values())[-MANY - 1] if len(shares) > MANY else -1.0
    return {key for key, share in shares.items() if share >= least and share > bar}
