"""The uniform kernel."""

from dataclasses import dataclass

import cpframework as cp


@dataclass(frozen=True)
class Uniform(cp.PolynomialKernel):
    """Equal weight across the window.

    Examples
    --------
    >>> import cpframework as cp
    >>> cp.create("kernel", "uniform")([0.0, 0.9, 1.1]).tolist()
    [0.5, 0.5, 0.0]
    """

    name = "uniform"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (0.5,)
