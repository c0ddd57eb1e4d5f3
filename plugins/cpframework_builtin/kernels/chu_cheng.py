"""The kernels of Chu and Cheng.

"Estimation of jump points and jump values of a density function", Remark 2.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre, Polynomial

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.parameters import Count

MAX_ORDER = 10


@dataclass(frozen=True)
class ChuCheng(cp.PolynomialKernel):
    """Lopsided kernels that locate a jump in a density best (Chu and Cheng).

    K₁ is the polynomial of degree q + 4 on [−1, λ] that meets (A.2), and minimises the variance
    factor U of (3.3) among all that do, whatever their λ.

    Parameters
    ----------
    order
        The order q: moments 1 to q − 1 vanish. 0 gives (3.5). Below 2, a slope looks like a jump.
        At most 10.

    Examples
    --------
    It lies almost wholly on one side, and yet its first moment is 0.

    >>> import cpframework as cp
    >>> kernel = cp.create("kernel", "chu-cheng", order=2)
    >>> [round(float(end), 2) for end in kernel.support]
    [-1.0, 0.09]
    >>> [round(abs(kernel.moment(power)), 6) for power in (0, 1)]
    [1.0, 0.0]
    """

    name = "chu-cheng"
    order: Count = 2

    def check(self) -> None:
        """Refuse orders whose coefficients cancel beyond what floats hold."""
        if self.order > MAX_ORDER:
            raise cp.InputError(
                f"order of kernel 'chu-cheng' must be at most {MAX_ORDER}: beyond that, rounding "
                "error swamps the polynomial."
            )

    @property
    def support(self) -> tuple[float, float]:
        """[−1, λ]."""
        return (-1.0, _optimum(self.order)[0])

    @property
    def coefficients(self) -> tuple[float, ...]:
        """Those of K₁, from the constant up."""
        return tuple(map(float, _optimum(self.order)[1].convert(kind=Polynomial).coef))

    def evaluate(self, u: Floats, derivative: int) -> Floats:
        """By its Legendre series: at a high order, powers of u cancel to a few digits."""
        return np.asarray(_optimum(self.order)[1].deriv(derivative)(u))


@functools.cache
def _optimum(q: int) -> tuple[float, Legendre]:
    """λ and K₁. U has a local minimum for each lobe, so a grid comes before the zoom."""
    rule = np.polynomial.legendre.leggauss(q + 5)
    grid = np.geomspace(0.002, 0.9, 40)
    for _ in range(12):
        best = int(np.argmin([_best_factor(q, reach, *rule)[0] for reach in grid]))
        reach = float(grid[best])
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 8)
    factor = Legendre(_best_factor(q, reach, *rule)[1], domain=[-1, reach])
    s = Legendre([0, 1], domain=[-1, reach])
    return reach, factor * (1 - s**2) ** 2


def _best_factor(q: int, reach: float, nodes: Floats, weights: Floats) -> tuple[float, Floats]:
    """The least U for λ = `reach`, and the Legendre series P of its K₁ = (1 − s²)²·P(s).

    Here s maps [−1, λ] to [−1, 1]. U = ∫(K₁′ − K₂′)²/(2K₁′(0))² is a quadratic form over a
    squared linear one, so its minimum among the P with the right moments has a closed form.
    """
    series = np.polynomial.legendre
    zero, half = (1 - reach) / (1 + reach), (1 + reach) / 2
    s = np.r_[nodes, zero + nodes * reach / half, zero][:, None]
    values = series.legvander(s[:, 0], q)
    derivatives = series.legval(s[:, 0], series.legder(np.eye(q + 1))).T
    slopes = (1 - s**2) * ((1 - s**2) * derivatives - 4 * s * values)
    whole, overlap, at_zero = slopes[: len(nodes)], slopes[len(nodes) : -1], slopes[-1]
    energy = 2 * (half * whole.T * weights @ whole + reach * overlap.T * weights @ overlap[::-1])
    masses = values[: len(nodes)] * (half * weights * (1 - nodes**2) ** 2)[:, None]
    vanishing = (nodes - zero) * series.legvander(nodes, q).T[: max(q - 1, 0)]
    free = np.linalg.qr((vanishing @ masses).T, "complete")[0][:, len(vanishing) :]
    factor = free @ np.linalg.solve(free.T @ energy @ free, at_zero @ free)
    return float(1 / (4 * at_zero @ factor)), factor / (masses.sum(axis=0) @ factor)
