"""Breaks at places that the user gave: regressors during the search, and then part of the curve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cpframework.arrays import Floats
from cpframework.errors import InputError
from cpframework.inputs.prepare import Input
from cpframework.parameters import Place, checked
from cpframework.results.outcome import Outcome
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.regressors import Regressors

Known: TypeAlias = tuple[tuple[Any, str], ...]
"""Each break's place in the user's x, and its kind."""
_KINDS = {"jump": ("jump",), "kink": ("kink",), "both": ("jump", "kink")}
_MOST = 200
_APART = 1e-9  # a column that keeps less of its sum of squares is a mixture of the others


def as_known(given: Any) -> Known:
    """From one place, a list of places or of pairs (place, kind), or a mapping of such pairs."""
    if given is None or (isinstance(given, str) and given == "none"):
        return ()
    items = given.items() if isinstance(given, Mapping) else given
    if isinstance(given, str) or not hasattr(given, "__iter__") or _is_pair(given):
        items = [given]
    known = []
    for item in items:
        place, kind = item if isinstance(item, tuple | list) and len(item) == 2 else (item, "jump")
        kind = checked(kind, Literal["jump", "kink", "both"], "The kind of a known break")
        known += [(checked(place, Place, "A known break"), own) for own in _KINDS[kind]]
    if len(known) > _MOST:
        raise InputError(f"known has {len(known):,} breaks; the limit is {_MOST}.")
    return tuple(known)


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and str(item[1]) in _KINDS


class Term(NamedTuple):
    """A known break as a regressor."""

    found: Break
    mean: float = 0.0
    spread: float = 1.0

    def at(self, x: Floats) -> Floats:
        """Its step or hinge, standardised."""
        beyond = x - self.found.position
        values = np.maximum(beyond, 0) if self.found.order else beyond > -1e-12
        return np.asarray((values - self.mean) / self.spread)


def with_known(data: Input, known: Known) -> tuple[Series, list[Term]]:
    """The series with a last few regressors for the known breaks, and those."""
    series = data.series
    if not known and series.regressors is None:
        return series, []
    jumps = [place for place, kind in known if kind == "jump"]
    terms = [_term(series, place, kind, place in jumps) for place, kind in known]
    regressors = series.regressors or Regressors.none(len(series))
    if terms:
        regressors = regressors.joined(np.array([term.at(series.x) for term in terms]))
    names = [f"the covariate {t.name!r}" for t in data.covariates.terms] if data.covariates else []
    names += [f"the known {kind} at {place}" for place, kind in known]
    _check_apart(series, regressors, names)
    return replace(series, regressors=regressors), terms


def _term(series: Series, place: Any, kind: str, on_point: bool) -> Term:
    units = series.units
    position = units.place(place, "known")
    # A place that is an observed x may miss it by a rounding error.
    nearest = float(series.x[min(series.index(position - 1e-6 / len(series)), len(series) - 1)])
    position = nearest if abs(nearest - position) < 1e-6 / len(series) else position
    if not (0 < position < 1 or (position == 1 and kind == "jump")):
        raise InputError(
            f"The known {kind} at {str(place).removesuffix('.0')} needs data on both sides, but "
            f"the usable rows run from {units.describe(0)} to {units.describe(1)}."
        )
    found = Break(nearest if on_point else position, "jump" if kind == "jump" else "kink")
    values = Term(found).at(series.x)
    return Term(found, float(values.mean()), float(values.std()) or 1.0)


def _check_apart(series: Series, regressors: Regressors, names: Sequence[str]) -> None:
    """Refuse regressors that cannot be told from each other, or from a straight line."""
    rows = len(series) + regressors.within.shape[1]
    if rows < len(names) + 4:
        raise InputError(
            f"{rows} points are too few for a curve and {len(names)} effects of covariates and "
            "known breaks."
        )
    names = ["the level", "a straight trend along x", *names]
    columns = np.vstack([np.ones(len(series)), series.x - series.x.mean(), regressors.columns])
    gram = (columns * series.counts) @ columns.T
    gram[2:, 2:] += regressors.within[:-1] @ regressors.within[:-1].T
    sizes = np.sqrt(np.diag(gram)) + 1e-300
    gram /= np.outer(sizes, sizes)
    for k in range(2, len(names)):
        shares = np.linalg.solve(gram[:k, :k], gram[:k, k])
        if gram[k, k] - shares @ gram[:k, k] < _APART:
            others = [names[j] for j in range(1, k) if abs(shares[j]) > 1e-4] or names[:1]
            raise InputError(
                f"The effect of {names[k]} cannot be told from {' and '.join(others)}: they are "
                f"collinear. Leave {'one of them' if others != names[1:2] else 'it'} out."
            )


def restored(outcome: Outcome, terms: Sequence[Term]) -> Outcome:
    """The outcome with the known breaks among its own, and their effect back in the curve."""
    effects, curve = outcome.effects, outcome.curve
    if effects is None:
        return outcome
    first = len(effects.sizes) - len(terms)
    known = []
    for k, (found, _, spread) in enumerate(terms, first):
        size, (low, high) = effects.sizes[k] / spread, (effects.intervals[k] / spread).tolist()
        interval, p_value = (min(low, size), max(high, size)), float(effects.p_values[k])
        known.append(
            replace(found, size=float(size), size_ci=interval, p_value=p_value, known=True)
        )
    if curve is not None:
        columns = np.zeros((len(effects.sizes), len(curve.x)))
        for k, term in enumerate(terms, first):
            columns[k] = term.at(curve.x)
        y, error = curve.y + effects.sizes @ columns, curve.error
        if error is not None:
            columns -= [np.interp(curve.x, effects.nodes, row) for row in effects.absorbed]
            variance = np.einsum("ij,ij->j", columns, effects.covariance @ columns)
            error = np.sqrt(error**2 + np.abs(variance))
        curve = replace(curve, y=y, error=error)
    taken = {(found.position, found.kind) for found in known}
    own = (found for found in outcome.breaks if (found.position, found.kind) not in taken)
    breaks = sorted((*known, *own), key=lambda found: (found.position, found.order))
    return replace(outcome, curve=curve, breaks=tuple(breaks), added=(*known, *outcome.added))
