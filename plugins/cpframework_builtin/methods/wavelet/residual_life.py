"""The mean residual life plot, by which a threshold for the tail is chosen."""

from typing import TYPE_CHECKING

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.scale import Z_95
from cpframework_builtin.methods.wavelet.tails import Tail, mean_residual_life

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_residual_life(noise: Floats, tail: Tail, ax: "Axes | None") -> "Axes":
    """The mean excess of the noise over each threshold, beside that of the fitted tail."""
    thresholds, means, errors = mean_residual_life(noise)
    if not len(thresholds):
        raise cp.InputError("The scan has too little noise for a mean residual life plot.")
    if ax is None:
        ax = _new_axes()
    low, high = means - Z_95 * errors, means + Z_95 * errors
    ax.fill_between(thresholds, low, high, alpha=0.2, linewidth=0, label="95% band")
    ax.plot(thresholds, means, label="mean excess")
    ax.axvline(tail.threshold, color="0.4", linestyle=":", label=f"u = {tail.threshold:.2f}")
    if tail.gamma > -1:  # beyond that the fitted tail has no mean
        ends = np.array([tail.threshold, max(thresholds[-1], tail.threshold)])
        fitted = (tail.sigma - tail.gamma * (ends - tail.threshold)) / (1 + tail.gamma)
        ax.plot(ends, fitted, "--", label=f"fit: γ = {tail.gamma:.2f}, σ = {tail.sigma:.2f}")
    ax.set(xlabel="threshold (standard errors)", ylabel="mean excess")
    ax.legend(frameon=False)
    return ax


def _new_axes() -> "Axes":
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise cp.InputError(
            "Plots need matplotlib. Install cpframework with its 'plot' extra."
        ) from error
    return plt.subplots(layout="constrained")[1]
