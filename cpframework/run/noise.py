"""Estimate the noise, and again about a stage's fit for as long as that makes a difference."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from cpframework.roles.detector import Scan
from cpframework.roles.noise import Noise, NoiseModel
from cpframework.roles.segmenter import Segmentation
from cpframework.run.calls import called
from cpframework.series import Series

Found = TypeVar("Found", Scan, Segmentation)
_MOST_REVISIONS = 2  # outliers and weights move a fit, which moves them; a third turn changes none
_MOVED = 4.0  # the sum of squares, in variances, by which chance moves a likelihood ratio
_REWEIGHTED = 1.3  # the factor between weights at which a fit loses 2% of its efficiency
_RECORRELATED = 0.1  # of 1 − φ, which is in proportion to every standard error


def estimated(series: Series, noise: Noise | None) -> Series:
    """The series with its noise model."""
    if noise is None:
        return series
    model = called(noise, NoiseModel, lambda: _fitting(noise.estimate(series), series))
    return replace(series, noise=model, estimator=noise)


def handed(series: Series, found: Scan | Segmentation) -> Series:
    """The series with the noise model and the fit that a stage hands on."""
    if found.noise is None and found.fit is None:
        return series
    return replace(series, noise=found.noise or series.noise, fit=found.fit or series.fit)


def alternated(
    series: Series, noise: Noise | None, stage: Callable[[Series], Found]
) -> tuple[Series, Found]:
    """A stage's last answer, and the series as it hands that on."""
    found = stage(series)
    for _ in range(_MOST_REVISIONS):
        if noise is None or found.fit is None:
            break
        if (better := _revised(series, handed(series, found), noise)) is None:
            break
        series, found = better, stage(better)
    return handed(series, found), found


def _revised(given: Series, fitted: Series, noise: Noise) -> Series | None:
    """With the noise about its fit, if that could move a likelihood ratio more than chance does."""
    assert fitted.fit is not None
    old, trend = given.noise, fitted.fit.values
    new = called(noise, NoiseModel, lambda: _fitting(noise.revised(fitted, trend), given))
    if new is fitted.noise:
        return None
    better = replace(fitted, noise=new)
    moved = (better.y - given.y) * np.sqrt(given.weights) / max(old.sigma, given.resolution)
    ratios, phi_was_taken = better.weights / given.weights, fitted.noise.phi == old.phi
    differs = (
        moved @ moved >= _MOVED
        or ratios.max() >= _REWEIGHTED * ratios.min()
        or (old.shortest, old.heavy_tails) != (new.shortest, new.heavy_tails)
        or (phi_was_taken and abs(new.phi - old.phi) > _RECORRELATED * (1 - old.phi))
    )
    return better if differs else None


def _fitting(model: NoiseModel, series: Series) -> NoiseModel:
    for name in ("scale", "season", "outliers", "shocks", "ancillary"):
        values = getattr(model, name, None)
        if values is not None and len(values) != len(series):
            raise ValueError(f"NoiseModel.{name} must have one entry for each point of the series")
    return model
