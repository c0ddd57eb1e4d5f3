"""The kernels of Cheng and Raimondo.

"Kernel methods for optimal change-points estimation in derivatives", section 2.3.
"""

import functools
from dataclasses import dataclass
from fractions import Fraction
from math import factorial
from typing import Literal

import cpframework as cp
from cpframework.parameters import PositiveCount

MAX_ORDER = 25


@dataclass(frozen=True)
class Legendre(cp.PolynomialKernel):
    """Polynomial kernels of any order for finding kinks (Cheng and Raimondo).

    Parameters
    ----------
    order
        The smoothness s of the curve away from its breaks. By Remark 2, orders 1 to 3 share a
        kernel, and so does each even order with the next odd one. At most 25.
    derivative
        The derivative α whose break is sought. The paper's kernels have α = 1; each step
        in α adds a factor of 1 − u².

    Examples
    --------
    Its third derivative, which weights the scan for kinks, is blind to a parabola.

    >>> import cpframework as cp
    >>> kernel = cp.create("kernel", "legendre", order=3)
    >>> [round(abs(kernel.moment(power, derivative=3)), 6) for power in (0, 1, 2)]
    [0.0, 0.0, 0.0]
    """

    name = "legendre"
    order: PositiveCount = 3
    derivative: Literal[0, 1, 2] = 1

    def check(self) -> None:
        """Refuse orders whose coefficients cancel beyond what floats hold."""
        if self.order > MAX_ORDER:
            raise cp.InputError(
                f"order of kernel 'legendre' must be at most {MAX_ORDER}: beyond that, rounding "
                "error swamps the polynomial."
            )

    @property
    def coefficients(self) -> tuple[float, ...]:
        """Those of K itself, from the constant up."""
        return tuple(map(float, exact_coefficients(max(self.order | 1, 3), self.derivative)))


@functools.cache
def exact_coefficients(s: int, alpha: int = 1) -> tuple[Fraction, ...]:
    """K for an odd s: K″ from (8) and (9), integrated twice so that K(±1) = 0."""
    top = s + alpha
    gamma = Fraction(factorial(2 * top + 1), 2 ** (2 * top + 1) * factorial(s - 1) * factorial(top))
    coefficients = [Fraction(0)] * (2 * top - s + 4)
    for j in range(s // 2, top + 1):
        power = 2 * j - s + 1
        term = Fraction(factorial(2 * j), factorial(j) * factorial(top - j) * factorial(power))
        sign = (-1) ** (s // 2 + j + 1)
        coefficients[power + 2] = sign * gamma * term / ((power + 1) * (power + 2))
    coefficients[0] = -sum(coefficients, Fraction(0))
    return tuple(coefficients)
