"""Write results: the report, the plot and the fitted curve."""

import importlib.util
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from cpframework.cli.destinations import check_destinations, paths_by_series
from cpframework.cli.exits import printable, tell
from cpframework.errors import InputError
from cpframework.output import csv_text, write_atomically
from cpframework.progress import track
from cpframework.reading.cells import listing, quote
from cpframework.result import Result

_PLOT_ENDINGS = (".png", ".svg", ".pdf")


class Outputs:
    """What the user asked to have written. It is checked at once, before the work starts."""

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
        if self.plot and self.plot.suffix.lower() not in _PLOT_ENDINGS:
            raise InputError(f"--plot takes a .png, .svg or .pdf file, not {plot!r}.")
        if self.plot and importlib.util.find_spec("matplotlib") is None:
            raise InputError("--plot needs the plot extra: pip install 'cpframework[plot]'.")
        self._check([self.plot])

    def _check(self, plots: Iterable[Path | None]) -> None:
        paths = [path for path in (self.report, self.fitted, *plots) if path]
        check_destinations(paths, self.inputs)

    def write_one(self, result: Result) -> None:
        """Write a single result. The table and JSON hold its notes; CSV has no place for them."""
        if self.form == "csv":
            self.tell_notes(result.notes)
        if self.plot:
            result.save_plot(self.plot)
        if self.fitted:
            write_atomically(self.fitted, csv_text(result.fitted_frame()))
        self._write_report(result)

    def write_many(self, results: Any) -> None:
        """Write one report and one fitted file for all series, and a plot for each."""
        plots = paths_by_series(self.plot, map(_label, results)) if self.plot else []
        self._check(plots)
        for path, result in track(zip(plots, results.values(), strict=False), "Plots", len(plots)):
            result.save_plot(path)
        if self.fitted and results:
            write_atomically(self.fitted, csv_text(_stacked_fits(results)))
        self._write_report(results)
        if self.form != "json":
            self.tell_notes(_shared_notes(results))
        for key, error in results.errors.items():
            tell("Error", f"Series {quote(_label(key))}: {error}")

    @staticmethod
    def tell_notes(notes: Iterable[str]) -> None:
        """Write notes to standard error."""
        for note in notes:
            tell("Note", note)

    def _write_report(self, answer: Any) -> None:
        if self.form == "table":
            text = printable(str(answer.summary()))
        else:
            text = answer.to_json() if self.form == "json" else csv_text(answer.to_frame())
        text += "" if text.endswith("\n") else "\n"
        if self.report:
            write_atomically(self.report, text)
        else:  # programs get UTF-8, and people whatever their console shows
            click.echo(text if self.form == "table" else text.encode(), nl=False)


def _path(name: str | None, flag: str) -> Path | None:
    if name in ("", "-"):
        raise InputError(f"{flag} takes the name of a file.")
    return None if name is None else Path(os.path.expanduser(name))


def _label(key: object) -> str:
    return " / ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _stacked_fits(results: Any) -> Any:
    import pandas as pd

    frames = {_label(key): result.fitted_frame() for key, result in results.items()}
    return pd.concat(frames, names=["series"]).reset_index(level=0)


def _shared_notes(results: Any) -> list[str]:
    """Each distinct note once, with the series that it is about."""
    holders = defaultdict(list)
    for key, result in results.items():
        for note in result.notes:
            holders[note].append(_label(key))
    return [f"{listing(names, 3)}: {note}" for note, names in holders.items()]
