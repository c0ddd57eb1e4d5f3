"""A joint result as a JSON document, and back."""

import math
import os
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

from cpframework.errors import InputError
from cpframework.results.joint_records import JointChange, JointFindings
from cpframework.results.result import Result
from cpframework.views import json_format as single
from cpframework.views import json_values
from cpframework.views.json_values import Axis, plain

J = TypeVar("J", bound=JointFindings)


def dumps(joint: JointFindings, arrays: bool) -> str:
    """Each change lists its channels and, in the same order, their sizes."""

    def record(change: JointChange) -> Any:
        return plain(vars(change) | {"sizes": list(change.sizes.values())})

    document = {
        "format_version": single.FORMAT_VERSION,
        "changepoints": [record(change) for change in joint.changepoints],
        "other_changes": [record(change) for change in joint.other_changes],
        "pipeline": plain(joint.config),
        **{name: plain(getattr(joint, name)) for name in ("n", "kinds", "notes", "details")},
        "scan": single.write_scan(joint.scan) if arrays else None,
        "channels": [
            {"name": plain(name), "result": single.write(result, arrays)}
            for name, result in joint.results.items()
        ],
    }
    return json_values.dumps(document)


def loads(source: str | bytes | os.PathLike[str], make: type[J]) -> J:
    """What `dumps` wrote."""
    return single.load(source, lambda document: _read(document, make))


def _read(document: Mapping[str, Any], make: type[J]) -> J:
    if "channels" not in document:
        raise InputError("That JSON holds no channels. Read it with Result.from_json.")
    axis = Axis(**document["channels"][0]["result"]["x_axis"])

    def change(record: Mapping[str, Any]) -> JointChange:
        names = tuple(map(_name, record["channels"]))
        sizes = dict(zip(names, map(_number, record["sizes"]), strict=True))
        return JointChange(**vars(single.read_change(record, axis)), channels=names, sizes=sizes)

    return make(
        tuple(map(change, document["changepoints"])),
        tuple(map(change, document["other_changes"])),
        {_name(c["name"]): single.read(c["result"], Result) for c in document["channels"]},
        tuple(document["notes"]),
        document["pipeline"],
        {key: _number(value) for key, value in document["details"].items()},
        tuple(document["kinds"]),
        document["n"],
        single.read_scan(document["scan"], axis),
    )


def _name(value: Any) -> Hashable:
    return tuple(map(_name, value)) if isinstance(value, list) else value


def _number(value: Any) -> Any:
    return math.nan if value is None else value
