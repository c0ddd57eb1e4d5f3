"""Changes in the size of the noise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.extremes import MAD_TO_SD, exceedance
from cpframework.numerics.intervals import JUMP_LIMIT, SMOOTH_LIMIT
from cpframework.numerics.running import running_sums
from cpframework.numerics.scale import pseudo_residuals
from cpframework.numerics.shapes import SMOOTH, STRAIGHT, tuned
from cpframework.numerics.trend import TrendModel
from cpframework.parameters import NonNegative, Positive
from cpframework.roles.breaks import Kind
from cpframework_builtin.kinds import SPREAD
from cpframework_builtin.methods.contest.evidence import Evidence, evidence
from cpframework_builtin.methods.contest.rounds import contest
from cpframework_builtin.methods.contest.search import Options
from cpframework_builtin.noise.discrete import is_sparse

_BLOCK = 6  # errors, whose log mean square is then near enough to normal
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 300
_PLAIN = math.log(20)  # between steps and a trend; within these odds, steps could be gradual
_FAINTEST = 1e-4  # of the standard deviation of y: smaller errors are those of the fit
_WALK = 0.95  # from this φ up, only the innovations have a standard deviation
_PROPOSED = 0.2  # the p-value up to which a change is a candidate
_OVERLAP = 35 / 18  # the sum of the squared autocorrelations of second differences
_CLIP = 6.0  # times the local median error: four standard deviations of Gaussian noise
_NEAR = 8  # blocks to each side, within which a change is placed point by point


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
        And those of a smaller size, in y's units.
    """

    name = "spread"
    fewest_points = 4
    min_ratio: Positive = 1.15
    min_size: NonNegative = 0.0

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """Changes of spread."""
        return (SPREAD,)

    def scan(self, series: cp.Series) -> cp.Scan:
        """The contest's evidence at each block. Counts and rainfall have no spread of their own."""
        block = max(
            _BLOCK * series.noise.shortest ** (not series.noise.heavy_tails),
            len(series) // _MOST_BLOCKS,
        )
        counted = series.noise.family != "gaussian" or is_sparse(series.observed, series.resolution)
        if counted or len(series) < _FEWEST_BLOCKS * block:
            return self.build_scan(series, [0.0], 0.5, positions=[1.0], candidates=())
        squares, count = _squares(series, block), len(series) // block
        logs = np.log(squares[: count * block].reshape(count, block).mean(axis=1))
        noise = cp.NoiseModel(correlated=True)
        blocks = cp.Series(
            np.linspace(0, 1, count),
            logs - logs.mean(),
            np.ones(count),
            series.units,
            regular=True,
            noise=noise,
        )
        found, lead = _steps(blocks)
        steps = [step for step in found.breaks if step.kind == "jump"]
        cuts = [0, *(blocks.index(b.position) * block for b in steps), len(series)]
        changes, sums = [], running_sums(squares)
        for k, step in enumerate(steps):
            cuts[k + 1], change = _placed(series, squares, sums, cuts[k : k + 3], block)
            before, after = np.diff(sums[cuts[k : k + 3]]) / np.diff(cuts[k : k + 3])
            large = abs(change.size or 0.0) >= series.units.height(self.min_size)
            strength = min(step.strength, change.strength)
            likely = exceedance(strength, found.path_length) < _PROPOSED
            large &= abs(math.log(after / before)) > 2 * abs(math.log(self.min_ratio))
            if large and likely:
                changes.append(replace(change, strength=strength, could_be_gradual=lead < _PLAIN))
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
    fit = contest(blocks, options)[0]
    if fit.marks.bits.any():
        model, none = TrendModel(fit.model.grid), fit.model.grid.unmarked()
        trend = max(tuned(model, shape, none)[0] for shape in (STRAIGHT, SMOOTH))
        if trend > fit.score + _PLAIN:
            options = Options(("jump",))
            fit = contest(blocks, options)[0]
    return evidence(fit, options), fit.score - trend


