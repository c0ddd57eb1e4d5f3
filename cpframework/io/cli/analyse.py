"""The `detect` and `density` commands: read, run, report."""

from __future__ import annotations

import dataclasses
import io
from typing import TYPE_CHECKING, Any

import click

import cpframework as cp
from cpframework.errors import InputError
from cpframework.io.cli import options
from cpframework.io.cli.exits import Status, tell

if TYPE_CHECKING:
    from cpframework.io.cli.outputs import Outputs
    from cpframework.io.reading import Table


@click.command(cls=options.PipelineCommand)
@click.argument("file", required=False)
@click.option("--example", type=click.Choice(["nile"]), help="Sample data, in place of FILE.")
@click.option(
    "--x",
    metavar="COL",
    multiple=True,
    help="The column of times or places, by name or number. Repeat it for the parts of a date.",
)
@click.option("--no-x", is_flag=True, help="Take the rows in order.")
@click.option(
    "--y",
    metavar="COL",
    multiple=True,
    help="The column of values. Repeat it for several series, or give '*' for all.",
)
@click.option("--by", metavar="COL", multiple=True, help="The column that names each row's series.")
@click.option("--joint", is_flag=True, help="Take the series as channels that change together.")
@click.option("--exposure", metavar="COL", help="For counts: the time or population behind each.")
@click.option("--trials", metavar="COL", help="For successes: the number of attempts.")
@click.option("--errors", metavar="COL", help="The standard error of each value.")
@click.option(
    "--covariate",
    metavar="COL",
    multiple=True,
    help="A column whose linear effect is fitted too; text is categories. Repeatable.",
)
@click.option("--labels", metavar="COL", help="The text that names each row, such as a commit.")
@click.option(
    "--jobs", default=1, metavar="N", help="Processes for several series; -1 for one a core."
)
@click.option(
    "--fdr",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="RATE",
    help="The false-discovery rate to hold across several series.",
)
@click.option(
    "--ignore-gradual",
    is_flag=True,
    help="For --fail-on-change and --fdr, do not count breaks that could be gradual.",
)
@options.pipeline_options
@options.output_options
@options.date_options
@options.file_options
def detect(
    file: str | None,
    example: str | None,
    x: tuple[str, ...],
    no_x: bool,
    y: tuple[str, ...],
    by: tuple[str, ...],
    joint: bool,
    exposure: str | None,
    trials: str | None,
    errors: str | None,
    covariate: tuple[str, ...],
    labels: str | None,
    jobs: int,
    fdr: float | None,
    ignore_gradual: bool,
    **flags: Any,
) -> None:
    """Find the breaks in one series, or in many.

    FILE is CSV, TSV, whitespace columns, JSON, a workbook or Parquet, packed or not; - is standard
    input. With one column it is y; with two they are x and y.
    """
    if (file is None) == (example is None):
        raise click.UsageError("Give one of FILE, - for standard input, or --example nile.")
    if x and no_x:
        raise click.UsageError("Give --x or --no-x, not both.")
    several = len(y) > 1 or y == ("*",)
    if fdr is not None and not (several or by):
        raise click.UsageError("--fdr works across several series. Give --by, or several --y.")
    weights = {"exposure": exposure, "trials": trials, "errors": errors}
    names = {keyword: name for keyword, name in weights.items() if name}
    if len(names) > 1:
        raise click.UsageError("Give one of --exposure, --trials and --errors.")
    if joint and (fdr is not None or jobs != 1 or names or covariate):
        raise click.UsageError(
            "--joint goes with none of --fdr, --jobs, --exposure, --trials, --errors and "
            "--covariate."
        )
    if joint and not (y or by):
        y, several = ("*",), True
    from cpframework.api import DEFAULT_PIPELINE

    if joint and flags["pipeline"] == DEFAULT_PIPELINE:
        flags["pipeline"] = None
    pipeline, outputs = _prepare(file, "joint" if joint else DEFAULT_PIPELINE, flags)
    if pipeline.domain == "sample":
        raise InputError("That pipeline works on a sample. Use the density command for it.")
    if pipeline.domain == "channels" and not joint:
        raise InputError("That pipeline works on several channels. Give --joint.")
    values: Any = y if several else next(iter(y), None)
    source, further = _nile() if file is None else file, [*names.values(), *covariate]
    table = cp.read(
        source, False if no_x else x, values, by, labels=labels, further=further, **flags
    )
    sizes = _further(table, list(names), len(further))
    if joint:
        _run_joint(table, pipeline, outputs, not ignore_gradual)
    elif several or by:
        batch = {"n_jobs": jobs, "fdr": fdr, "count_gradual": not ignore_gradual, **sizes}
        _run_many(table, pipeline, outputs, batch)
    else:
        _run_one(table, pipeline, outputs, not ignore_gradual, **sizes)


