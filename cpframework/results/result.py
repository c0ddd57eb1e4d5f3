"""The answer, in the user's own units."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.data.columns import is_pandas
from cpframework.data.units import Units
from cpframework.errors import InputError
from cpframework.results.fit import Fit
from cpframework.roles.breaks import Kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpframework.pipeline import Pipeline


@dataclass(frozen=True)
class ChangePoint:
    """One break."""

    location: Any
    """In x's own units. For a jump in a curve: the x of the first observation after it."""
    index: int
    """The position, in the input as given, of the first observation after the break."""
    kind: Kind
    size: float
    """Right minus left: level, slope or second derivative (per day for dates)."""
    p_value: float | None = None
    """Allows for the search over locations."""
    location_ci: tuple[Any, Any] | None = None
    """(low, high) at 95%."""
    size_ci: tuple[float, float] | None = None
    """(low, high) at 95%."""
    could_be_gradual: bool = False
    """Whether a smooth trend explains this break about as well, so that its shape is in doubt."""


@dataclass(frozen=True)
class Segment:
    """The stretch between two breaks. Levels and slopes are None where there is no smoother."""

    start: Any
    end: Any
    """The next segment's start, or the last x."""
    n: int
    """The number of observations in it."""
    start_level: float | None = None
    end_level: float | None = None
    start_slope: float | None = None
    end_slope: float | None = None
    slope: float | None = None
    """The mean slope, from start to end."""


@dataclass(frozen=True, eq=False)
class ScanResult:
    """The detector's statistic along x."""

    x: Any
    statistic: Floats
    threshold: float | None
    bandwidth: Any
    """The half-width that was used, in x's own units."""
    candidates: Any
    """The locations of all candidates, accepted or not, strongest first."""
    strengths: Floats
    noise_sample: Floats
    decisive: bool = True
    """False if the segmenter changed the accepted candidates, or searched by itself."""


@dataclass(frozen=True)
class NoiseResult:
    """What was found, or assumed, about the noise."""

    sd: float
    """The standard deviation; for correlated noise, that of each step's new part."""
    autocorrelation: float = 0.0
    sd_range: tuple[float, float] | None = None
    """The smallest and largest standard deviation, where it changes along x."""
    heavy_tails: bool = False
    outliers: tuple[int, ...] = ()
    """The positions in the input of the points that were set aside."""
    period: Any = None
    """The season's length in x's own units."""


