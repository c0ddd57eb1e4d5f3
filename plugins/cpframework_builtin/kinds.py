"""The built-in kinds of change that are no break in the curve."""

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats


def _ramp(u: Floats, noise: Floats, sign: int) -> Floats:
    return np.asarray(sign * 10 * np.tanh(u / 20) + noise)


def _bend(u: Floats, noise: Floats, sign: int) -> Floats:
    return np.asarray(sign * 15 * np.logaddexp(0, u / 12) + noise)


def _spread(u: Floats, noise: Floats, sign: int) -> Floats:
    return np.asarray(noise * 5.0 ** (sign * (u >= 0)))


def _season(u: Floats, noise: Floats, sign: int) -> Floats:
    return np.asarray((6 + sign * 4 * (u >= 0)) * np.cos(2 * np.pi * u / 12) + noise)


RAMP = cp.ChangeKind("ramp", "the level, over a short stretch", example=_ramp, of_curve=True)
BEND = cp.ChangeKind(
    "bend", "the slope, over a short stretch", x_power=1, example=_bend, of_curve=True
)
SPREAD = cp.ChangeKind("spread", "the noise's standard deviation", example=_spread)
SEASON = cp.ChangeKind("season", "the season's height, from trough to peak", example=_season)
