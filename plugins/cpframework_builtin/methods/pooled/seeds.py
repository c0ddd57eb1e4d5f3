"""What each channel suggests by itself, from which the joint search starts."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import cpframework as cp
from cpframework.trend.backgrounds import Background
from cpframework.trend.marks import LEVEL
from cpframework.trend.model import TrendModel
from cpframework.trend.profiles import profiles
from cpframework.trend.refit import grid_around
from cpframework_builtin.methods.contest.breaks import breaks_of
from cpframework_builtin.methods.contest.rounds import exact_steps, with_better_noise
from cpframework_builtin.methods.contest.search import Fit, Options, scored, solved
from cpframework_builtin.methods.pooled.track import MOVING, Track

_SHARED = 3.0  # the log odds that a break saves if other channels pay for its place
_CERTAIN = 5.0  # standard deviations, from which one channel alone pins a jump to its point
_ALIKE, _LEAST, _MOST = 2.5, -4.5, 8.0
"""Channels are alike: smooth trends gain this multiple of their log odds among the channels.

The least is reached only where all channels are flat.
"""


class Seed(NamedTuple):
    """One channel's break."""

    found: cp.Break
    deviance: float
    pinned: bool


def started(
    series: cp.Series, options: Options, rescaled: Callable[[cp.Channel], cp.Channel]
) -> tuple[list[Track], list[list[Seed]]]:
    """A track for each channel, and its own breaks."""
    tracks, choices = [], []
    for channel in series.channels:
        track, noise = Track(rescaled(channel), options.trend), channel.series.noise
        fits = _explanations(track, options)
        uneven = noise.outliers is not None or noise.heavy_tails or noise.scale is not None
        if uneven and (better := with_better_noise(fits[0], options)) is not None:
            track = Track(rescaled(replace(channel, series=better)), options.trend)
            fits = _explanations(track, options)
        tracks.append(track)
        choices.append(fits)
    pairs = list(zip(tracks, choices, strict=True))
    curved = sum(track.lead > MOVING and _is_curved(fits[0]) for track, fits in pairs)
    odds = _ALIKE * (1 + math.log((curved + 0.5) / (len(tracks) - curved + 0.5)))
    odds = min(max(odds, _LEAST * sum(track.plain for track in tracks) / len(tracks)), _MOST)
    for track in tracks:
        track.curved = odds
    return tracks, [_seeds(fits, odds) for fits in choices]


def _is_curved(fit: Fit) -> bool:
    """Whether its trend does some of the work that breaks could do."""
    return fit.background.order == 2 or not (
        fit.marks.bits.any() or fit.background == Background(0)
    )


def _explanations(track: Track, options: Options) -> list[Fit]:
    """The trend alone, and each shape with its breaks; the best first."""
    cuts, model = exact_steps(track.series, options), track.model
    if model.grid.merged and cuts:
        model = TrendModel(grid_around(track.series, (), cuts))
    none, steps = model.grid.unmarked(), model.grid.unmarked()
    steps.bits[model.grid.cell(cuts)] = LEVEL
    shape = next(shape for shape in track.shapes if shape.order == track.alone.order)
    fits = [scored(Fit(0.0, model, shape, track.alone, none))]
    for shape in track.shapes if track.lead > MOVING else track.shapes[: bool(cuts)]:
        background = track.free[shape][1] if shape.order == 2 else Background(shape.order)
        fits.append(
            solved(Fit(0.0, model, shape, background, none if shape.order else steps), options)
        )
        if shape.order and fits[1].marks.bits.any() and fits[1].score > fits[0].score:
            fits.append(solved(Fit(0.0, model, shape, background, fits[1].marks), options))
    return sorted(fits, key=lambda fit: -fit.score)


def _seeds(fits: list[Fit], curved: float) -> list[Seed]:
    """The breaks of the explanation that would win if other channels shared a few of them."""
    fit = max(
        fits, key=lambda f: f.score + _SHARED * min(len(f.marks.firsts), 3) + curved * _is_curved(f)
    )
    model, residual, found = fit.model, fit.model.residual(fit.background, fit.marks), []
    tried = profiles(model, fit.background, fit.marks)
    for own, profile, size in zip(breaks_of(fit), tried, tried.heights(), strict=True):
        cell = model.grid.cells[profile.first]
        height = size**2 * cell["weight"] / cell["count"] / residual.variance
        pinned = bool(own.span) or height > _CERTAIN**2
        found.append(Seed(replace(own, size=size), float(residual.deviance(profile.rss)), pinned))
    return found
