"""Run a pipeline's stages on a series. Each hands the next its noise model and its fit."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cpframework import registry
from cpframework.numerics.pieces import through_breaks
from cpframework.results.outcome import Outcome
from cpframework.roles.detector import Detector, Scan
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.ranker import Ranker, Ranking
from cpframework.roles.segmenter import Segmentation, Segmenter
from cpframework.roles.smoother import Curve, Smoother
from cpframework.roles.thresholder import Decision, Thresholder
from cpframework.run.calls import called
from cpframework.run.known import Term
from cpframework.run.noise import alternated, estimated, handed
from cpframework.series import Series
from cpframework.series.breaks import Break
from cpframework.series.regressors import Effects
from cpframework.trend import regressed, with_intervals

_MOST_SEARCHES = 4  # beside regressors; two nearly always agree


@dataclass(frozen=True)
class Stages:
    """A pipeline's parts, and the kinds of change that it reports."""

    noise: Noise | None
    detector: Detector | None
    thresholder: Thresholder | None
    segmenter: Segmenter | None
    smoother: Smoother | None
    further: Sequence[Detector]
    reported: Container[str]
    ranker: Ranker | None = None

    def run(self, series: Series) -> Outcome:
        """Estimate the noise, detect, decide, locate and refit; then look for further changes."""
        outcome = self._located(series) if series.regressors is None else self._regressed(series)
        outcome = self.refitted(outcome)
        settled = _settled(outcome) if self.further else series
        for part in self.further:
            outcome, settled = self._with_further(outcome, settled, part)
        return _remeasured(outcome)

    def ranked(self, outcome: Outcome) -> Outcome:
        """With each change's importance, and any major moves that none of them tells."""
        if (part := self.ranker) is None or outcome.series.domain != "curve":
            return outcome
        series = _settled(outcome)
        for known in (found for found in outcome.breaks if found.known):
            shape = Term(known).at(series.x)
            observed = series.observed + (known.size or 0.0) * (shape - shape.mean())
            series = replace(series, observed=observed)
        given = tuple(sorted((*outcome.breaks, *outcome.changes), key=lambda c: c.position))
        ranking = called(part, Ranking, lambda: _for_each(part.rank(series, given), given))
        each = zip(given, ranking.importances, ranking.major, strict=True)
        done = {id(c): replace(c, importance=share, major=major) for c, share, major in each}
        breaks, changes = (
            tuple(done[id(c)] for c in own) for own in (outcome.breaks, outcome.changes)
        )
        return replace(outcome, breaks=breaks, changes=changes, ranking=ranking)

    def _located(self, series: Series) -> Outcome:
        """The breaks. Channels come with their noise estimated."""
        series = series if series.channels else estimated(series, self.noise)
        detector, segmenter = self.detector, self.segmenter
        scan, decision = None, None
        if detector is not None:
            noise = self.noise if detector.revises_noise else None
            series, scan = alternated(series, noise, partial(self._scan, detector))
            decision = self._decision(scan)
        accepted = decision.accepted if decision else scan.candidates if scan else ()
        found = Segmentation(()) if segmenter else Segmentation(_in_curve(accepted))
        if segmenter is not None:
            noise = self.noise if segmenter.revises_noise else None
            series, found = alternated(series, noise, partial(_segmented, segmenter, accepted))
        changes = tuple(b for b in (*accepted, *found.breaks) if not b.in_curve)
        breaks = _in_curve(found.breaks)
        breaks = with_intervals(series, breaks) if series.domain == "curve" else breaks
        first_pass = scan is not None and segmenter is not None and not segmenter.needs_candidates
        found = replace(found, breaks=breaks)
        return Outcome(series, scan, decision, found, first_pass=first_pass, changes=changes)

    def _scan(self, detector: Detector, series: Series) -> Scan:
        return called(detector, Scan, lambda: detector.scan(series))

    def _decision(self, scan: Scan) -> Decision | None:
        if (part := self.thresholder) is None:
            return None
        return called(part, Decision, lambda: part.decide(replace(scan, noise_part=self.noise)))

    def _regressed(self, series: Series) -> Outcome:
        """Fit the regressors and search in turn, until the search would see no difference.

        The first fit comes before the noise part, which would take a rare category for outliers.
        """
        series = replace(series, noise=NoiseModel(correlated=True))
        series = estimated(series.regressed(regressed(series, ()).sizes), self.noise)
        series = series.regressed(regressed(series, ()).sizes)
        for _ in range(_MOST_SEARCHES):
            outcome = self._located(replace(series, noise=NoiseModel(), fit=None))
            before = outcome.series
            effects = self._effects(before, outcome.segmentation.breaks)
            series = before.regressed(effects.sizes)
            moved = series.observed - before.observed
            if moved**2 @ before.weights < before.sigma**2:
                break
        return replace(outcome, series=series, effects=effects)

    def _effects(self, series: Series, breaks: tuple[Break, ...]) -> Effects:
        if (part := self.smoother) is None:
            return regressed(series, breaks)
        return called(part, Effects, lambda: part.effects(series, breaks))

    def _with_further(
        self, outcome: Outcome, settled: Series, part: Detector
    ) -> tuple[Outcome, Series]:
        """With a further detector's changes, and the series for the next one."""
        scan = self._scan(part, settled)
        decision = self._decision(scan) if scan.candidates else None
        found = tuple(
            c for c in (decision.accepted if decision else scan.candidates) if not c.in_curve
        )
        scans = (*outcome.further, (registry.name_of(part), scan))
        outcome = replace(outcome, changes=outcome.changes + found, further=scans)
        if not found:
            return outcome, settled
        better = replace(outcome, series=handed(outcome.series, scan))
        if any(_stands(change, self.reported) for change in found):
            outcome = self.refitted(better)
        if all(_stands(change, self.reported) for change in outcome.changes):
            return outcome, _settled(outcome)
        # Later detectors get the best curve, even if breaks stand for a change in the result.
        every = replace(self, reported=[change.kind for change in outcome.changes])
        return outcome, _settled(every.refitted(better))

    def refitted(self, outcome: Outcome) -> Outcome:
        """With the curve. A change's effect is part of it, unless breaks still stand for it."""
        standing = [change for change in outcome.changes if _stands(change, self.reported)]
        gone = {position for change in standing for position in change.replaces}
        breaks = tuple(b for b in outcome.segmentation.breaks if b.position not in gone)
        if (smoother := self.smoother) is None or outcome.series.channels:
            return replace(outcome, breaks=breaks)
        series, shapes = outcome.series, tuple(c for c in standing if c.effect is not None)
        effects = [change.effect for change in standing if change.effect is not None]
        for effect in effects:
            series = replace(series, observed=series.observed - effect(series.x)[0])
        if series.regressors is not None and standing:
            own = self._effects(series, breaks)
            series = series.regressed(own.sizes)
            outcome = replace(outcome, series=outcome.series.regressed(own.sizes), effects=own)
        curve = called(smoother, Curve, lambda: smoother.fit(series, breaks))
        for effect in effects:
            values, errors = effect(curve.x)
            error = None if curve.error is None else np.hypot(curve.error, errors)
            curve = replace(curve, y=curve.y + values, error=error)
        if curve.fit is not None and curve.fit is not outcome.series.fit:
            outcome = replace(outcome, series=replace(outcome.series, fit=curve.fit))
        return replace(outcome, breaks=breaks, curve=curve, added=shapes)