def _squares(series: cp.Series, block: int) -> Floats:
    """The squared innovations at unit weight. Strays are pulled in, and none is below rounding."""
    noise, y = series.noise, series.observed
    y = y if noise.season is None else y - noise.season
    if series.trend is None:
        errors = np.pad(pseudo_residuals(series, y), 1, "edge")
    else:
        errors = _centred(y - series.trend, block // _BLOCK)
        if noise.phi:
            errors = np.pad(errors[1:] - noise.phi * errors[:-1], (1, 0), "edge")
        errors = errors * np.sqrt(series.masses) if series.n > len(series) else errors
    errors, count = np.abs(errors), len(errors) // block
    for low, high in (series.x.searchsorted(b.span) for b in series.breaks if b.span):
        errors[low : high + 1] = errors[max(low - 1, 0)]  # the curve leaves these points out
    rows = errors[: count * block].reshape(count, block)[:, :: block // 200 + 1]
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(rows, ((1, 1), (0, 0)), "reflect"), 3, 0
    )
    medians = np.median(windows, axis=(1, 2))
    floor = max(noise.rounding / math.sqrt(12), series.resolution, 1e-3 * noise.sigma, _FAINTEST)
    limits = _CLIP * np.maximum(np.max([np.roll(medians, k) for k in (-1, 0, 1)], axis=0), floor)
    limits = np.repeat(limits, np.r_[np.full(count - 1, block), block + len(errors) % block])
    return np.asarray(np.minimum(errors, limits) ** 2 + floor**2)


def _centred(errors: Floats, step: int) -> Floats:
    """The errors without any plain offset, such as that of a jump which the fit was denied."""
    from scipy.ndimage import median_filter

    level = median_filter(errors[::step], 3 * _BLOCK + 1)
    spread = MAD_TO_SD * median_filter(np.abs(errors[::step] - level), 3 * _BLOCK + 1)
    return np.asarray(errors - np.repeat(level * (np.abs(level) > spread), step)[: len(errors)])


def _placed(
    series: cp.Series, squares: Floats, sums: Floats, cuts: list[int], block: int
) -> tuple[int, cp.Break]:
    """A change at the median of its Gaussian profile, which is widened by the errors' kurtosis."""
    start, cut, stop = cuts
    sides = squares[start:cut], squares[cut:stop]
    scatter = max(sum(float(s @ s) / s.mean() ** 2 - len(s) for s in sides) / (stop - start), 2)
    scatter *= _OVERLAP if series.trend is None else 1
    reach = max(_NEAR * block, 200)
    at = np.arange(max(cut - reach, start + 3), min(cut + reach, stop - 3) + 1)
    counts = np.array([at - start, stop - at])
    means = np.array([sums[at] - sums[start], sums[stop] - sums[at]]) / counts
    losses = (counts * np.log(np.maximum(means, 1e-300))).sum(axis=0) * 2 / scatter
    pooled = (stop - start) * math.log((sums[stop] - sums[start]) / (stop - start)) * 2 / scatter
    strength = math.sqrt(max(pooled - losses.min(), 0))
    losses -= losses.min()
    mass = np.cumsum(np.exp(losses / -2))
    best, likely = int(mass.searchsorted(mass[-1] / 2)), at[losses <= JUMP_LIMIT]
    before, after = np.sqrt(means[:, best]).tolist()
    margin = math.sqrt(SMOOTH_LIMIT * scatter / 4 * float((means / counts)[:, best].sum()))
    cut, size, phi = int(at[best]), after - before, series.noise.phi
    if phi < _WALK and series.trend is not None:  # from the innovations to the noise itself
        gain = 1 / math.sqrt(1 - phi**2)
        doubt = size * phi * gain * math.sqrt(SMOOTH_LIMIT * scatter / len(series))
        size, margin = size * gain, math.hypot(margin, doubt) * gain
    places = series.x[[min(likely[0], cut) - 1, max(likely[-1], cut)]].tolist()
    return cut, cp.Break(
        float(series.x[cut]),
        SPREAD,
        size,
        strength,
        position_ci=(places[0], places[1]),
        size_ci=(size - margin, size + margin),
    )


def _by_stretch(series: cp.Series, sums: Floats, cuts: list[int]) -> cp.NoiseModel:
    """The noise model with one standard deviation for each stretch."""
    sds = [math.sqrt((sums[stop] - sums[start]) / (stop - start)) for start, stop in pairwise(cuts)]
    sigma = math.sqrt(sums[-1] / len(series))
    scale = np.repeat(np.maximum(sds, 1e-3 * max(sds)) / sigma, np.diff(cuts))
    return replace(series.noise, sigma=sigma, scale=scale)
