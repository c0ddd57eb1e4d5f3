"""What is said of changes that several channels share."""

from collections.abc import Hashable, Iterator

from cpframework.results.findings import Findings, JointFindings, first_channel
from cpframework.results.records import JointChange
from cpframework.series.report import in_words
from cpframework.views.text import amount, count, place_format

HEADER = ("Where", "Index", "Where (95%)", "What", "Evidence", "Channels that moved")
_LISTED = 4


def rows(joint: JointFindings[Findings]) -> list[list[str]]:
    """Under `HEADER`: the change points, then the other changes."""
    place, total = place_format(first_channel(joint)), len(joint.channels)
    return [
        [
            place(change.location),
            str(change.index),
            " to ".join(map(place, change.location_ci or ())),
            change.kind + "*" * change.could_be_gradual + "†" * (change in joint.other_changes),
            in_words(change.p_value),
            _movers(change, total),
        ]
        for change in (*joint.changepoints, *joint.other_changes)
    ]


def headline(joint: JointFindings[Findings]) -> str:
    """How many changes there are."""
    found = count(len(joint.changepoints), "change") if joint.changepoints else "No break"
    if joint.other_changes:
        others = count(len(joint.other_changes), "other change")
        found += f" and {others}" if joint.changepoints else f", but {others}"
    verb = "to report" if {"between", "last"} & set(joint.config) else "found"
    return f"{found} {verb} in {count(len(joint.channels), 'channel')} ({count(joint.n, 'row')})."


def label(name: Hashable) -> str:
    """A channel's name, which as a bare number would be taken for a value."""
    return f"channel {name}" if isinstance(name, int) else str(name)


def _movers(change: JointChange, total: int) -> str:
    listed = [
        f"{label(name)} {amount(size, '+')}" for name, size in list(change.sizes.items())[:_LISTED]
    ]
    more = f", and {len(change.sizes) - _LISTED} more" * (len(change.sizes) > _LISTED)
    return f"{len(change.sizes)} of {total}: {', '.join(listed)}{more}"


def legend(joint: JointFindings[Findings]) -> Iterator[str]:
    """How to read the table."""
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
