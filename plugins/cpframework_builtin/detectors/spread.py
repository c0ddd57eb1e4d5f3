"""Changes in the size of the noise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import exceedance
from cpframework.numerics.running import running_sums
from cpframework.parameters import NonNegative, Positive
from cpframework.trend import (
    FLAT,
    SMOOTH,
    STRAIGHT,
    Background,
    Grid,
    TrendFit,
    TrendModel,
    fit_trend,
    is_white,
    tuned,
)
from cpframework_builtin.kinds import SPREAD
from cpframework_builtin.methods.contest.contest import contest
from cpframework_builtin.methods.contest.evidence import Evidence, evidence
from cpframework_builtin.methods.contest.options import Options
from cpframework_builtin.methods.contest.steps import exact_steps
from cpframework_builtin.methods.pooled.spread import pooled_spread
from cpframework_builtin.methods.spread import (
    BLOCK,
    MOST_BLOCKS,
    NEAR,
    PLAIN,
    as_blocks,
    has_spread,
    placed,
    squared_errors,
)

_PROPOSED = 0.2  # the p-value up to which a change is a candidate


@dataclass(frozen=True)
class Spread(cp.Detector):
    """Steps in the noise's standard deviation, on any trend and beside jumps in the level.

    The log mean squares of blocks of errors go through the contest of explanations. So their own
    scatter allows for heavy tails, and a spread that grows smoothly is a trend, not a change.

    Parameters
    ----------
    min_ratio
        Pass over changes by a smaller factor.
    min_size
        And those of a smaller size, in y's units. Among several channels neither limit applies.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.random.default_rng(0).normal(0, np.repeat([1, 10], 100))
    >>> result = cp.Pipeline(detector="spread").run(y)
    >>> [(change.kind, round(change.index, -1)) for change in result.changepoints]
    [('spread', 100)]
    """

    name = "spread"
    domains = ("curve", "channels")
    fewest_points = 4
    min_ratio: Positive = 1.15
    min_size: NonNegative = 0.0

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Changes of spread."""
        return (SPREAD,)

    @property
    def any_scale(self) -> bool:
        """Unless a size is given."""
        return not self.min_size

    def scan(self, series: cp.Series) -> cp.Scan:
        """The contest's evidence at each block. Counts and rainfall have no spread of their own."""
        if series.channels:
            if (self.min_ratio, self.min_size) != (Spread.min_ratio, Spread.min_size):
                raise cp.InputError("min_ratio and min_size of 'spread' are for one channel.")
            return pooled_spread(self, series)
        block = max(
            BLOCK * series.noise.shortest ** (not series.noise.heavy_tails),
            len(series) // MOST_BLOCKS,
        )
        if not has_spread(series, block):
            return self.build_scan(series, [0.0], 0.5, positions=[1.0], candidates=())
        squares, count = squared_errors(series, block), len(series) // block
        logs = np.log(squares[: count * block].reshape(count, block).mean(axis=1))
        blocks = as_blocks(series, logs, np.arange(count))
        found, lead = _steps(blocks)
        steps = [step for step in found.breaks if step.kind == "jump"]
        cuts = [0, *(blocks.index(b.position) * block for b in steps), len(series)]
        changes, sums = [], running_sums(squares)
        for k, step in enumerate(steps):
            cuts[k + 1], change = placed(
                series, squares, sums, cuts[k : k + 3], max(NEAR * block, 200)
            )
            before, after = np.diff(sums[cuts[k : k + 3]]) / np.diff(cuts[k : k + 3])
            large = abs(change.size or 0.0) >= series.units.height(self.min_size)
            strength = min(step.strength, change.strength)
            likely = exceedance(strength, found.path_length) < _PROPOSED
            large &= abs(math.log(after / before)) > 2 * abs(math.log(self.min_ratio))
            if large and likely:
                changes.append(replace(change, strength=strength, could_be_gradual=lead < PLAIN))
        scan = self.build_scan(
            series,
            found.statistic,
            min(3 / count, 0.5),
            positions=series.x[block : count * block : block],
            candidates=changes,
            path_length=found.path_length,
            noise_sample=np.diff(logs) / (np.std(np.diff(logs)) + 1e-300) if count > 10 else None,
        )
        return replace(scan, noise=_by_stretch(series, sums, cuts) if changes else None)


def _steps(blocks: cp.Series) -> tuple[Evidence, float]:
    """Flat steps, unless a trend is plainly better; then whatever wins among all explanations.

    Also the log odds by which that leads the trends.
    """
    options, trend = Options(("jump",), "constant"), -math.inf
    model = TrendModel(Grid.of(blocks))
    fit = TrendFit(model, FLAT, Background(0), none := model.grid.unmarked().fixed())
    if not is_white(model, fit.background, none) or exact_steps(blocks, options, 0.0):
        fit = contest(blocks, options)
    if fit.marks.key:
        trend = max(tuned(model, shape, none)[0] for shape in (STRAIGHT, SMOOTH))
        if trend > fit.rivals[0].score + PLAIN:
            options = Options(("jump",))
            fit = contest(blocks, options)
    lead, found = (fit.rivals or [fit])[0].score - trend, evidence(fit, options)
    # A step that will not be reported must not split its neighbours' evidence, or their sizes.
    while len(steps := list(found.breaks)) > 1 and not (fit.features or fit.rounded):
        weakest = min(steps, key=lambda step: step.strength)
        if exceedance(weakest.strength, found.path_length) < _PROPOSED:
            break
        steps.remove(weakest)
        fit = fit_trend(replace(blocks, fit=fit), steps, options.trend)
        found = evidence(fit, options)
    return found, lead


def _by_stretch(series: cp.Series, sums: Floats, cuts: list[int]) -> cp.NoiseModel:
    """The noise model with one standard deviation for each stretch."""
    sds = [math.sqrt((sums[stop] - sums[start]) / (stop - start)) for start, stop in pairwise(cuts)]
    sigma = math.sqrt(sums[-1] / len(series))
    scale = np.repeat(np.maximum(sds, 1e-3 * max(sds)) / sigma, np.diff(cuts))
    return replace(series.noise, sigma=sigma, scale=scale)
