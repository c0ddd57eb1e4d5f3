"""A rank-based jump detector for cpframework, and a pipeline that uses it."""

from collections.abc import Callable

import cpframework as cp
from cpframework.parameters import Width
from cpframework_rank.detector import RankDetector

__all__ = ["RankDetector", "rank"]


def rank(bandwidth: Width | None = None, alpha: float = 0.05) -> cp.Pipeline:
    """Shifts in level under outliers or heavy tails, by a moving rank test.

    Parameters
    ----------
    bandwidth
        How far each window reaches, in x's own units. None chooses it from the length.
    alpha
        The chance of any false jump, for independent noise about a constant level.
    """
    return cp.Pipeline(
        detector=RankDetector(bandwidth),
        thresholder=cp.create("thresholder", "rice", alpha=alpha),
        smoother="lowess",
        noise="auto",  # it sets outliers aside, which keeps the intervals narrow
    )


@cp.hookimpl
def cpframework_parts() -> list[type[cp.Part]]:
    """The parts that this plugin adds."""
    return [RankDetector]


@cp.hookimpl
def cpframework_pipelines() -> dict[str, Callable[..., cp.Pipeline]]:
    """The named pipelines that this plugin adds."""
    return {"rank": rank}
