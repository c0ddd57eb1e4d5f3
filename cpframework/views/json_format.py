"""A result as a JSON document, and back."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cpframework.errors import InputError, check_version
from cpframework.results.curve import Fit
from cpframework.results.findings import Findings
from cpframework.results.records import (
    ChangePoint,
    Coefficient,
    Drift,
    Meaning,
    NoiseResult,
    Observations,
    ScanResult,
    Segment,
)
from cpframework.units.labels import Labels
from cpframework.units.scaling import Units
from cpframework.views.json_values import Axis, floats, plain, read_column, write_column

FORMAT_VERSION = 1
T = TypeVar("T")
R = TypeVar("R", bound=Findings)
_FIT_ARRAYS = ("nodes", "values", "error", "half_width", "season_nodes", "season")


def write(result: Findings, arrays: bool) -> dict[str, Any]:
    """The document of a result. `arrays` adds the data, the curve and the scan."""
    document = {
        "format_version": FORMAT_VERSION,
        "changepoints": [_record(change) for change in result.changepoints],
        "other_changes": [_record(change) for change in result.other_changes],
        "left_out": [_record(change) for change in result.left_out],
        "coefficients": {name: _record(own) for name, own in result.coefficients.items()},
        "meanings": {kind: _record(meaning) for kind, meaning in result.meanings.items()},
        "drift": _record(result.drift),
        "segments": [_record(segment) for segment in result.segments],
        "noise": _record(result.noise),
        "pipeline": plain(result.config),
        "x_axis": _record(Axis.of(result.segments[0].start)),
    }
    for name in ("n", "domain", "kinds", "x_name", "y_name", "notes", "details", "first_pass"):
        document[name] = plain(getattr(result, name))
    if arrays and result.data is not None:
        document["units"] = _record(result.data.units)
        document["labelled_x"] = bool(result.data.units.labels and result.data.units.labels.alone)
        document["data"] = _record(result.data, ("x", "index"))
        document["fit"] = _record(result.fit)
        document["scan"] = write_scan(result.scan)
    return document


def write_scan(scan: ScanResult | None) -> dict[str, Any] | None:
    """A scan as an object."""
    return _record(scan, ("x", "candidates"))


def read_scan(record: Mapping[str, Any] | None, axis: Axis) -> ScanResult | None:
    """What `write_scan` wrote."""
    readers = {
        "bandwidth": axis.length,
        **dict.fromkeys(("x", "candidates"), read_column),
        **dict.fromkeys(("statistic", "strengths", "noise_sample"), floats),
    }
    return _build(ScanResult, record, readers) if record else None


def read_change(record: Mapping[str, Any], axis: Axis) -> ChangePoint:
    """One change point."""
    readers = {
        "location": axis.place,
        "size": _number,
        "location_ci": _each(axis.place),
        "size_ci": _interval,
        "span": _each(axis.place),
        "label_ci": _each(str),
    }
    change: ChangePoint = _build(ChangePoint, record, readers)
    return change


def _record(value: Any, columns: tuple[str, ...] = ()) -> dict[str, Any] | None:
    """A dataclass as an object. The units, which several share, are written once, apart."""
    if value is None:
        return None
    shared = "labels" if isinstance(value, Units) else "units"
    items = {f.name: getattr(value, f.name) for f in fields(value) if f.name != shared}
    return {
        name: write_column(item) if name in columns and item is not None else plain(item)
        for name, item in items.items()
    }


def load(source: str | bytes | os.PathLike[str], parse: Callable[[Mapping[str, Any]], T]) -> T:
    """What `parse` makes of JSON text, or of the file at a path, once its version is checked."""
    is_text = isinstance(source, str) and source.lstrip("\ufeff \t\r\n")[:1] in "{["
    if isinstance(source, str | os.PathLike) and not is_text:
        try:
            source = Path(source).read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"Cannot read the result {str(source)[:200]}: {reason}.") from None
    try:
        document = json.loads(source.lstrip("\ufeff") if isinstance(source, str) else source)  # type: ignore[arg-type]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"The result is not valid JSON: {error}") from None
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError("That JSON is not a cpframework result: it has no format_version.")
    check_version("result", document["format_version"], FORMAT_VERSION)
    try:
        return parse(document)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"That JSON is not a whole cpframework result ({type(error).__name__}: {error})."
        ) from None


def read(document: Mapping[str, Any], make: type[R]) -> R:
    """The result that `write` wrote. Unknown keys are passed over, so that fields can be added."""
    if "series" in document:
        raise InputError("That JSON holds many series. Read it with Results.from_json.")
    if "channels" in document:
        raise InputError("That JSON holds several channels. Read it with JointResult.from_json.")
    axis = Axis(document["x_axis"]["type"], document["x_axis"]["time_zone"])
    noise = {"sd": _number, "sd_range": _each(_number), "outliers": tuple, "period": axis.length}
    course = {"turns": _each(axis.place), "levels": tuple}
    ends = {"start": axis.place, "end": axis.place}
    return make(
        changepoints=tuple(read_change(c, axis) for c in document["changepoints"]),
        other_changes=tuple(read_change(c, axis) for c in document.get("other_changes", ())),
        left_out=tuple(read_change(c, axis) for c in document.get("left_out", ())),
        coefficients={
            name: _build(Coefficient, own, {"effect_ci": _interval})
            for name, own in document.get("coefficients", {}).items()
        },
        meanings={k: _build(Meaning, m, {}) for k, m in document.get("meanings", {}).items()},
        drift=document.get("drift") and _build(Drift, document["drift"], course),
        segments=tuple(_build(Segment, segment, ends) for segment in document["segments"]),
        notes=tuple(document["notes"]),
        config=document["pipeline"],
        details={k: math.nan if v is None else v for k, v in document["details"].items()},
        kinds=tuple(document["kinds"]),
        first_pass=document.get("first_pass", False),
        noise=document["noise"] and _build(NoiseResult, document["noise"], noise),
        **{name: document[name] for name in ("n", "domain", "x_name", "y_name")},
        **(_read_arrays(document, axis) if "data" in document else {}),
    )


def _read_arrays(document: Mapping[str, Any], axis: Axis) -> dict[str, Any]:
    units = _build(Units, document["units"], {"x_origin": axis.place})
    data: dict[str, Callable[[Any], Any]] = {
        "x": read_column,
        "y": floats,
        "positions": floats,
        "index": lambda column: column and read_column(column),
        "labels": lambda texts: texts and np.array(texts, object),
        "explained": floats,
    }
    rows = _build(Observations, document["data"], data, units=units)
    if rows.labels is not None:
        usable = np.isfinite(rows.positions + rows.y)
        labels = Labels.of(rows.labels, rows.positions, usable, document["labelled_x"])
        rows = replace(rows, units=(units := replace(units, labels=labels)))
    fit = {"limits": _interval, **dict.fromkeys((*_FIT_ARRAYS, "breaks", "jumps"), floats)}
    return {
        "data": rows,
        "fit": document["fit"] and _build(Fit, document["fit"], fit, units=units),
        "scan": read_scan(document["scan"], axis),
    }


def _build(
    kind: Any, record: Mapping[str, Any], readers: Mapping[str, Callable[[Any], Any]], **more: Any
) -> Any:
    known = {f.name: record[f.name] for f in fields(kind) if f.name in record}
    return kind(**{k: readers[k](v) if k in readers else v for k, v in known.items()}, **more)


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _interval(ends: list[float | None] | None) -> tuple[float, float] | None:
    """An interval, whose open ends were written as null."""
    if ends is None:
        return None
    low, high = ends
    return -math.inf if low is None else low, math.inf if high is None else high


def _each(read_one: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda values: None if values is None else tuple(map(read_one, values))
