"""Whether a window holds a step, or only a bend that the kernels take for one.

Kernels of order 2 cancel a parabola and no more, so the flank of a narrow mode, or a cusp, can
give a large Z. A polynomial in the log density follows such shapes far more closely.
"""

import numpy as np

from cpframework.arrays import Floats
from cpframework_builtin.methods.density.contrast import layout
from cpframework_builtin.methods.density.tally import Tally

# Penalties on the squared coefficients. With none, a wild polynomial or a steep cusp could
# mimic any drop to zero.
_POLYNOMIAL = np.array([0.0, 0.02, 0.1, 1.0, 1.0])
_CUSP = 0.2
_SEARCHED = 0.7  # the share of a half-width within which a jump's side lobes lie


def step_evidence(tally: Tally, centre: float, half_width: float) -> float:
    """The root of the deviance that one step removes from a smooth log density in the window.

    It is zero if a cusp removes more. The fits are Poisson regressions on the window's cells.
    """
    width, cells = layout(half_width, tally.step)
    edges = np.arange(-cells, cells + 1)
    counts, variances = tally.histogram(centre + width * edges)
    counts = counts * max(float(counts.sum()), 1.0) / max(float(variances.sum()), 1.0)
    middles, places = edges[1:] - 0.5, edges[np.abs(edges) <= _SEARCHED * cells]
    smooth = np.polynomial.legendre.legvander(middles / cells, len(_POLYNOMIAL) - 1)
    means, deviance = _poisson_fit(smooth, counts, _POLYNOMIAL)
    offsets = (middles[:, None] - places) / cells

    def best(shapes: Floats, penalty: float) -> int:
        return int(np.abs(_scores(smooth, shapes, counts, means, penalty)).argmax())

    def gain(columns: Floats, penalty: float) -> float:
        penalties = np.r_[_POLYNOMIAL, np.full(columns.shape[1], penalty)]
        return deviance - _poisson_fit(np.c_[smooth, columns], counts, penalties)[1]

    steps, cusps = np.sign(offsets), np.abs(offsets)
    at = best(steps, 0.0)
    # A rounded value beside the step may be part full, which takes a second step to describe.
    pairs = [slice(max(at - 1, 0), at + 1), slice(at, at + 2)]
    rounded = width < 1.5 * tally.step
    step = max(gain(steps[:, s], 0.0) for s in (pairs if rounded else [slice(at, at + 1)]))
    cusp = gain(cusps[:, [best(cusps, _CUSP)]], _CUSP)
    return float(np.sqrt(step)) if step > max(cusp, 0) else 0.0


def _poisson_fit(design: Floats, counts: Floats, penalties: Floats) -> tuple[Floats, float]:
    """The means and the penalised deviance of a log-linear model, by damped Newton steps."""

    def deviance(beta: Floats) -> float:
        log_means = design @ beta
        return float(2 * (np.exp(log_means).sum() - counts @ log_means) + penalties @ beta**2)

    beta = np.zeros(design.shape[1])
    beta[0] = np.log(counts.mean() + 1e-9)
    current = deviance(beta)
    for _ in range(25):
        means = np.exp(design @ beta)
        gradient = (counts - means) @ design - penalties * beta
        move = np.linalg.solve(design.T * means @ design + np.diag(penalties + 1e-6), gradient)
        move /= max((design @ move).max() / 3, 1.0)
        while (trial := deviance(beta + move)) > current and np.abs(move).max() > 1e-6:
            move /= 2
        beta, gain, current = beta + move, current - trial, trial
        if gain < 1e-2:
            break
    return np.exp(design @ beta), current


def _scores(
    design: Floats, shapes: Floats, counts: Floats, means: Floats, penalty: float
) -> Floats:
    """The score test of adding each column of `shapes` to the fitted model."""
    cross = design.T * means @ shapes
    information = design.T * means @ design + np.diag(_POLYNOMIAL + 1e-6)
    variance = means @ shapes**2 - np.sum(cross * np.linalg.solve(information, cross), axis=0)
    return np.asarray((counts - means) @ shapes / np.sqrt(np.maximum(variance, 0) + penalty + 0.1))
