"""What each channel suggests by itself, from which the joint search starts."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import cpframework as cp
from cpframework.trend import (
    LEVEL,
    Background,
    Grid,
    TrendFit,
    TrendModel,
)
from cpframework_builtin.methods.contest.explanations import explanations
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.steps import exact_steps, starting_steps
from cpframework_builtin.methods.pooled.constants import ALIKE, CERTAIN, LEAST, MOST, MOVING
from cpframework_builtin.methods.pooled.track import Track


class Seed(NamedTuple):
    """One channel's break."""

    found: cp.Break
    deviance: float
    pinned: bool


def started(
    series: cp.Series, options: Options, rescaled: Callable[[cp.Channel], cp.Channel]
) -> tuple[list[Track], list[list[Seed]]]:
    """A track for each channel, and its own breaks."""
    tracks = [Track(rescaled(channel), options.trend) for channel in series.channels]
    choices = [_explanations(track, options) for track in tracks]
    pairs = list(zip(tracks, choices, strict=True))
    curved = sum(track.lead > MOVING and _is_curved(fits[0]) for track, fits in pairs)
    odds = ALIKE * (1 + math.log((curved + 0.5) / (len(tracks) - curved + 0.5)))
    odds = min(max(odds, LEAST * sum(track.plain for track in tracks) / len(tracks)), MOST)
    for track in tracks:
        track.curved = odds
    return tracks, [_seeds(fits, odds) for fits in choices]


def _is_curved(fit: TrendFit) -> bool:
    """Whether its trend does some of the work that breaks could do."""
    return fit.background.order == 2 or not (
        fit.marks.bits.any() or fit.background == Background(0)
    )


def _explanations(track: Track, options: Options) -> list[TrendFit]:
    """Those of the contest, the best first. White noise with no step needs none."""
    series, model = track.series, track.model
    cuts = starting_steps(series, options, exact_steps(series, options, series.sigma))
    if track.plain and not cuts:
        return [TrendFit(model, track.shapes[0], track.alone, model.grid.unmarked())]
    if model.grid.merged and cuts:
        model = TrendModel(Grid.of(series, (), cuts))
    steps = model.grid.unmarked()
    steps.bits[model.grid.cell(cuts)] = LEVEL
    return explanations(model, options, steps.fixed())


def _seeds(fits: list[TrendFit], curved: float) -> list[Seed]:
    """The breaks of the explanation that wins, given how curved the channels are."""
    fit = max(fits, key=lambda own: own.score + curved * _is_curved(own))
    model, residual, tried, found = fit.model, fit.residual, fit.profiles, []
    for own, profile, size in zip(fit.breaks, tried, tried.heights(), strict=True):
        cell = model.grid.cells[profile.first]
        height = size**2 * cell["weight"] / cell["count"] / residual.variance
        pinned = bool(own.span) or height > CERTAIN**2
        found.append(Seed(replace(own, size=size), float(residual.deviance(profile.rss)), pinned))
    return found
