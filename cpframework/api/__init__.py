"""The calls that most users need."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeAlias

from cpframework import registry
from cpframework.errors import InputError
from cpframework.inputs.prepare import prepare_curve
from cpframework.results.result import Result
from cpframework.roles.noise import Noise
from cpframework.run.config import GUIDES, is_file
from cpframework.run.pipeline import Pipeline
from cpframework.series import Series

DEFAULT_PIPELINE = "auto"
Choice: TypeAlias = str | Pipeline | os.PathLike[str] | Mapping[str, Any]
P = ParamSpec("P")


def _explaining_y(function: Callable[P, Result]) -> Callable[P, Result]:
    """Answer `detect(table, y="name")` with advice, where Python would say "multiple values"."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> Result:
        if args and isinstance(y := kwargs.get("y"), str):
            x = f", table[{kwargs['x']!r}]" if isinstance(kwargs.get("x"), str) else ""
            raise InputError(
                f"y is the values themselves, and comes first. Write detect(table[{y!r}]{x})."
            )
        return function(*args, **kwargs)

    return call


@_explaining_y
def detect(
    y: Any,
    x: Any = None,
    *,
    pipeline: Choice = DEFAULT_PIPELINE,
    exposure: Any = None,
    trials: Any = None,
    errors: Any = None,
    covariates: Any = None,
    labels: Any = None,
    **options: Any,
) -> Result:
    """Find the breaks in a series, and refit it.

    Parameters
    ----------
    y
        The values: a list, an array, a pandas or polars Series, or a table with one column of
        values. Missing values are left out, with a note.
    x
        Numbers or dates, in any order and at any spacing, or the name of a column of the table.
        Text is taken as `labels`. The default is a pandas object's index, or else 0, 1, 2, ...
    pipeline
        A `Pipeline`, the name of one, or a config: the path of a TOML file, or a dict.
    exposure, trials
        For counts: the time or population that each was counted over. For successes: the number
        of attempts. Each is a number, one for each row, or the name of a column of the table. The
        result is then in terms of y per unit: a rate, or a share.
    errors
        Each row's standard error, up to a common factor.
    covariates
        Columns whose linear effect is fitted with the curve: a table, a mapping, an array, or
        names of the table's columns. Text is taken as categories.
    labels
        Text that names each row, such as commits. Without x the rows are taken in their order.
    **options
        Options of the named pipeline, such as `alpha` or `bandwidth`. Every pipeline takes
        `known`, `direction`, `between`, `last`, `min_size`, `top` and `scale`, which `Pipeline`
        describes.

    Raises
    ------
    InputError
        If the data, a name or an option cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0], 50) + np.random.default_rng(0).normal(0, 0.5, 100)
    >>> result = cp.detect(y, x=np.arange(1900, 2000))
    >>> result.indices, result.locations
    ([50], [1950])
    """
    return choose_pipeline(pipeline, options).run(
        y, x, exposure=exposure, trials=trials, errors=errors, covariates=covariates, labels=labels
    )


def detect_density(sample: Any, *, pipeline: Choice = "density", **options: Any) -> Result:
    """Find the jumps in the density of a sample, and estimate that density.

    Parameters
    ----------
    sample
        The observations, in any order. Missing values are left out, with a note.
    pipeline
        A `Pipeline` for samples, the name of one, or a config, as for `detect`.
    **options
        Options of the named pipeline, such as `alpha`, `bandwidth` or `interval`.

    Raises
    ------
    InputError
        If the sample, a name or an option cannot be used, or the pipeline is for curves.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> sample = np.r_[np.linspace(0, 1, 800), np.linspace(1, 2, 200)]
    >>> [round(place, 1) for place in cp.detect_density(sample).locations]
    [1.0]
    """
    chosen = choose_pipeline(pipeline, options)
    if chosen.domain != "sample":
        raise InputError("That pipeline works on a curve (y against x). Use detect for it.")
    return chosen.run(sample)


def make_series(y: Any, x: Any = None, *, noise: str | Noise = "iid") -> Series:
    """The `Series` that parts would receive for this data, for trying out a part by itself.

    Parameters
    ----------
    y, x
        As for `detect`.
    noise
        The noise part, or its name, whose estimate the series carries.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> series = cp.make_series(np.repeat([0.0, 5.0], 50), x=np.arange(1900, 2000))
    >>> scan = cp.create("detector", "multiscale").scan(series)
    >>> round(scan.candidates[0].position, 1)  # parts see x from 0 to 1
    0.5
    """
    return prepare_curve(y, x).series.with_noise(registry.resolve("noise", noise))


def choose_pipeline(pipeline: Choice, options: dict[str, Any]) -> Pipeline:
    """The pipeline that the `pipeline` argument and the options stand for."""
    if isinstance(pipeline, os.PathLike | Mapping) or (
        isinstance(pipeline, str) and is_file(pipeline)
    ):
        pipeline = Pipeline.from_config(pipeline)
    if isinstance(pipeline, str):
        return Pipeline.named(pipeline, **options)
    if not isinstance(pipeline, Pipeline):
        raise InputError(
            f"pipeline must be a Pipeline, the name of one or a config, not {pipeline!r}."
        )
    guides = {name: options[name] for name in GUIDES if name in options}
    if options := {name: value for name, value in options.items() if name not in guides}:
        raise InputError(
            f"Options ({', '.join(options)}) go with a pipeline's name. "
            "To change a Pipeline, use its replace or with_options method."
        )
    return pipeline.replace(**guides) if guides else pipeline
