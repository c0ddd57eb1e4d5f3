"""Write results: the report, the plot and the fitted curve."""

import dataclasses
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from cpframework.api.joint import JointResult
from cpframework.api.many import Results
from cpframework.errors import InputError
from cpframework.io.cli.destinations import check_destinations, paths_by_series
from cpframework.io.cli.exits import tell
from cpframework.io.reading.cells import listing, quote
from cpframework.progress import track
from cpframework.results.result import Result
from cpframework.views import json_values
from cpframework.views.csv_format import csv_bytes, csv_text
from cpframework.views.files import write_atomically
from cpframework.views.plot import plot_format
from cpframework.views.text import place_format

_WRITES = {"--output": ".json, .csv, or plain text", "--fitted": ".csv"}
_FOREIGN = re.compile(
    r"\.(xls.?|ods|parquet|pq|feather|arrow|tsv|jsonl|ndjson|html?|xml|ya?ml|docx?|pdf|png|svg"
    r"|jpe?g|gz|bz2|xz|zst|zip|pkl|pickle|np[yz]|h5|hdf5?|nc|mat|rds|dta|sav|db|sqlite)"
)


class Outputs:
    """What the user asked to have written. It is checked at once, before the work starts.

    The table and JSON hold the notes. CSV has no place for them, so they go to standard error.
    """

    def __init__(
        self,
        inputs: Sequence[str],
        form: str | None,
        output: str | None,
        plot: str | None,
        fitted: str | None,
        fail_on_change: bool,
    ) -> None:
        self.inputs = inputs
        self.fail_on_change = fail_on_change
        self.report = None if output == "-" else _path(output, "--output")
        self.plot = _path(plot, "--plot")
        self.fitted = _path(fitted, "--fitted")
        ending = self.report.suffix[1:].lower() if self.report else ""
        self.form = form or (ending if ending in ("json", "csv") else "table")
        if self.plot:
            plot_format(self.plot)
        self._check([self.plot])

    def _check(self, plots: Iterable[Path | None]) -> None:
        paths = [path for path in (self.report, self.fitted, *plots) if path]
        check_destinations(paths, self.inputs)

    def write_one(self, result: Result | JointResult, file_notes: Sequence[str]) -> None:
        """Write a single result, with the reader's notes before its own."""
        result = dataclasses.replace(result, notes=(*file_notes, *result.notes))
        if self.plot:
            result.save_plot(self.plot)
        self._write(result, result.to_json() if self.form == "json" else None)
        if self.form == "csv":
            tell("Note", *_notes(result))

    def write_many(self, results: Results, file_notes: Sequence[str]) -> None:
        """Write one report and one fitted file for all series, and a plot for each."""
        if not results:  # an earlier report is worth more than an empty one
            self.fitted = None
            if self.report:
                tell("Note", *file_notes)
                tell(
                    "Error",
                    *_failures(results),
                    f"Every series failed. {self.report} was not written.",
                )
                return
        plots = paths_by_series(self.plot, map(_label, results)) if self.plot else []
        self._check(plots)
        for path, (key, result) in track(
            zip(plots, results.items(), strict=False), "plots", len(plots)
        ):
            result.save_plot(path, title=_label(key))
        if self.form == "json":
            document = {**json.loads(results.to_json()), "notes": file_notes}
            self._write(results, json_values.dumps(document))
        else:
            self._write(results, None)
            tell("Note", *file_notes, *(_shared_notes(results) if self.form == "csv" else ()))
        if self.form != "table" or self.report:  # or else the table has just shown them
            tell("Error", *_failures(results))

    def _write(self, answer: Result | Results | JointResult, text: str | None) -> None:
        if self.fitted:
            write_atomically(self.fitted, csv_bytes(answer.fitted_frame()))
        if text is None:
            text = answer.summary() if self.form == "table" else csv_text(answer.to_frame())
        text += "" if text.endswith("\n") else "\n"
        if self.report:
            write_atomically(self.report, text)
            return
        try:  # programs get UTF-8, and people whatever their console shows
            click.echo(text if self.form == "table" else text.encode(errors="replace"), nl=False)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def _path(name: str | None, flag: str) -> Path | None:
    if name in ("", "-"):
        raise InputError(f"{flag} takes the name of a file.")
    path = None if name is None else Path(os.path.expanduser(name))
    if path and flag in _WRITES and _FOREIGN.fullmatch(path.suffix.lower()):
        raise InputError(f"{flag} cannot write a {path.suffix} file. It writes {_WRITES[flag]}.")
    if path and flag == "--fitted" and path.suffix.lower() == ".json":
        raise InputError("--fitted writes CSV. The JSON of --output holds the fit too.")
    return path


def _failures(results: Results) -> list[str]:
    return [f"Series {quote(_label(key))}: {reason}" for key, reason in results.errors.items()]


def _label(key: object) -> str:
    return "-".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _notes(result: Result | JointResult) -> list[str]:
    """The notes, and the other changes: CSV has rows for the change points alone."""
    place = place_format(result if isinstance(result, Result) else result[result.channels[0]])
    others = ", ".join(f"{c.kind} at {c.label or place(c.location)}" for c in result.other_changes)
    return [*result.notes, *[f"Other changes, which kinds=all lists: {others}."] * bool(others)]


def _shared_notes(results: Results) -> list[str]:
    """Each distinct note once, with the series that it is about."""
    holders = defaultdict(list)
    for key, result in results.items():
        for note in _notes(result):
            holders[note].append(_label(key))
    return [f"Series {listing(names, 3)}: {note}" for note, names in holders.items()]
