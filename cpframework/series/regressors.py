"""Columns whose linear effect is fitted with the curve: covariates, and breaks at known places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpframework.arrays import Floats
from cpframework.series.report import Report


@dataclass(frozen=True, eq=False)
class Regressors:
    """The columns, and how much of each has been taken out of a series so far."""

    columns: Floats
    """A row for each regressor, with its mean at each point. Each has mean 0 and spread 1."""
    within: Floats
    """What tied observations add, as a few of unit weight: a row a regressor, and y's last."""
    taken: Floats
    """The coefficients whose effect is no longer in `series.observed`."""

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def explained(self) -> Floats:
        """That effect at each point."""
        return np.asarray(self.taken @ self.columns)

    def at(self, coefficients: Floats) -> "Regressors":
        """The same, with other coefficients taken out."""
        within = self.within.copy()
        within[-1] -= (coefficients - self.taken) @ within[:-1]
        return replace(self, within=within, taken=coefficients)

    def joined(self, columns: Floats) -> "Regressors":
        """With more columns at the end, which are functions of x."""
        zeros = np.zeros((len(columns), self.within.shape[1]))
        return Regressors(
            np.vstack([self.columns, columns]),
            np.vstack([self.within[:-1], zeros, self.within[-1:]]),
            np.r_[self.taken, np.zeros(len(columns))],
        )

    @classmethod
    def none(cls, points: int) -> "Regressors":
        """No columns yet."""
        return cls(np.empty((0, points)), np.empty((1, 0)), np.empty(0))


@dataclass(frozen=True, eq=False)
class Effects(Report):
    """The coefficient of each of a series' regressors, what was `taken` included."""

    sizes: Floats
    covariance: Floats
    intervals: Floats
    """A row (low, high) for each, at 95%."""
    p_values: Floats
    nodes: Floats
    absorbed: Floats
    """A row for each regressor: the curve that would be fitted to it, at the `nodes`."""


def condensed(deviations: Floats) -> Floats:
    """As few observations as have the same regression of the last row on the others."""
    gram = deviations[:-1] @ deviations.T
    values, vectors = np.linalg.eigh(gram[:, :-1])
    kept = values > 1e-12 * deviations.shape[1]
    roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
    return np.vstack([vectors * roots, gram[:, -1] @ vectors / roots])
