"""One normal deviate from those of many channels, whether few of them moved or all."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from cpframework.arrays import Floats
from cpframework_builtin.methods.pooled.constants import CLASSES, LEAST_OWN, TWINS
from cpframework_builtin.methods.pooled.errors import OVERLAP


@dataclass(frozen=True, eq=False)
class Pool:
    """The noise that channels share, as a few factors."""

    loadings: Floats
    """A row for each channel."""
    own: Floats
    """The variance that the factors leave."""
    counted: Floats
    """1 for each channel, but 0 for a copy of an earlier one."""

    @classmethod
    def of(cls, errors: Floats) -> "Pool":
        """From second differences, a row a channel. Factors pass Marchenko and Pastur's edge."""
        errors = errors - errors.mean(axis=1, keepdims=True)
        errors = errors / (np.linalg.norm(errors, axis=1, keepdims=True) + 1e-300)
        counted = np.ones(len(errors))
        for k in range(1, len(errors)) if errors.shape[1] > 20 else ():
            counted[k] = np.abs(errors[:k] @ errors[k]).max() < TWINS
        axes, roots, _ = np.linalg.svd(errors * counted[:, None], full_matrices=False)
        rows = errors.shape[1] / OVERLAP
        edge = 1 + math.sqrt(counted.sum() / rows) + 1 / math.sqrt(rows)
        shared = roots > edge
        rest = (counted.sum() - roots[shared] @ roots[shared]) / max(
            counted.sum() - shared.sum(), 1
        )
        loadings = axes[:, shared] * np.sqrt(np.maximum(roots[shared] ** 2 - rest, 0))
        return cls(loadings, np.maximum(1 - (loadings**2).sum(axis=1), LEAST_OWN), counted)

    def whitened(self, z: Floats, precisions: Floats) -> Floats:
        """Deviates, a row a channel, made independent.

        A supple trend takes up more of the shared noise than a stiff one. Two channels' deviates
        thus share only the root of the ratio of their `precisions` (Hausman).
        """
        z = z * self.counted[:, None]
        if not self.loadings.size:
            return z
        logs = np.log(precisions / precisions.max() + 1e-7)
        classes = np.rint(logs / min(logs.min(), -1.0) * (CLASSES - 1)).astype(int)
        levels = np.arange(CLASSES) * min(logs.min(), -1.0) / (CLASSES - 1)
        overlap = np.linalg.cholesky(np.exp(-np.abs(levels - levels[:, None]) / 2))[classes]
        factors = (self.loadings[:, :, None] * overlap[:, None, :]).reshape(len(z), -1)
        scale = np.sqrt(self.own)[:, None]
        axes, roots, _ = np.linalg.svd(factors / scale, full_matrices=False)
        z = z / scale
        return np.asarray(z - (axes * (1 - 1 / np.sqrt(1 + roots**2))) @ (axes.T @ z))

    def deviate(self, z: Floats, precisions: Floats) -> Floats:
        """For each column: the deviate with the two-sided p-value of the better statistic."""
        squares, count = self.whitened(z, precisions) ** 2, int(self.counted.sum())
        if count == 1:
            return np.asarray(np.sqrt(squares.sum(axis=0)))
        found = []
        for floor in (0.0, 1 + math.log(count)):
            totals, deviates = _tail(count, floor)
            roots = np.sqrt(np.maximum(squares - floor, 0).sum(axis=0))
            found.append(np.interp(roots, totals, deviates) + np.maximum(roots - totals[-1], 0))
        return np.asarray(np.maximum(*found))


@functools.lru_cache(64)
def _tail(count: int, floor: float) -> tuple[Floats, Floats]:
    """Roots of Σ max(z² − floor, 0), with their deviates, by the saddlepoint formula r*."""
    from scipy.special import erf, erfcx, log_ndtr, ndtri_exp

    def cumulant(t: Floats) -> Floats:
        rest = 1 - 2 * t
        beyond = math.exp(-floor / 2) * erfcx(np.sqrt(floor * rest / 2)) / np.sqrt(rest)
        return np.asarray(count * np.log(erf(math.sqrt(floor / 2)) + beyond))

    tilt = 0.5 / (1 + np.geomspace(3 * math.sqrt(count) + 3, 1e-6, 300))
    step = 1e-3 * np.minimum(tilt, 0.5 - tilt)
    low, middle, high = (cumulant(tilt + k * step) for k in (-1, 0, 1))
    totals, variances = (high - low) / (2 * step), (high - 2 * middle + low) / step**2
    root = np.sqrt(2 * (tilt * totals - middle))
    one_sided = root + np.log(tilt * np.sqrt(variances) / root) / root
    deviates = -ndtri_exp(log_ndtr(-one_sided) - math.log(2))
    return np.r_[0, np.sqrt(totals)], np.r_[0, deviates]