def _for_each(ranking: Ranking, changes: tuple[Break, ...]) -> Ranking:
    if isinstance(ranking, Ranking) and len(ranking.major) != len(changes):
        raise ValueError("Ranking.importances must have one entry for each change")
    return ranking


def _segmented(part: Segmenter, accepted: tuple[Break, ...], series: Series) -> Segmentation:
    return called(part, Segmentation, lambda: part.segment(series, _in_curve(accepted)))


def _in_curve(changes: Sequence[Break]) -> tuple[Break, ...]:
    return tuple(change for change in changes if change.in_curve)


def _stands(change: Break, reported: Container[str]) -> bool:
    """Whether it is in the curve, and no breaks stand for it."""
    return change.kind in reported or not change.replaces


def _settled(outcome: Outcome) -> Series:
    """The series, with what the stages have found in it so far."""
    series, curve, breaks = outcome.series, outcome.curve, outcome.breaks
    trend = (
        None if curve is None else np.interp(series.x, *through_breaks(curve.x, curve.y, breaks))
    )
    return replace(series, breaks=breaks, trend=trend)


def _remeasured(outcome: Outcome) -> Outcome:
    """What one fit has measured, the noise and the breaks' sizes, is read from the last."""
    first, last = outcome.segmentation.fit, outcome.curve.fit if outcome.curve else None
    if first is None or last is None:
        return outcome
    series = replace(outcome.series, noise=last.noise(outcome.series.noise))
    breaks = outcome.breaks if last is first else last.measured(outcome.breaks)
    return replace(outcome, series=series, breaks=breaks)
