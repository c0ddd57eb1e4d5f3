"""Covariates as columns of numbers: a text column gets one for each category but the first."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpframework.arrays import Floats
from cpframework.errors import InputError, unknown
from cpframework.units.columns import as_column, is_table
from cpframework.units.foreign import native
from cpframework.units.labels import as_texts, is_text

MOST_TERMS = 200


class Term(NamedTuple):
    """One column of the regression."""

    covariate: str
    category: str | None = None
    baseline: str | None = None
    """The category that this one is compared with."""

    @property
    def name(self) -> str:
        """For instance "celsius", or "day[Sat]"."""
        return self.covariate if self.category is None else f"{self.covariate}[{self.category}]"


def named_columns(covariates: Any, names: Sequence[str] = ()) -> dict[str, Any]:
    """The columns of a table, mapping or array. Those that have no name take the `names`."""
    if is_table(covariates):
        if len(set(covariates.columns)) < len(covariates.columns):
            raise InputError("covariates has several columns of one name.")
        return {str(name): covariates[name] for name in covariates.columns}
    if isinstance(covariates, Mapping):
        return {str(name): column for name, column in covariates.items()}
    if isinstance(covariates, list | tuple) and all(hasattr(c, "dtype") for c in covariates):
        columns = list(covariates) if all(np.ndim(c) for c in covariates) else [covariates]
    else:
        try:
            wide = np.ndim(covariates) == 2
        except ValueError:
            raise InputError("The rows of covariates differ in length.") from None
        columns = list(np.asarray(covariates, object).T) if wide else [covariates]
    if len(names) != len(columns):
        names = ["covariate"] if len(columns) == 1 else [str(k) for k in range(len(columns))]
    found = {str(getattr(c, "name", None) or n): c for n, c in zip(names, columns, strict=True)}
    if len(found) < len(columns):
        raise InputError("covariates has several columns of one name.")
    return found


def encoded(columns: Mapping[str, Any], usable: Any) -> tuple[list[Term], Floats]:
    """The terms, and a row of values for each: NaN where a covariate is missing."""
    values = {name: _values(column, name, len(usable)) for name, column in columns.items()}
    for own in values.values():
        usable = usable & ~_missing(own)
    terms: list[Term] = []
    for name, own in values.items():
        if own.dtype != object:
            terms.append(Term(name))
            continue
        present = set(own[usable].tolist())
        declared = getattr(getattr(columns[name], "dtype", None), "categories", ())
        first, *rest = [c for c in map(str, declared) if c in present] or sorted(present) or [""]
        if len(present) == 1:
            raise InputError(f"The covariate {name!r} is {first!r} in every row that is used.")
        if len(rest) > MOST_TERMS or 2 * len(rest) > np.count_nonzero(usable):
            raise InputError(
                f"The covariate {name!r} is text with {len(present):,} categories, too many to "
                "have an effect each. If it names the rows, pass it as labels."
            )
        terms += [Term(name, category, first) for category in rest]
    if len(terms) > MOST_TERMS:
        raise InputError(
            f"The covariates have {len(terms):,} effects to fit; the limit is {MOST_TERMS}. "
            "An array must have the shape (rows, covariates)."
        )
    return terms, _matrix(terms, values, len(usable))


def new_values(terms: Sequence[Term], covariates: Any, rows: int) -> Floats:
    """The same for new rows. A single value stands for all of them."""
    names = list(dict.fromkeys(term.covariate for term in terms))
    if is_table(covariates) or isinstance(covariates, Mapping):
        given = {str(name): covariates[name] for name in getattr(covariates, "columns", covariates)}
    else:
        given = named_columns(covariates, names)
    values = {}
    for name in names:
        if name not in given:
            raise InputError(f"covariates lacks {name!r}. The fit has {', '.join(names)}.")
        column = [given[name]] * rows if np.ndim(given[name]) == 0 else given[name]
        seen = {c for t in terms if t.covariate == name for c in t[1:] if c is not None}
        values[name] = _values(column, name, rows, bool(seen))
        for category in set(values[name].tolist()) - seen - {""} if seen else ():
            raise unknown(f"category of {name!r}:", category, seen)
    return _matrix(terms, values, rows)


def _values(column: Any, name: str, rows: int, text: bool | None = None) -> Any:
    """Floats, or text that is empty where it is missing."""
    label, column = f"The covariate {name!r}", native(column)
    kind = str(getattr(column, "dtype", "")).lower()
    if text is None:
        text = "categ" in kind or (kind[:3] not in ("flo", "int") and is_text(column))
    if text:
        values: Any = as_texts(column, label)
    else:
        try:
            numbers = as_column(column, label)
        except InputError as error:
            raise InputError(f'{error} For categories, use astype("category").') from None
        if numbers.dated:
            raise InputError(f"{label} holds dates or durations. Give numbers, or text.")
        values = numbers.floats()
    if len(values) != rows:
        raise InputError(f"{label} has {len(values)} values, but {rows} are needed.")
    return values


def _missing(values: Any) -> Any:
    return values == "" if values.dtype == object else np.isnan(values)


def _matrix(terms: Sequence[Term], values: Mapping[str, Any], rows: int) -> Floats:
    matrix = np.empty((len(terms), rows))
    for row, (name, category, baseline) in zip(matrix, terms, strict=True):
        own = values[name]
        row[:] = own if baseline is None else np.where(_missing(own), np.nan, own == category)
    return matrix
