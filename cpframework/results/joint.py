"""The answer for several channels."""

import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpframework.errors import unknown
from cpframework.results.findings import JointFindings
from cpframework.results.records import JointChange
from cpframework.results.result import Presented, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(Presented[JointChange], JointFindings[Result]):
    """The shared changes, and for each channel a `Result`, as `joint[name]`.

    Attributes
    ----------
    changepoints, kinds
        Each `JointChange` in the order of x, and the kinds that were asked for.
    other_changes
        The changes of other kinds, and the lesser ones of a crowd, which `major` lacks.
    results
        Each usable channel's `Result`, refitted with its own breaks on first use.
    n, notes
        The number of rows, and anything that was dropped or assumed.
    scan
        The detector's statistic over all channels.
    config, details
        The resolved pipeline, and the quantities that its parts chose or fitted.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> a, b = np.random.default_rng(0).normal(0, 0.5, (2, 100))
    >>> joint = cp.detect_joint({"a": a + np.repeat([0, 5], 50), "b": b})
    >>> joint.indices, joint["a"].indices, joint["b"].indices
    ([50], [50], [])
    """

    def __getitem__(self, name: Hashable) -> Result:
        if name not in self.channels:
            raise KeyError(str(unknown("channel", str(name), map(str, self.channels))))
        return self.results[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str]) -> "JointResult":
        """The result in the text that `to_json` gave, or in a file of it."""
        from cpframework.views import json_format

        return json_format.load(source, lambda own: json_format.read_joint(own, cls, Result))

    def plot(self, most: int = 8) -> "Figure":
        """Stack the channels on one x axis; of more than `most`, those that moved most."""
        from cpframework.views import plot

        return plot.plot(self, None, most)

    def __repr__(self) -> str:
        return (
            f"<JointResult: {len(self.changepoints)} changes, {len(self)} channels; n={self.n:,}>"
        )
