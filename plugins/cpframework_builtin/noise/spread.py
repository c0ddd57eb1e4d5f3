"""A noise level that changes along x."""

import functools
import math
from itertools import pairwise

import numpy as np

from cpframework.arrays import Bools, Floats, Ints
from cpframework.numerics.partition import MeanStretches, penalised
from cpframework.numerics.scale import quantile, trimmed_sd
from cpframework_builtin.noise.constants import (
    CAP,
    MOST_BLOCKS,
    QUIETEST,
    SEARCH_EXCERPT,
    SHORTEST_SPREAD,
    SURE,
    UNEVEN,
)

_LOG_VARIANCE = math.pi**2 / 2  # that of log χ²₁
_OVERLAP = 1.45  # the sum of its autocorrelations, for pseudo-residuals


def noise_scale(rough: Floats, floor: float) -> Floats | None:
    """The relative size of the noise at each point, or None if one size will do.

    It may step, where the exact partition of its logarithm does, and change smoothly in between.
    `rough` holds the pseudo-residuals of the inner points, and `floor` is the least noise.
    """
    stride = len(rough) // SEARCH_EXCERPT + 1
    if len(rough) < 2 * SHORTEST_SPREAD:
        return None
    squares = rough[::stride] ** 2
    logs = np.log(squares + max(0.1 * float(quantile(squares, 0.2)), floor**2))
    # Strays add to the scatter of the logs, and each spoils three in a row.
    scatter = float(np.mean((logs[3:] - logs[:-3]) ** 2)) / 2
    variance = _OVERLAP * _LOG_VARIANCE + 3 * max(scatter - _LOG_VARIANCE, 0)
    penalty = (2 * math.log(len(logs)) + 2) * variance
    cuts = penalised(MeanStretches.of(logs, np.ones(len(logs))), penalty, SHORTEST_SPREAD)
    if not cuts:
        return changing_scale(rough)
    scale = np.empty(len(rough))
    for start, stop in pairwise([0, *(cut * stride for cut in cuts), len(rough)]):
        within = changing_scale(rough[start:stop])
        shape = np.ones(stop - start) if within is None else within[1:-1]
        scale[start:stop] = shape * max(trimmed_sd(rough[start:stop] / shape, 4.0), floor)
    # A loud point that is taken for a quiet one does harm, and the reverse does not.
    for cut in cuts:
        near = slice(max((cut - 3) * stride, 0), (cut + 3) * stride)
        scale[near] = scale[near].max()
    return _normalised(np.pad(scale, 1, "edge"))


def segment_starts(trend: Floats) -> Ints:
    """The first point, and that after each of the trend's jumps."""
    moves = np.abs(trend[1:] - trend[:-1])
    # Only the few moves that dwarf the fifth before them need a closer look.
    far = (moves[5:-5] > 10 * moves[:-10]).nonzero()[0] if len(moves) > 10 else np.empty(0, int)
    jumps = far[moves[far + 5] > 10 * np.maximum(moves[far], moves[far + 10]) + 1e-9]
    edges = np.concatenate([[-5, 0], jumps + 6])
    return np.asarray(edges[1:][edges[1:] - edges[:-1] >= 5])  # a jump may take a few points


def by_segment(errors: Floats, scale: Floats | None, trend: Floats, usable: Bools) -> Floats | None:
    """The scale with a factor for each segment between the trend's jumps, if they differ.

    The logs of their variances are drawn together by empirical Bayes.
    """
    from scipy.special import chdtri

    edges = segment_starts(trend)
    if len(edges) < 2:
        return scale
    errors = errors if scale is None else errors / scale
    lengths = counts = np.append(edges[1:], len(errors)) - edges
    squares, every = errors**2, usable.all()
    if not every:
        squares, counts = squares * usable, np.add.reduceat(usable, edges, dtype=int)
    typical = trimmed_sd(errors if every else errors[usable], 4.0) ** 2
    # Strays are clipped, first beside the whole series and then beside their own segment.
    caps: Floats | float = CAP * typical
    for again in (True, False):
        sums = np.add.reduceat(kept := np.minimum(squares, caps), edges)
        variances = (sums + typical) / np.maximum(counts, 1) + 1e-300
        caps = (CAP * variances).repeat(lengths) if again else caps
    second = np.add.reduceat(np.square(kept, out=kept), edges) / variances / variances
    scatter = float(second.sum() / counts.sum() - ((sums / variances).sum() / counts.sum()) ** 2)
    precisions = np.maximum(counts - 1, 0) / max(scatter, 2)
    if (groups := int(np.count_nonzero(precisions))) < 2:
        return scale
    logs = np.log(variances)
    logs -= precisions @ logs / precisions.sum()
    if (disagreement := float(precisions @ logs**2)) < chdtri(groups - 1, SURE):
        return scale
    between = (disagreement - groups + 1) / (
        precisions.sum() - precisions @ precisions / precisions.sum()
    )
    factors = np.repeat(np.exp(logs * precisions / (precisions + 1 / between) / 2), lengths)
    return _normalised(factors if scale is None else factors * scale)


