"""The segmenter role: settle the final breaks."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from cpframework.roles.noise import NoiseModel
from cpframework.roles.part import Part
from cpframework.series import Series
from cpframework.series.breaks import KINDS, Break, Kind
from cpframework.series.fit import Fit
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Segmentation(Report):
    """The final breaks."""

    breaks: tuple[Break, ...]
    """In the order of x."""
    noise: NoiseModel | None = None
    """A better noise model, if the segmenter estimated one together with the breaks."""
    left_out: tuple[Break, ...] = ()
    """Accepted candidates that it did not overrule, but that the user's own limits hide."""
    fit: Fit | None = None
    """The fit that measured the breaks. If a later stage refines it, that measures them again."""

    def __post_init__(self) -> None:
        ordered = tuple(sorted(self.breaks, key=lambda found: found.position))
        if len({found.position for found in ordered}) < len(ordered):
            raise ValueError("Segmentation.breaks holds two breaks at one position")
        object.__setattr__(self, "breaks", ordered)


@dataclass(frozen=True)
class Segmenter(Part):
    """Moves or prunes the accepted candidates, or searches afresh."""

    role: ClassVar[str] = "segmenter"
    needs_candidates: ClassVar[bool] = True
    """False for a segmenter that can search by itself, with no detector before it."""
    revises_noise: ClassVar[bool] = False
    """As for a detector."""

    @abstractmethod
    def segment(self, series: Series, candidates: tuple[Break, ...]) -> Segmentation:
        """The final breaks, given the accepted candidates, strongest first."""

    @property
    def accepts(self) -> tuple[Kind, ...]:
        """The kinds of candidate that the segmenter can make use of."""
        return KINDS

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of break that it searches for itself; empty if it keeps to the detector's."""
        return ()

    @property
    def shared(self) -> tuple[str, ...]:
        """Its parameters that `with_options` also sets on each earlier stage that has them."""
        return ()

    def alone(self) -> "Segmenter":
        """The segmenter that a pipeline with no detector uses in its place."""
        return self
