"""A noise level that changes along x."""

import math

import numpy as np

from cpframework.arrays import Floats

_MOST_BLOCKS = 160
_CAP = 3.3**2  # squares beyond this many local variances come from outliers and jumps
_EVIDENCE = 5.0  # the gain in out-of-sample log likelihood that a changing level needs


def changing_scale(rough: Floats, least_cap: float = 0.0) -> Floats | None:
    """The relative size of the noise at each point, or None if one size will do.

    `rough` holds the pseudo-residuals of the inner points. Their squares are averaged in blocks
    and smoothed, at the bandwidth that best predicts each block from the others. No square up to
    `least_cap` is taken for an outlier's.
    """
    length = max(len(rough) // _MOST_BLOCKS, 5)
    count = len(rough) // length
    if count < 6:
        return None
    starts = np.linspace(0, len(rough) - length, count).astype(int)
    squares = rough[starts[:, None] + np.arange(0, length, length // 500 + 1)] ** 2
    typical = np.quantile(squares, 0.7, axis=1)
    reach = 1 if length >= 30 else 3
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(typical, reach, "reflect"), 2 * reach + 1
    )
    caps = _CAP * np.maximum(np.median(windows, axis=1), np.median(typical))
    caps = np.maximum(caps, least_cap)
    # One wild point spoils three pseudo-residuals, so its neighbours go with it.
    wild = np.pad(squares > caps[:, None], ((0, 0), (1, 1)))
    spoilt = wild[:, :-2] | wild[:, 1:-1] | wild[:, 2:]
    variances = np.where(spoilt, caps[:, None] / _CAP * 1.5, squares).mean(axis=1)
    if not (overall := variances.mean()) > 0:
        return None
    variances = variances / overall + 1e-3
    distance = np.abs(np.arange(count) - np.arange(count)[:, None]).astype(float)
    np.fill_diagonal(distance, np.inf)
    best, best_loss = None, _loss(variances, (variances.sum() - variances) / (count - 1))
    constant_loss, finest = best_loss, max(10 / length, 0.8)
    for width in count / 5 / 1.7 ** np.arange(max(math.log(count / 5 / finest, 1.7), 0) + 1):
        kernel = np.exp(-(np.minimum(distance / width, 30) ** 2) / 2)
        sums, totals = kernel @ variances, kernel.sum(axis=1)
        if (loss := _loss(variances, sums / totals)) < best_loss:
            best, best_loss = (sums + variances) / (totals + 1), loss
    # A block's own scatter sets the scale of the likelihood, whatever the tails.
    scatter = np.mean((np.diff(variances) / (variances[1:] + variances[:-1])) ** 2) * 2
    evidence = (constant_loss - best_loss) / max(float(scatter) * 1.3, 1e-4)
    if best is None or evidence < _EVIDENCE or best.max() < 1.5 * best.min():
        return None
    centres = starts + (length + 1) / 2
    return np.asarray(np.interp(np.arange(len(rough) + 2), centres, np.sqrt(best)))


def _loss(variances: Floats, predicted: Floats) -> float:
    """Minus the gamma log likelihood, for shape one."""
    return float(np.sum(variances / predicted + np.log(predicted)))
