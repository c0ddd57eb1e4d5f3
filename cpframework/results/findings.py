"""A result's content, and the arrays that follow from it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from cpframework.arrays import Floats
from cpframework.errors import InputError
from cpframework.inputs.covariates import Term, new_values
from cpframework.results.answer import Answer
from cpframework.results.curve import FittedCurve
from cpframework.results.records import (
    ChangePoint,
    Coefficient,
    Drift,
    JointChange,
    Meaning,
    NoiseResult,
    Observations,
    ScanResult,
    Segment,
)
from cpframework.series.fit import Explanation
from cpframework.units.columns import is_pandas


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Answer[ChangePoint]):
    """All that a `Result` holds. The views read it; `Result` adds the methods that call them."""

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
    fit: FittedCurve | None = None
    data: Observations | None = None
    kinds: tuple[str, ...] = ()
    """The kinds that were asked for, and go into `changepoints`."""
    first_pass: bool = False
    """Whether the detector only proposed candidates, to a segmenter that searches by itself."""
    other_changes: tuple[ChangePoint, ...] = ()
    """The changes of the kinds that were not asked for, in the order of x."""
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    """Each kind that was searched for and is no break in the curve."""
    drift: Drift | None = None
    coefficients: Mapping[str, Coefficient] = field(default_factory=dict)
    """Each covariate's effect, under its name, or under "name[category]"."""
    left_out: tuple[ChangePoint, ...] = ()
    """The changes that are in the fit, but that `direction`, `last` and the like do not report."""
    explanation: Explanation | None = None
    """The fitted model in words, if the smoother has one."""
    remarks: tuple[str, ...] = ()
    """What else the parts found, in sentences."""
    scale: str = "linear"
    """"log" if the model was fitted to the logarithm of y. The answers are in y's units."""

    @cached_property
    def fitted(self) -> Any:
        """The curve with season and covariates, at each row of the input; pandas in, pandas out."""
        return self._aligned(self._fitted.copy(), "fitted")

    @property
    def trend(self) -> Any:
        """`fitted` without the season, and with each covariate at its mean."""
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
        low, high = fit.plus(fitted, -margin), fit.plus(fitted, margin)
        return self._aligned(low, "low"), self._aligned(high, "high")

    @property
    def bandwidths(self) -> Any:
        """The smoother's half-width at each row (days for dates); None if it has none."""
        fit, data = self.require_curve()
        if fit.half_width is None:
            return None
        widths = np.interp(fit.snapped(data.positions), fit.nodes, fit.half_width)
        return self._aligned(widths * fit.units.x_span, "bandwidth")

    def predict(self, x_new: Any, covariates: Any = None) -> Any:
        """The curve at new x. Beyond the data it goes straight on; a density is zero there.

        A fit with `covariates` needs theirs too: a value for each new x, or one for all.
        """
        fit, _ = self.require_curve()
        if np.ndim(x_new) == 0:
            return float(self.predict([x_new], covariates)[0])
        values = fit.predict(x_new)
        if self.coefficients or covariates is not None:
            values = fit.plus(values, self._explained(covariates, len(values)))
        if not is_pandas(x_new, "Series"):
            return values
        return type(x_new)(values, index=x_new.index, name="fitted")

    def _explained(self, covariates: Any, rows: int) -> Floats:
        own = self.coefficients.values()
        if not own:
            raise InputError("This result was fitted without covariates, so predict takes none.")
        if covariates is None:
            names = ", ".join(dict.fromkeys(c.covariate for c in own))
            raise InputError(f"The fit has covariates, so predict needs their values: {names}.")
        terms = [Term(c.covariate, c.category, c.baseline) for c in own]
        centred = new_values(terms, covariates, rows).T - [c.mean for c in own]
        return np.asarray(centred @ [c.effect for c in own])

    def require_data(self) -> Observations:
        """`data`, or an `InputError` that says why there is none."""
        if self.data is None:
            raise InputError("This result holds no data or curve: it was saved with arrays=False.")
        return self.data

    def require_curve(self) -> tuple[FittedCurve, Observations]:
        """`fit` and `data`, or an `InputError` that says why there are none."""
        data = self.require_data()
        if self.fit is None:
            raise InputError("This result has no fitted curve: its pipeline has no smoother.")
        return self.fit, data

    @cached_property
    def _fitted(self) -> Floats:
        fit, data = self.require_curve()
        values = fit.at(fit.snapped(data.positions))
        return values if data.explained is None else fit.plus(values, data.explained)

    def _aligned(self, values: Floats, name: str) -> Any:
        if self.data is None or self.data.index is None:
            return values
        import pandas as pd

        return pd.Series(values, index=self.data.index, name=name)


F = TypeVar("F", bound=Findings, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class JointFindings(Answer[JointChange], Generic[F]):
    """All that a `JointResult` holds."""

    changepoints: tuple[JointChange, ...]
    other_changes: tuple[JointChange, ...]
    results: Mapping[Hashable, F]
    notes: tuple[str, ...]
    config: Mapping[str, Any]
    details: Mapping[str, float | str]
    kinds: tuple[str, ...]
    n: int
    scan: ScanResult | None

    @property
    def channels(self) -> list[Hashable]:
        """The names of the channels that were used."""
        return list(self.results)


def channels_of(answer: Answer[ChangePoint]) -> Mapping[Hashable, Findings]:
    """The findings in each channel. One series is its own only channel."""
    if isinstance(answer, JointFindings):
        return answer.results
    assert isinstance(answer, Findings)
    return {answer.y_name: answer}


def first_channel(answer: Answer[ChangePoint]) -> Findings:
    """That which stands for all, as to the type and the format of x."""
    return next(iter(channels_of(answer).values()))
