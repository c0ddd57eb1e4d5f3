"""The biweight kernel."""

from dataclasses import dataclass

from cpframework.roles.kernel import PolynomialKernel


@dataclass(frozen=True)
class Biweight(PolynomialKernel):
    """The quartic (15/16)(1 − u²)², whose slope is continuous."""

    name = "biweight"

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From the constant up."""
        return (15 / 16, 0.0, -15 / 8, 0.0, 15 / 16)
