"""The biweight kernel."""

from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class Biweight(cp.PolynomialKernel):
    """The quartic (15/16)(1 − u²)², whose slope is continuous.

    Examples
    --------
    >>> import cpframework as cp
    >>> kernel = cp.create("kernel", "biweight")
    >>> kernel([0.0, 0.5, 1.0]).round(2).tolist()
    [0.94, 0.53, 0.0]
    >>> abs(float(kernel(1.0, derivative=1)))  # it ends with no corner
    0.0
    """

    name = "biweight"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (15 / 16, 0.0, -15 / 8, 0.0, 15 / 16)
