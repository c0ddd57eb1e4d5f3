"""The flags that `detect` and `density` share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class PipelineCommand(click.Command):
    """A command that points to `--set` when a pipeline's option is given as a flag."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = [part for word in args for part in word.split("=", 1)]
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            flag = error.option_name
            key = flag.lstrip("-").replace("-", "_")
            if flag not in words or not _is_setting(key):
                raise
            after = words[words.index(flag) + 1 :]
            value = after[0] if after and not after[0].startswith("--") else "VALUE"
            message = f"No such option: {flag}. Write --set {key}={value}"
            raise click.UsageError(message, ctx) from None


def _is_setting(key: str) -> bool:
    """Whether `--set` takes the key, for some pipeline."""
    from cpframework import registry
    from cpframework.roles import STAGES
    from cpframework.run.config import GUIDES

    return key.partition(".")[0] in (*STAGES, *GUIDES) or any(
        key in registry.lookup("pipeline", name).parameters
        for name in registry.available("pipeline")
    )


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def pipeline_options(command: Command) -> Command:
    """`--pipeline` and `--set`."""
    return _together(
        click.option(
            "--pipeline",
            metavar="NAME|FILE.toml",
            help="The method, if not the default. 'cpframework plugins' lists the names.",
        ),
        click.option(
            "--set",
            "settings",
            metavar="KEY=VALUE",
            multiple=True,
            help="An option of the pipeline (alpha=0.01), a stage (thresholder=gpd) or a stage's "
            "parameter (detector.bandwidth=20). Repeatable.",
        ),
    )(command)


def output_options(command: Command) -> Command:
    """The fields of `Outputs`, and `--fail-on-change`."""
    return _together(
        click.option(
            "--format",
            "form",
            type=click.Choice(["table", "json", "csv"], case_sensitive=False),
            help="How to report. Default: table, or as the name of --output ends.",
        ),
        click.option("--output", "-o", metavar="FILE", help="Write the report to a file."),
        click.option("--plot", metavar="FILE", help="Save a plot as .png, .svg or .pdf."),
        click.option("--fitted", metavar="FILE", help="Save x, y, fit, band and segment as CSV."),
        click.option("--fail-on-change", is_flag=True, help="Exit with 1 if a break is found."),
    )(command)


def file_options(command: Command) -> Command:
    """The keywords of `read` that any file may need."""
    return _together(
        click.option("--decimal", metavar="point|comma", help="The decimal mark."),
        click.option(
            "--delimiter",
            metavar="MARK",
            help="A character, or comma, semicolon, tab, space, none.",
        ),
        click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
        click.option("--sheet", metavar="NAME", help="The sheet, or the table's path in JSON."),
        click.option(
            "--header", type=int, metavar="LINE", help="The line of the column names; 0 for none."
        ),
        click.option(
            "--missing",
            metavar="MARK",
            multiple=True,
            help="A further mark for a missing value, such as -999. Repeatable.",
        ),
        click.option("--transpose", is_flag=True, help="Each row of the file is a series."),
        click.option(
            "--skip-unreadable", is_flag=True, help="Leave out bad cells, with a note, and go on."
        ),
    )(command)


def date_options(command: Command) -> Command:
    """The keywords of `read` for a dated x."""
    return _together(
        click.option("--date-order", metavar="dmy|mdy|ymd", help="What 01/02/03 means."),
        click.option(
            "--date-format",
            metavar="FORMAT",
            help="A pattern such as %d/%m/%Y, or excel, excel-1904, unix, unix-ms, unix-us, "
            "unix-ns, or number for numbers that only look like dates.",
        ),
        click.option("--timezone", metavar="ZONE", help="The times' zone, such as Europe/Berlin."),
    )(command)
