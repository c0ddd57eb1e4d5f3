"""The Epanechnikov kernel."""

from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class Epanechnikov(cp.PolynomialKernel):
    """The parabola ¾(1 − u²), which minimises a smoother's mean squared error.

    Examples
    --------
    >>> import cpframework as cp
    >>> cp.create("kernel", "epanechnikov")([0.0, 0.5, 1.0]).tolist()
    [0.75, 0.5625, 0.0]
    """

    name = "epanechnikov"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (0.75, 0.0, -0.75)
