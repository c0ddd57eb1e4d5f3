"""The results of many series."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cpframework.errors import InputError
from cpframework.results.result import Result
from cpframework.views import assumptions, json_format, json_values, summary
from cpframework.views.text import Page, count


def series_p_value(result: Result, gradual: bool = True) -> float | None:
    """The p-value for "this series has no break": its breaks' smallest, or 1 if it has none.

    A series with no reported break is only known to have p > alpha. Calling that 1 keeps the
    p-value valid, and changes no decision of the Benjamini–Hochberg rule at a rate up to alpha.
    """
    changes = result.counted(gradual)
    known = [change.p_value for change in changes if change.p_value is not None]
    return min(known) if known else None if changes else 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[Any, Result]):
    """A mapping of each key to its `Result`, in the order of the input.

    A series that failed is not in the mapping, but in `errors`.

    Attributes
    ----------
    outcomes
        Every key, with its result or its error message.
    key_names
        What the parts of a key stand for: the columns in `by`, or "series".
    fdr, count_gradual
        As given to `detect_many`. They decide which series are in `changed`.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> results = cp.detect_many({"a": np.repeat([0.0, 5.0], 50), "b": np.ones(100), "c": []})
    >>> results.changed, results["a"].indices, list(results.errors)
    (['a'], [50], ['c'])
    """

    outcomes: Mapping[Any, Result | str]
    """Every key, with its result or its error message."""
    key_names: tuple[str, ...] = ("series",)
    """What the parts of a key stand for."""
    fdr: float | None = None
    count_gradual: bool = True
    """Whether a break that `could_be_gradual` makes its series count as changed."""

    def __getitem__(self, key: Any) -> Result:
        outcome = self.outcomes[key]
        if isinstance(outcome, str):
            raise KeyError(f"The series {key!r} failed: {outcome}")
        return outcome

    def __iter__(self) -> Iterator[Any]:
        return (key for key, outcome in self.outcomes.items() if not isinstance(outcome, str))

    def __len__(self) -> int:
        return len(self.outcomes) - len(self.errors)

    @cached_property
    def errors(self) -> dict[Any, str]:
        """Why each series that failed did so."""
        return {key: outcome for key, outcome in self.outcomes.items() if isinstance(outcome, str)}

    @cached_property
    def q_values(self) -> dict[Any, float]:
        """With `fdr`: each series' Benjamini–Hochberg adjusted p-value. Otherwise empty."""
        if self.fdr is None or not self:
            return {}
        from statsmodels.stats.multitest import fdrcorrection

        adjusted = fdrcorrection([self._p_value(result) for result in self.values()])[1]
        return dict(zip(self, adjusted.tolist(), strict=True))

    @property
    def changed(self) -> list[Any]:
        """The keys of the series with a break; with `fdr`, of those that pass it."""
        if self.fdr is None:
            return [key for key, result in self.items() if result.counted(self.count_gradual)]
        return [key for key, q_value in self.q_values.items() if q_value <= self.fdr]

    def to_frame(self) -> Any:
        """One pandas table, with a row for each break of the series in `changed`, or known one."""
        from cpframework.views.frames import changes_frame

        changed = set(self.changed)
        pairs = [
            (key, change)
            for key, result in self.items()
            for change in result.changepoints
            if key in changed or change.known
        ]
        example = next((result.segments[0].start for result in self.values()), 0.0)
        frame = changes_frame([change for _, change in pairs], example)
        if self.fdr is not None:
            frame["q_value"] = [self.q_values[key] for key, _ in pairs]
        return self._keyed(frame, [key for key, _ in pairs])

    def overview(self) -> Any:
        """A pandas table with a row for every series, the unchanged and the failed included."""
        import pandas as pd

        changed = set(self.changed)
        rows = [
            (None, None, None, None, None, outcome, None)
            if isinstance(outcome, str)
            else (
                *(outcome.n, len(outcome.changepoints), self._p_value(outcome)),
                *(self.q_values.get(key), key in changed, None, len(outcome.other_changes)),
            )
            for key, outcome in self.outcomes.items()
        ]
        types = {"n": "Int64", "changes": "Int64", "p_value": float, "q_value": float}
        frame = pd.DataFrame(rows, columns=[*types, "changed", "error", "other_changes"])
        frame = frame.astype({**types, "changed": "boolean", "other_changes": "Int64"})
        frame = frame if self.fdr is not None else frame.drop(columns="q_value")
        return self._keyed(frame, list(self.outcomes))

    def fitted_frame(self) -> Any:
        """Every series' `Result.fitted_frame`, one below the other, with its key."""
        import pandas as pd

        from cpframework.views.frames import FITTED_COLUMNS

        frames = [result.fitted_frame() for result in self.values()]
        keys = [key for key, frame in zip(self, frames, strict=True) for _ in range(len(frame))]
        frames = frames or [pd.DataFrame(columns=FITTED_COLUMNS)]
        return self._keyed(pd.concat(frames, ignore_index=True), keys)

    def summary(self) -> str:
        """The breaks of the series in `changed`, in plain words, and the series that failed."""
        return self._page().text()

    def to_json(self, *, arrays: bool = False) -> str:
        """Strict JSON with an entry for every series. `arrays` is as for `Result.to_json`."""
        changed = set(self.changed)
        entries = []
        for key, outcome in self.outcomes.items():
            entry = {"key": json_values.plain(key)}
            if isinstance(outcome, str):
                entry["error"] = outcome
            else:
                entry |= {"changed": key in changed, "q_value": self.q_values.get(key)}
                entry["result"] = json_format.write(outcome, arrays)
            entries.append(entry)
        version = json_format.FORMAT_VERSION
        head = {"format_version": version, "key_names": self.key_names, "fdr": self.fdr}
        return json_values.dumps({**head, "count_gradual": self.count_gradual, "series": entries})

    @classmethod
    def from_json(cls, source: str | bytes | os.PathLike[str]) -> "Results":
        """What `to_json` wrote, from its text or a file. Keys that were dates come back as text."""

        def parse(document: Mapping[str, Any]) -> "Results":
            if "series" not in document:
                raise InputError("That JSON holds one series. Read it with Result.from_json.")
            outcomes = {
                json_format.hashable(e["key"]): e["error"]
                if "error" in e
                else json_format.read(e["result"], Result)
                for e in document["series"]
            }
            counted = document.get("count_gradual", True)
            return cls(outcomes, tuple(document["key_names"]), document["fdr"], counted)

        return json_format.load(source, parse)

    def __repr__(self) -> str:
        failed = f", {len(self.errors):,} failed (see .errors)" if self.errors else ""
        return f"<Results: {len(self.outcomes):,} series, {len(self.changed):,} changed{failed}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._page().html()

    def _p_value(self, result: Result) -> float | None:
        return series_p_value(result, self.count_gradual)

    def _parts(self, key: Any) -> tuple[Any, ...]:
        return key if len(self.key_names) > 1 else (key,)

    def _keyed(self, frame: Any, keys: Sequence[Any]) -> Any:
        """The table with a column in front for each part of the key."""
        import pandas as pd

        for place, name in enumerate(self.key_names):
            while name in frame.columns:
                name = f"by_{name}"
            frame.insert(place, name, pd.Series([self._parts(key)[place] for key in keys]))
        return frame

    def _label(self, key: Any) -> str:
        return ", ".join(map(str, self._parts(key)))

    def _page(self) -> Page:
        changed = set(self.changed)
        known = {key: sum(c.known for c in result.changepoints) for key, result in self.items()}
        shown = [
            k for k, result in self.items() if k in changed or result.other_changes or known[k]
        ]
        rows = [
            [self._label(key), *row]
            for key in shown
            for row in summary.rows(self[key], key in changed)
        ]
        paragraphs = [*summary.legend(self[key] for key in shown), *self._assumptions()]
        drifts = {key: r for key, r in self.items() if r.drift is not None and key not in shown}
        for word, messages in (
            ("No break", {k: (f"The level {summary.movement(r)}.",) for k, r in drifts.items()}),
            ("Note", {key: result.notes for key, result in self.items()}),
            ("Failed", {key: (error,) for key, error in self.errors.items()}),
        ):
            paragraphs += self._grouped(word, messages)
        header = (", ".join(self.key_names), *summary.HEADER)
        others = sum(len(self[key].other_changes) for key in shown)
        hidden, given = sum(len(r.left_out) for r in self.values()), sum(known.values())
        absent = "further change" if given else "break" if others or drifts else "change"
        headline = self._headline(len(rows) - others - given, absent + " to report" * bool(hidden))
        if given:
            headline += f" Fitted at given places: {count(given, 'known break')}."
        if hidden:
            headline += f" Left out: {count(hidden, 'change')}."
        if others:
            headline += f" Other kinds: {count(others, 'change')}."
        return Page(headline, header, rows, paragraphs)

    def _headline(self, changes: int, absent: str) -> str:
        given, done = len(self.outcomes), len(self)
        if not done:
            return f"No series could be analysed, of {given:,} given."
        found = f"{count(changes, 'change') if changes else f'No {absent}'} found in"
        some = f" {len(self.changed):,} of" if changes else ""
        if not self.errors:
            return f"{found}{some} {done:,} series."
        return (
            f"{given - done:,} of {given:,} series could not be analysed. "
            f"{found}{some if done > 1 else ''} the other{f' {done:,}' if done > 1 else ' one'}."
        )

    def _assumptions(self) -> Iterator[str]:
        if self:
            yield assumptions.method(next(iter(self.values())))
        counted = sum(bool(result.counted(self.count_gradual)) for result in self.values())
        if doubtful := sum(bool(result.counted(True)) for result in self.values()) - counted:
            yield f"Left out {count(doubtful, 'series')} in which every break could be gradual."
        if self.fdr is not None:
            left_out = counted - len(self.changed)
            yield (
                f"At most {100 * self.fdr:.3g}% of the series listed are expected to be false "
                f"discoveries. That left out {count(left_out, 'series')} with weaker evidence."
            )
        elif len(self) >= 10:
            yield "Each series was tested by itself, so false alarms add up; fdr limits that."

    def _grouped(self, word: str, messages: Mapping[Any, Sequence[str]]) -> Iterator[str]:
        """Each distinct message once, with the series that it is about."""
        keys: dict[str, list[Any]] = {}
        for key, own in messages.items():
            for message in own:
                keys.setdefault(message, []).append(key)
        ranked = sorted(keys.items(), key=lambda item: -len(item[1]))
        for message, about in ranked[:20]:
            more = f" and {len(about) - 5:,} more" if len(about) > 5 else ""
            yield f"{word} ({'; '.join(map(self._label, about[:5]))}{more}): {message}"
        if len(ranked) > 20:
            yield f"{word}: {len(ranked) - 20:,} more messages, which the JSON output holds."
