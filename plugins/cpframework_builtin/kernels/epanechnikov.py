"""The Epanechnikov kernel."""

from dataclasses import dataclass

from cpframework.roles.kernel import PolynomialKernel


@dataclass(frozen=True)
class Epanechnikov(PolynomialKernel):
    """The parabola ¾(1 − u²), which minimises a smoother's mean squared error."""

    name = "epanechnikov"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (0.75, 0.0, -0.75)