def _normalised(scale: Floats) -> Floats:
    scale = np.maximum(scale, QUIETEST * scale.max())
    return np.asarray(scale / math.sqrt(scale @ scale / len(scale)))


def changing_scale(rough: Floats, least_cap: float = 0.0) -> Floats | None:
    """The same, for a size that changes smoothly.

    The squares of `rough` are averaged in blocks
    and smoothed, at the bandwidth that best predicts each block from the others. No square up to
    `least_cap` is taken for an outlier's.
    """
    length = max(len(rough) // MOST_BLOCKS, 5)
    count = len(rough) // length
    if count < 6:
        return None
    starts, members, neighbours = _blocks(len(rough), length)
    squares = rough[members] ** 2
    typical = quantile(squares, 0.7)
    caps = CAP * np.maximum(quantile(typical[neighbours]), quantile(typical))
    caps = np.maximum(caps, least_cap)
    # One wild point spoils three pseudo-residuals, so its neighbours go with it.
    spoilt = (wild := squares > caps[:, None]).copy()
    spoilt[:, 1:] |= wild[:, :-1]
    spoilt[:, :-1] |= wild[:, 1:]
    variances = np.where(spoilt, caps[:, None] / CAP * 1.5, squares).mean(axis=1)
    if not (overall := variances.mean()) > 0:
        return None
    variances = variances / overall + 1e-3
    kernels, totals = _kernels(count, max(10 / length, 0.8))
    sums = np.array([np.convolve(variances, kernel, "valid") for kernel in kernels])
    # Minus the gamma log likelihood, for shape one.
    predicted = sums / totals
    losses = (variances / predicted + np.log(predicted)).sum(axis=1)
    # A block's own scatter sets the scale of the likelihood, whatever the tails.
    changes = (variances[1:] - variances[:-1]) / (variances[1:] + variances[:-1])
    scatter, k = 2 * float(changes @ changes) / (count - 1), int(losses.argmin())
    if (losses[0] - losses[k]) / max(scatter * 1.3, 1e-4) < UNEVEN:
        return None
    best = (sums[k] + variances) / (totals[k] + 1)
    if best.max() < 1.5 * best.min():
        return None
    centres = starts + (length + 1) / 2
    return np.asarray(np.interp(np.arange(len(rough) + 2), centres, np.sqrt(best)))


@functools.lru_cache(maxsize=8)
def _blocks(n: int, length: int) -> tuple[Ints, Ints, Ints]:
    """The start of each block, a sample of its points, and the blocks around it."""
    count, reach = n // length, 1 if length >= 30 else 3
    starts = np.linspace(0, n - length, count).astype(int)
    around = np.abs(np.arange(count)[:, None] + np.arange(-reach, reach + 1))
    members = starts[:, None] + np.arange(0, length, length // 500 + 1)
    return starts, members, np.minimum(around, 2 * (count - 1) - around)


@functools.lru_cache(maxsize=8)
def _kernels(count: int, finest: float) -> tuple[Floats, Floats]:
    """Weights for the other blocks, from equal ones to the finest, and each block's total."""
    widths = count / 5 / 1.7 ** np.arange(max(math.log(count / 5 / finest, 1.7), 0) + 1)
    lags = np.abs(np.arange(1 - count, count)) / np.r_[np.inf, widths][:, None]
    kernels = np.exp(-(np.minimum(lags, 30) ** 2) / 2)
    kernels[:, count - 1] = 0
    return kernels, np.array([np.convolve(np.ones(count), kernel, "valid") for kernel in kernels])
