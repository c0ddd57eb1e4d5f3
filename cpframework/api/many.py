"""Many series in one call, on one core, several, or a cluster."""

import numbers
from typing import Any

from cpframework.api import DEFAULT_PIPELINE, Choice, choose_pipeline
from cpframework.errors import InputError
from cpframework.inputs.split import split
from cpframework.progress import track
from cpframework.results.batch import Results, series_p_value
from cpframework.run.workers import run_all

__all__ = ["Results", "detect_many"]


def detect_many(
    data: Any,
    x: Any = None,
    *,
    y: Any = None,
    by: Any = None,
    pipeline: Choice = DEFAULT_PIPELINE,
    n_jobs: int | None = None,
    fdr: float | None = None,
    count_gradual: bool = True,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    covariates: Any = None,
    labels: Any = None,
    **options: Any,
) -> Results:
    """Find the breaks in each of many series. One that fails does not stop the others.

    Parameters
    ----------
    data
        A mapping or list of series, each as `detect` takes it or a pair (y, x); a wide pandas or
        polars table, with a series in each column; or, with `by`, a long one.
    x
        The name of the column that holds x, or values that all series share. The default is a
        pandas object's index, or else 0, 1, 2 and so on within each series.
    y
        The name of the column of values, or a list of names. The default is all other columns
        of a wide table, and the only other column of a long one.
    by
        The name of the column that says which series a row belongs to, or a list of names.
    pipeline, **options
        As for `detect`.
    n_jobs
        The number of worker processes; -1 for one on each core. The default is one, or what
        `joblib.parallel_config` says, which is also the way to run on a Dask cluster.
    fdr
        The share of false discoveries to allow among the series reported as changed
        (Benjamini and Hochberg). It filters `changed`, `to_frame` and `summary`; each `Result`
        stays that of a single call.
    count_gradual
        Whether a break that `could_be_gradual` counts for `changed` and `fdr`.
    exposure, trials, errors, covariates, labels
        As for `detect`: the name of a column, values that all series share, or a mapping with an
        entry for each series.

    Raises
    ------
    InputError
        If the table, a name or an option cannot be used at all.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> results = cp.detect_many({"a": np.repeat([0.0, 5.0], 50), "b": np.ones(100)})
    >>> {key: result.indices for key, result in results.items()}
    {'a': [50], 'b': []}
    """
    chosen = choose_pipeline(pipeline, options)
    _check(n_jobs, fdr)
    given = {"exposure": exposure, "trials": trials, "errors": errors, "labels": labels}
    more = {k: v for k, v in {**given, "covariates": covariates}.items() if v is not None}
    found = split(data, x, y, by, chosen.domain == "sample", more)
    tasks = [(number, *pair) for number, pair in enumerate(found.series.values())]
    answers = {}
    for number, answer in track(run_all(chosen, tasks, n_jobs), "series", len(tasks)):
        if fdr is not None and not isinstance(answer, str) and series_p_value(answer) is None:
            raise InputError(
                f"fdr needs p-values, but the pipeline {chosen} gives none. "
                "Use a thresholder that does, such as 'rice'."
            )
        answers[number] = answer
    outcomes = {key: answers[number] for number, key in enumerate(found.series)}
    return Results(
        outcomes, found.key_names, None if fdr is None else float(fdr), bool(count_gradual)
    )


def _check(n_jobs: object, fdr: object) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    if fdr is not None and not (isinstance(fdr, numbers.Real) and 0 < float(fdr) < 1):
        raise InputError(f"fdr must be a share between 0 and 1, such as 0.05, not {fdr!r}.")
