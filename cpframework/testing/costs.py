"""What a cost promises, checked by the exact search on data of its own kind."""

import numpy as np

from cpframework.api import make_series
from cpframework.arrays import Floats
from cpframework.numerics.partition import Stretches, counted
from cpframework.roles.cost import Cost
from cpframework.testing.verdict import require

_N, _PLACE = 120, 73


def _draw(part: Cost, changed: bool, seed: int = 0) -> Floats:
    rng, after = np.random.default_rng([3, seed]), changed & (np.arange(_N) >= _PLACE)
    if part.follows == "rate":
        return rng.poisson(3 + 12 * after).astype(float)
    if part.follows == "share":
        return 1.0 * (rng.random(_N) < np.where(after, 0.95, 0.15))
    noise = rng.normal(size=_N)
    return np.asarray(noise * (1 + 7 * after) if part.follows == "spread" else noise + 6 * after)


def _gains(part: Cost, stretches: Stretches, start: int = 0, stop: int = _N) -> Floats:
    """What each cut of one stretch saves."""
    cuts = np.arange(start + part.parameters + 1, stop - part.parameters)
    costs = stretches.cost(np.r_[start, cuts], stop)
    lefts = [stretches.cost(np.array([start]), cut)[0] for cut in cuts.tolist()]
    return np.asarray(costs[0] - costs[1:] - lefts)


def cost(part: Cost) -> None:
    """Finite costs, which splitting a stretch never raises."""
    for y in (_draw(part, True), np.ones(_N)):
        stretches = part.stretches(make_series(y))
        require(
            isinstance(stretches, Stretches) and stretches.size == _N and stretches.unit > 0,
            "End stretches with: return cp.Stretches(len(series), cost, unit), with unit > 0.",
        )
        require(
            np.shape(stretches.cost(np.array([0, 5, 9]), 30)) == (3,),
            "cost(starts, stop) must return an array with an entry for each start.",
        )
        for start, stop in ((0, _N), (10, 30), (60, 90)):
            gains = _gains(part, stretches, start, stop)
            require(np.isfinite(gains).all(), "A cost is NaN or infinite, as on equal values.")
            require(
                gains.min() > -1e-7,
                "Splitting a stretch raised its cost, so pruning would lose the best partition. "
                "Return a sum over the points at the best fit, not a mean.",
            )


def planted_break(part: Cost) -> None:
    """The best single cut is at a large change in what the cost follows."""
    stretches = part.stretches(make_series(_draw(part, True)))
    (cut,) = counted(stretches, 1, max(part.parameters, 2))
    require(
        abs(cut - _PLACE) <= 3,
        f"A large change of {part.follows} at {_PLACE} was put at {cut}. Lower is a better fit; "
        "if the cost is for another kind of change, set `follows`.",
    )


def false_alarms(part: Cost) -> None:
    """In noise a given cut gains about χ², so that a penalty can be derived from alpha."""
    draws = (part.stretches(make_series(_draw(part, False, seed))) for seed in range(20))
    mean = float(np.mean([_gains(part, stretches) / stretches.unit for stretches in draws]))
    require(
        0.4 < mean / part.parameters < 2,
        f"In pure noise a cut gains {mean:.3g} units on average, not {part.parameters}. "
        "Give Stretches the unit that makes a gain χ²: series.sigma**2 for a sum of squares.",
    )


def units(part: Cost) -> None:
    """A cost that carries a power of y's unit gives gains that scale with that power."""
    if part.follows in ("rate", "share"):
        return
    series = make_series(_draw(part, True))
    fields = series.x, 4 * series.observed, series.counts, series.units
    gains, larger = (_gains(part, part.stretches(s)) for s in (series, type(series)(*fields)))
    require(
        np.allclose(larger, gains * 4**part.power, 1e-3, 1e-3 * larger.max()),
        f"With y four times as large, its gains are not 4**{part.power} times as large. Set "
        "`power`, by which a user's penalty is scaled.",
    )