@click.command(cls=options.PipelineCommand)
@click.argument("file")
@click.option("--column", "--y", metavar="COL", help="The column of the sample, by name or number.")
@options.pipeline_options
@options.output_options
@options.file_options
def density(file: str, column: str | None, **flags: Any) -> None:
    """Find the jumps in the density of a sample.

    FILE is as for detect, with a row for each value of the sample.
    """
    pipeline, outputs = _prepare(file, "density", flags)
    if pipeline.domain != "sample":
        raise InputError("That pipeline works on a curve. Use the detect command for it.")
    _run_one(cp.read(file, x=False, y=column, **flags), pipeline, outputs)


def _prepare(file: str | None, default: str, flags: dict[str, Any]) -> tuple[cp.Pipeline, Outputs]:
    """Check all that needs no data. The flags that are left are the keywords of `read`."""
    from cpframework.io.cli.outputs import Outputs
    from cpframework.io.cli.settings import build_pipeline
    from cpframework.run.config import is_file

    name = flags.pop("pipeline") or default
    pipeline = build_pipeline(name, flags.pop("settings"))
    inputs = [path for path in (file, name if is_file(name) else None) if path]
    wanted = {key: flags.pop(key) for key in ("form", "output", "plot", "fitted", "fail_on_change")}
    if wanted["fitted"] is not None and pipeline.smoother is None:
        raise InputError("--fitted needs a pipeline with a smoother.")
    return pipeline, Outputs(inputs, **wanted)


def _further(table: Table, keywords: list[str], count: int) -> dict[str, Any]:
    """The keywords of `Pipeline.run`. The first further columns have one each; the rest share."""
    found: dict[str, Any] = {} if table.labels is None else {"labels": table.labels}
    if table.further is not None:
        if table.further.shape[1] < count:
            raise InputError("One column is named twice, as a covariate or a weight.")
        found |= {keyword: table.further.iloc[:, k] for k, keyword in enumerate(keywords)}
        if count > len(keywords):
            found["covariates"] = table.further.iloc[:, len(keywords) :]
    return found


def _run_one(
    table: Table, pipeline: cp.Pipeline, outputs: Outputs, gradual: bool = True, **sizes: Any
) -> None:
    try:
        result = pipeline.run(table.y, table.x, **sizes)
    except InputError:
        tell("Note", *table.notes)  # rows that were skipped may be why it is too short
        raise
    outputs.write_one(result, table.notes)
    if outputs.fail_on_change and result.counted(gradual):
        raise click.exceptions.Exit(Status.CHANGE)


def _columns(table: Table) -> dict[str, Any]:
    """The names of x, y and by in `table.to_frame()`."""
    return {
        "x": None if table.x is None else table.x.name,
        "y": table.y.name if table.y.ndim == 1 else list(table.y.columns),
        "by": None if table.by is None else table.by.name,
    }


def _run_joint(table: Table, pipeline: cp.Pipeline, outputs: Outputs, gradual: bool) -> None:
    if table.labels is not None:
        if table.x is not None:
            raise InputError("With --joint, labels take the place of x. Give --no-x as well.")
        table = dataclasses.replace(table, x=table.labels)
    result = cp.detect_joint(table.to_frame(), **_columns(table), pipeline=pipeline)
    outputs.write_one(result, table.notes)
    if outputs.fail_on_change and result.counted(gradual):
        raise click.exceptions.Exit(Status.CHANGE)


def _run_many(table: Table, pipeline: cp.Pipeline, outputs: Outputs, batch: dict[str, Any]) -> None:
    from cpframework.run.workers import Fault

    results = cp.detect_many(table.to_frame(), **_columns(table), pipeline=pipeline, **batch)
    outputs.write_many(results, table.notes)
    if any(isinstance(reason, Fault) for reason in results.errors.values()):
        raise click.exceptions.Exit(Status.FAULT)
    if outputs.fail_on_change and results.changed:
        raise click.exceptions.Exit(Status.CHANGE)
    if results.errors:
        raise click.exceptions.Exit(Status.BAD_INPUT)


def _nile() -> io.StringIO:
    """The Nile's yearly flow at Aswan, 1871 to 1970, as a file."""
    from statsmodels.datasets import nile

    return io.StringIO(nile.load_pandas().data.to_csv(index=False))
