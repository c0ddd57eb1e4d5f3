"""What the stages returned, from which a result is assembled."""

from dataclasses import dataclass

from cpframework.roles.detector import Scan
from cpframework.roles.ranker import Ranking
from cpframework.roles.segmenter import Segmentation
from cpframework.roles.smoother import Curve
from cpframework.roles.thresholder import Decision
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.regressors import Effects
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the stages returned, still in scaled units."""

    series: Series
    scan: Scan | None
    decision: Decision | None
    segmentation: Segmentation
    curve: Curve | None = None
    first_pass: bool = False
    """Whether the scan only gave a start to a segmenter that searches by itself."""
    breaks: tuple[Break, ...] = ()
    """Those in the curve: the segmenter's, less any that a reported change replaces."""
    changes: tuple[Break, ...] = ()
    """The accepted changes of other kinds."""
    further: tuple[tuple[str, Report], ...] = ()
    """The scan of each further detector, under its name."""
    effects: Effects | None = None
    """Those of the series' regressors."""
    added: tuple[Break, ...] = ()
    """The changes and known breaks whose effect the curve holds beside the smoother's fit."""
    ranking: Ranking | None = None
