"""The uniform kernel."""

from dataclasses import dataclass

from cpframework.roles.kernel import PolynomialKernel


@dataclass(frozen=True)
class Uniform(PolynomialKernel):
    """Equal weight across the window."""

    name = "uniform"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (0.5,)
