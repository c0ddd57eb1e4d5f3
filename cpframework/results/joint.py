"""The answer for several channels."""

import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpframework.errors import unknown
from cpframework.results.joint_records import JointFindings
from cpframework.results.result import Result
from cpframework.run.pipeline import Pipeline
from cpframework.views import joint_json as json_format
from cpframework.views import joint_plot as plot
from cpframework.views import joint_tables as tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class JointResult(JointFindings):
    """The shared changes, and for each channel a `Result`, as `joint[name]`.

    Attributes
    ----------
    changepoints, kinds
        Each `JointChange` in the order of x, and the kinds that were asked for.
    other_changes
        The changes of other kinds, and the lesser ones of a crowd.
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

    @property
    def pipeline(self) -> Pipeline:
        """The pipeline that gave this result. Its parts must be registered."""
        return Pipeline.from_config(self.config)

    def summary(self) -> str:
        """In plain words: when, how sure, and which channels moved by how much."""
        return tables.page(self).text()

    def to_frame(self) -> Any:
        """A pandas table with a row for each change point, and a column of sizes for each mover."""
        return tables.changes_frame(self)

    def fitted_frame(self) -> Any:
        """The fitted curves of all channels, in one long table."""
        return tables.fitted_frame(self)

    def to_json(self, *, arrays: bool = True) -> str:
        """Strict JSON that `from_json` reads back. `arrays` is as for a `Result`."""
        return json_format.dumps(self, arrays)

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str]) -> "JointResult":
        """The result in the text that `to_json` gave, or in a file of it."""
        return json_format.loads(source, cls)

    def plot(self, most: int = 8) -> "Figure":
        """Stack the channels on one x axis; of more than `most`, those that moved most."""
        return plot.plot(self, most)

    def save_plot(self, path: str | os.PathLike[str], *, dpi: float = 150) -> None:
        """Save the plot as PNG, SVG or PDF, according to the name's ending."""
        plot.save(self, path, dpi)

    def __repr__(self) -> str:
        return (
            f"<JointResult: {len(self.changepoints)} changes, {len(self)} channels; n={self.n:,}>"
        )

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return tables.page(self).html()