@dataclass(frozen=True, eq=False)
class Observations:
    """The input, row by row."""

    x: Any
    y: Floats | None
    """None for a sample."""
    positions: Floats
    """The scaled x, as `Fit` takes it."""
    units: Units
    index: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The breaks, the refitted curve, and what was assumed on the way."""

    changepoints: tuple[ChangePoint, ...]
    """In the order of x."""
    segments: tuple[Segment, ...]
    notes: tuple[str, ...]
    """Anything that was dropped or assumed."""
    config: Mapping[str, Any]
    """The resolved pipeline, as `Pipeline.from_config` takes it."""
    details: Mapping[str, float | str]
    """Quantities that the parts chose or fitted, under keys such as "thresholder.gamma"."""
    n: int
    """The number of observations used."""
    domain: str = "curve"
    x_name: str | None = None
    y_name: str | None = None
    noise: NoiseResult | None = None
    scan: ScanResult | None = None
    fit: Fit | None = None
    data: Observations | None = None
    kinds: tuple[Kind, ...] = ()
    """The kinds of break that were searched for."""
    first_pass: bool = False
    """Whether the detector only proposed candidates, to a segmenter that searches by itself."""

    @property
    def pipeline(self) -> "Pipeline":
        """The pipeline that gave this result. Its parts must be registered."""
        from cpframework.pipeline import Pipeline

        return Pipeline.from_config(self.config)

    @property
    def indices(self) -> list[int]:
        """The `index` of each change point."""
        return [change.index for change in self.changepoints]

    @property
    def locations(self) -> list[Any]:
        """The `location` of each change point."""
        return [change.location for change in self.changepoints]

    def counted(self, gradual: bool) -> tuple[ChangePoint, ...]:
        """The change points, with or without those that could be gradual."""
        return tuple(c for c in self.changepoints if gradual or not c.could_be_gradual)

    @cached_property
    def fitted(self) -> Any:
        """The curve, season included, at each row of the input; pandas in, pandas out."""
        return self._aligned(self._fitted.copy(), "fitted")

    @property
    def trend(self) -> Any:
        """`fitted` without the season."""
        fit, data = self.require_curve()
        return self._aligned(fit.trend_at(fit.snapped(data.positions)), "trend")

    @property
    def residuals(self) -> Any:
        """The data minus `fitted`."""
        _, data = self.require_curve()
        if data.y is None:
            raise InputError("A density has no residuals.")
        return self._aligned(data.y - self._fitted, "residual")

    @property
    def band(self) -> tuple[Any, Any] | None:
        """The pointwise 95% band (low, high) about `fitted`; None if the smoother gives none."""
        fit, data = self.require_curve()
        margin = fit.margin_at(fit.snapped(data.positions))
        if margin is None:
            return None
        fitted = self._fitted
        low = np.maximum(fitted - margin, 0) if fit.density else fitted - margin
        return self._aligned(low, "low"), self._aligned(fitted + margin, "high")

    @property
    def bandwidths(self) -> Any:
        """The smoother's half-width at each row (days for dates); None if it has none."""
        fit, data = self.require_curve()
        if fit.half_width is None:
            return None
        widths = np.interp(fit.snapped(data.positions), fit.nodes, fit.half_width)
        return self._aligned(widths * fit.units.x_span, "bandwidth")

    def predict(self, x_new: Any) -> Any:
        """The curve at new x. Beyond the data it goes straight on; a density is zero there."""
        fit, _ = self.require_curve()
        if np.ndim(x_new) == 0:
            return float(fit.predict([x_new])[0])
        values = fit.predict(x_new)
        if not is_pandas(x_new, "Series"):
            return values
        return type(x_new)(values, index=x_new.index, name="fitted")

    def summary(self) -> str:
        """In plain words: where, what kind, how big and how sure, and what was assumed."""
        from cpframework.views import summary

        return summary.page(self).text()

    def to_frame(self) -> Any:
        """A pandas table with a row for each change point; each interval takes two columns."""
        from cpframework.views import frames

        return frames.changes_frame(self.changepoints, self.segments[0].start)

    def fitted_frame(self) -> Any:
        """A pandas table of x, y, fit, band_low, band_high and segment, aligned with the input.

        `segment` is a position in `segments`. A sample has no column y.
        """
        from cpframework.views import frames

        return frames.fitted_frame(self)

    def to_json(self, *, arrays: bool = True) -> str:
        """Strict JSON that `from_json` reads back.

        Parameters
        ----------
        arrays
            Whether to hold the data, the curve and the scan. Without them the text is short at
            any n, and the result read back has its tables but no `fitted`, `predict` or `plot`.
        """
        from cpframework.views import json_format, json_values

        return json_values.dumps(json_format.write(self, arrays))

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str]) -> "Result":
        """The result in the text that `to_json` gave, or in a file of it. No plugin is needed."""
        from cpframework.views import json_format

        return json_format.load(source, json_format.read)

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the data, the curve and the breaks, and below them the statistic.

        Parameters
        ----------
        ax
            A matplotlib Axes for the top panel alone, or a list of them for the panels in turn.
            The default is a new figure.
        """
        from cpframework.views import plot

        return plot.plot(self, ax)

    def save_plot(self, path: str | os.PathLike[str], *, dpi: float = 150) -> None:
        """Save the plot as PNG, SVG or PDF, according to the name's ending."""
        from cpframework.views import plot

        plot.save(self, path, dpi)

    def __repr__(self) -> str:
        from cpframework.views import summary

        return summary.brief(self)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from cpframework.views import summary

        return summary.page(self).html()

    def require_data(self) -> Observations:
        """`data`, or an `InputError` that says why there is none."""
        if self.data is None:
            raise InputError("This result holds no data or curve: it was saved with arrays=False.")
        return self.data

    def require_curve(self) -> tuple[Fit, Observations]:
        """`fit` and `data`, or an `InputError` that says why there are none."""
        data = self.require_data()
        if self.fit is None:
            raise InputError("This result has no fitted curve: its pipeline has no smoother.")
        return self.fit, data

    @cached_property
    def _fitted(self) -> Floats:
        fit, data = self.require_curve()
        return fit.at(fit.snapped(data.positions))

    def _aligned(self, values: Floats, name: str) -> Any:
        if self.data is None or self.data.index is None:
            return values
        import pandas as pd

        return pd.Series(values, index=self.data.index, name=name)
