"""The segmenter that changes nothing."""

from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class AsDetected(cp.Segmenter):
    """Keep the accepted candidates where the detector put them."""

    name = "as-detected"
    domains = ("curve", "sample")

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The candidates; of several at one position, the strongest."""
        return cp.Segmentation(tuple({c.position: c for c in reversed(candidates)}.values()))
