"""Run a pipeline on several channels, and map its answer back to each."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from cpframework.errors import InputError
from cpframework.inputs.channels import ChannelTable
from cpframework.inputs.prepare import Input
from cpframework.results.assemble import assemble, details_of, reports_of, scan_of
from cpframework.results.changes import changepoints
from cpframework.results.joint import JointResult
from cpframework.results.outcome import Outcome
from cpframework.results.records import ChangePoint, JointChange
from cpframework.results.result import Result
from cpframework.roles.segmenter import Segmentation
from cpframework.run.noise import estimated
from cpframework.run.pipeline import Pipeline, stages_of
from cpframework.series import Channel
from cpframework.series.breaks import Break
from cpframework.trend import attributed
from cpframework.views import channels as tables


def run_alone(pipeline: Pipeline, table: ChannelTable) -> JointResult:
    """One channel, as `detect` takes it."""
    ((name, data),) = table.inputs.items()
    result = pipeline.run_prepared(replace(data, notes=(*table.rows.notes, *data.notes)))
    changes, others = (
        tuple(JointChange(**vars(c), channels=(name,), sizes={name: c.size}) for c in some)
        for some in (result.changepoints, result.other_changes)
    )
    notes = tuple(dict.fromkeys((*table.notes, *result.notes)))
    shared = (result.config, result.details, result.kinds, result.n, result.scan)
    return JointResult(changes, others, {name: result}, notes, *shared)


def run_together(pipeline: Pipeline, table: ChannelTable) -> JointResult:
    """The noise of each channel by itself, then the stages on all of them."""
    pipeline.require_channels()
    channels = []
    for name, channel in zip(table.inputs, table.channels(), strict=True):
        try:
            channels.append(replace(channel, series=estimated(channel.series, pipeline.noise)))
        except InputError as error:
            raise InputError(f"In the channel {name!r}: {error}") from None
    series = replace(table.rows.series, domain="channels", channels=tuple(channels))
    outcome = stages_of(pipeline).run(series)
    if outcome.scan is not None and len(outcome.scan.series.channels) == len(channels):
        # The detector may have found better noise models.
        channels = list((series := outcome.scan.series).channels)
    lesser = {found.position for found in outcome.segmentation.left_out}
    breaks = sorted((*outcome.breaks, *outcome.segmentation.left_out), key=_position)
    found = sorted((*attributed(series, breaks), *outcome.changes), key=_position)
    names, refits = list(table.inputs), _Refits(pipeline, {})
    for number, (name, data) in enumerate(table.inputs.items()):
        own = [
            replace(
                part,
                p_value=change.p_value,
                could_be_gradual=change.could_be_gradual,
                major=change.major or change.importance is None,
            )
            for change in found
            for which, part in change.channels
            if which == number
        ]
        refits.channels[name] = replace(data, series=channels[number].series), own
    records: dict[bool, list[JointChange]] = {True: [], False: []}
    shown, _, remarks = pipeline.selection.split(found, series, None)
    for change in shown:
        counted = change.kind in pipeline.kinds and not (
            change.in_curve and change.position in lesser
        )
        counted = counted or bool(pipeline.top)
        records[counted].append(_record(change, table, names))
    reports = reports_of(outcome)
    return JointResult(
        tuple(records[True]),
        tuple(records[False]),
        refits,
        (
            *table.notes,
            *_remarks(table, channels),
            *(n for report in reports.values() for n in report.notes),
            *remarks,
        ),
        pipeline.to_config(),
        details_of(reports),
        tuple(map(str, pipeline.kinds)),
        series.n,
        scan_of(outcome),
    )


def _as_shared(outcome: Outcome, given: list[Break]) -> Outcome:
    """A change has its own importance in each channel, but is major in all of them or in none."""
    major = {found.position for found in given if found.major}
    breaks, changes = (
        tuple(replace(found, major=found.position in major) for found in own)
        for own in (outcome.breaks, outcome.changes)
    )
    return replace(outcome, breaks=breaks, changes=changes)


def _position(found: Break) -> float:
    return found.position


def _remarks(table: ChannelTable, channels: list[Channel]) -> Iterator[str]:
    """What was left out of the channels, or taken out as a season."""
    total, found = table.rows.series.n, defaultdict(list)
    for (name, data), channel in zip(table.inputs.items(), channels, strict=True):
        period, label = channel.series.noise.period, tables.label(name)
        if missing := total - data.series.n - len(data.wild):
            found["Rows with no value"].append(f"{missing:,} in {label}")
        if data.wild:
            found["Left out as far off the scale"].append(f"{len(data.wild):,} in {label}")
        if period is not None:
            length = data.series.units.describe_period(period)
            found["Taken for a season, and no breaks"].append(f"a cycle of {length} in {label}")
    for subject, items in found.items():
        yield f"{subject}: {', '.join(items[:8])}{', ...' * (len(items) > 8)}."


def _record(found: Break, table: ChannelTable, names: list[Hashable]) -> JointChange:
    (shared,) = changepoints([replace(found, size=None, size_ci=None)], table.rows, None)
    parts: dict[Hashable, ChangePoint] = {
        names[number]: changepoints([part], table.inputs[names[number]], None)[0]
        for number, part in found.channels
    }
    if found.channels:
        lead = parts[names[max(found.channels, key=lambda pair: pair[1].strength)[0]]]
        shared = replace(shared, size=lead.size, size_ci=lead.size_ci)
    sizes = {name: part.size for name, part in parts.items()}
    return JointChange(**vars(shared), channels=tuple(parts), sizes=sizes)


@dataclass(eq=False)
class _Refits(Mapping[Hashable, Result]):
    """Each channel's result, made on first use: together they take much time and memory."""

    pipeline: Pipeline
    channels: dict[Hashable, tuple[Input, list[Break]]]
    done: dict[Hashable, Result] = field(default_factory=dict)

    def __getitem__(self, name: Hashable) -> Result:
        if name not in self.done:
            (data, own), kinds = self.channels[name], self.pipeline.kinds
            breaks = Segmentation(tuple({b.position: b for b in own if b.in_curve}.values()))
            others = tuple(b for b in own if not b.in_curve)
            outcome = Outcome(data.series, None, None, breaks, changes=others)
            stages = stages_of(self.pipeline)
            outcome = _as_shared(stages.ranked(stages.refitted(outcome)), own)
            config = self.pipeline.to_config()
            self.done[name] = assemble(Result, config, kinds, self.pipeline.searched, data, outcome)
        return self.done[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)
