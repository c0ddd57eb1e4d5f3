"""A joint result as a summary, and as pandas tables."""

from collections.abc import Hashable, Iterator
from typing import Any

from cpframework.results.joint_records import JointChange, JointFindings
from cpframework.views import summary
from cpframework.views.text import Page, amount, count, place_format

_HEADER = ("Where", "Index", "Where (95%)", "What", "Evidence", "Channels that moved")
_LISTED = 4


def page(joint: JointFindings) -> Page:
    """The summary."""
    changes, first = (*joint.changepoints, *joint.other_changes), joint.results[joint.channels[0]]
    place, total = place_format(first), len(joint.channels)
    rows = [
        [
            place(change.location),
            str(change.index),
            " to ".join(map(place, change.location_ci or ())),
            change.kind + "*" * change.could_be_gradual + "†" * (change in joint.other_changes),
            summary.evidence(change.p_value),
            _movers(change, total),
        ]
        for change in changes
    ]
    found = count(len(joint.changepoints), "change") if joint.changepoints else "No break"
    if joint.other_changes:
        others = count(len(joint.other_changes), "other change")
        found += f" and {others}" if joint.changepoints else f", but {others}"
    verb = "to report" if {"between", "last"} & set(joint.config) else "found"
    headline = f"{found} {verb} in {count(total, 'channel')} ({count(joint.n, 'row')})."
    return Page(headline, _HEADER, rows, [*_legend(joint), summary.method(first), *_notes(joint)])


def label(name: Hashable) -> str:
    """A channel's name, which as a bare number would be taken for a value."""
    return f"channel {name}" if isinstance(name, int) else str(name)


def _movers(change: JointChange, total: int) -> str:
    listed = [
        f"{label(name)} {amount(size, '+')}" for name, size in list(change.sizes.items())[:_LISTED]
    ]
    more = f", and {len(change.sizes) - _LISTED} more" * (len(change.sizes) > _LISTED)
    return f"{len(change.sizes)} of {total}: {', '.join(listed)}{more}"


def _legend(joint: JointFindings) -> Iterator[str]:
    if any(change.could_be_gradual for change in joint.changepoints):
        yield "* Could be gradual: the channels change here, but smooth trends explain that too."
    if joint.other_changes:
        yield "† Not a change point: a lesser break, or of a kind that was not asked for."
    if joint.changepoints or joint.other_changes:
        yield "Sizes are after minus before, each in its channel's own units; to_frame() has all."
        yield "p is the chance that noise alone gives evidence this strong anywhere in the data."
    else:
        yield (
            f"The search was for changes of kind {', '.join(joint.kinds)}. Each channel may have a "
            "smooth trend of its own, which its own summary describes."
        )


def _notes(joint: JointFindings) -> list[str]:
    return [f"Note: {note}" for note in joint.notes]


def changes_frame(joint: JointFindings) -> Any:
    """The columns of a single result, then `channels`, and `size[name]` for each that moved."""
    import pandas as pd

    from cpframework.views import frames

    changes = joint.changepoints
    example = changes[0].location if changes else joint.results[joint.channels[0]].segments[0].start
    names = pd.Series([", ".join(map(str, change.channels)) for change in changes], dtype=str)
    sizes = {
        f"size[{name}]": pd.Series([change.sizes.get(name) for change in changes], dtype=float)
        for name in joint.channels
        if any(name in change.sizes for change in changes)
    }
    more = pd.DataFrame({"channels": names, **sizes})
    return pd.concat([frames.changes_frame(changes, example), more], axis=1)


def fitted_frame(joint: JointFindings) -> Any:
    """Each channel's `fitted_frame`, after a column with its name."""
    import pandas as pd

    parts = [result.fitted_frame() for result in joint.results.values()]
    for name, part in zip(joint.channels, parts, strict=True):
        part.insert(0, "channel", [name] * len(part))
    return pd.concat(parts, ignore_index=True)
