"""A result as a JSON document, and back."""

import json
import math
import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cpframework.errors import InputError, check_version
from cpframework.results.answer import Answer
from cpframework.results.curve import FittedCurve
from cpframework.results.findings import Findings, JointFindings, channels_of
from cpframework.results.records import (
    ChangePoint,
    Coefficient,
    Drift,
    JointChange,
    Meaning,
    NoiseResult,
    Observations,
    ScanResult,
    Segment,
)
from cpframework.series.fit import Explanation
from cpframework.series.report import in_words
from cpframework.units.labels import Labels
from cpframework.units.scaling import Units
from cpframework.views.json_values import Axis, floats, plain, read_column, write_column

FORMAT_VERSION = 1
T = TypeVar("T")
R = TypeVar("R", bound=Findings)
J = TypeVar("J", bound=JointFindings[Findings])
_FIT_ARRAYS = ("nodes", "values", "error", "half_width", "season_nodes", "season")


def write(answer: Answer[ChangePoint], arrays: bool) -> dict[str, Any]:
    """The document of a result. `arrays` adds the data, the curve and the scan."""
    document: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name in ("changepoints", "other_changes"):
        document[name] = [_write_change(change) for change in getattr(answer, name)]
    document["pipeline"] = plain(answer.config)
    document |= {name: plain(getattr(answer, name)) for name in ("n", "kinds", "notes", "details")}
    scan = _record(answer.scan, ("x", "candidates")) if arrays else None
    if isinstance(answer, Findings):
        own = _write_series(answer, arrays)
        return document | own | ({"scan": scan} if "data" in own else {})
    each = channels_of(answer).items()
    channels = [{"name": plain(name), "result": write(own, arrays)} for name, own in each]
    return document | {"scan": scan, "channels": channels}


def _write_series(result: Findings, arrays: bool) -> dict[str, Any]:
    document: dict[str, Any] = {
        "left_out": [_record(change) for change in result.left_out],
        "coefficients": {name: _record(own) for name, own in result.coefficients.items()},
        "meanings": {kind: _record(meaning) for kind, meaning in result.meanings.items()},
        "segments": [_record(segment) for segment in result.segments],
        "x_axis": _record(Axis.of(result.segments[0].start)),
    }
    for name in ("explanation", "drift", "noise"):
        document[name] = _record(getattr(result, name))
    for name in ("domain", "x_name", "y_name", "remarks", "first_pass", "scale"):
        document[name] = plain(getattr(result, name))
    if arrays and result.data is not None:
        document["units"] = _record(result.data.units)
        document["labelled_x"] = bool(result.data.units.labels and result.data.units.labels.alone)
        document["data"] = _record(result.data, ("x", "index"))
        document["fit"] = _record(result.fit)
    return document


def _write_change(change: ChangePoint) -> Any:
    """A change in several channels lists them and, in the same order, their sizes."""
    sizes = {"sizes": list(change.sizes.values())} if isinstance(change, JointChange) else {}
    return plain(vars(change) | sizes)


def _read_change(record: Mapping[str, Any], axis: Axis) -> Any:
    readers = {
        "location": axis.place,
        "size": _number,
        "location_ci": _each(axis.place),
        "size_ci": _interval,
        "span": _each(axis.place),
        "label_ci": _each(str),
        "growth": _each(_number),
    }
    change = _build(ChangePoint, record, readers)
    if "channels" not in record:
        return change
    names = tuple(map(hashable, record["channels"]))
    sizes = dict(zip(names, map(_number, record["sizes"]), strict=True))
    return JointChange(**vars(change), channels=names, sizes=sizes)


def hashable(name: Any) -> Hashable:
    """A channel's name or a series' key, whose tuples were written as lists."""
    return tuple(map(hashable, name)) if isinstance(name, list) else name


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
    if "explanation" not in document:
        document = {**document, **_from_details(document["details"])}
    axis = Axis(document["x_axis"]["type"], document["x_axis"]["time_zone"])
    noise = {"sd": _number, "sd_range": _each(_number), "outliers": tuple, "period": axis.length}
    course = {"turns": _each(axis.place), "levels": tuple}
    ends = {"start": axis.place, "end": axis.place, "level_ci": _interval, "slope_ci": _interval}
    return make(
        left_out=tuple(_read_change(c, axis) for c in document.get("left_out", ())),
        coefficients={
            name: _build(Coefficient, own, {"effect_ci": _interval})
            for name, own in document.get("coefficients", {}).items()
        },
        meanings={k: _build(Meaning, m, {}) for k, m in document.get("meanings", {}).items()},
        drift=document.get("drift") and _build(Drift, document["drift"], course),
        segments=tuple(_build(Segment, segment, ends) for segment in document["segments"]),
        first_pass=document.get("first_pass", False),
        scale=document.get("scale", "linear"),
        noise=document["noise"] and _build(NoiseResult, document["noise"], noise),
        explanation=document["explanation"] and _build(Explanation, document["explanation"], {}),
        remarks=tuple(document["remarks"]),
        **{name: document[name] for name in ("domain", "x_name", "y_name")},
        **_read_answer(document, axis),
        **(_read_arrays(document, axis) if "data" in document else {}),
    )


def read_joint(document: Mapping[str, Any], make: type[J], make_each: type[Findings]) -> J:
    """The same for several channels."""
    if "channels" not in document:
        raise InputError("That JSON holds no channels. Read it with Result.from_json.")
    axis = Axis(**document["channels"][0]["result"]["x_axis"])
    results = {hashable(c["name"]): read(c["result"], make_each) for c in document["channels"]}
    return make(results=results, **_read_answer(document, axis))


def _read_answer(document: Mapping[str, Any], axis: Axis) -> dict[str, Any]:
    scan: dict[str, Callable[[Any], Any]] = {
        "bandwidth": axis.length,
        **dict.fromkeys(("x", "candidates"), read_column),
        **dict.fromkeys(("statistic", "strengths", "noise_sample"), floats),
    }
    return {
        "changepoints": tuple(_read_change(c, axis) for c in document["changepoints"]),
        "other_changes": tuple(_read_change(c, axis) for c in document.get("other_changes", ())),
        "notes": tuple(document["notes"]),
        "config": document["pipeline"],
        "details": {k: math.nan if v is None else v for k, v in document["details"].items()},
        "kinds": tuple(document["kinds"]),
        "n": document["n"],
        "scan": document.get("scan") and _build(ScanResult, document["scan"], scan),
    }


def _from_details(details: Mapping[str, Any]) -> dict[str, Any]:
    """The explanation and remarks of a document that has them only among its parts' details."""
    stage = "segmenter" if "segmenter.explanation" in details else "detector"
    name, rival, odds = (
        details.get(f"{stage}.{k}") for k in ("explanation", "runner_up", "log_odds")
    )
    p_value = details.get("detector.continuity_p_value")
    remark = f"Evidence for a jump anywhere in the search: {in_words(p_value)}."
    return {
        "explanation": name and {"name": name, "runner_up": rival, "log_odds": odds},
        "remarks": [remark] * (p_value is not None),
    }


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
        "fit": document["fit"] and _build(FittedCurve, document["fit"], fit, units=units),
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
