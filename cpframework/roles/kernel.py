"""The kernel role: a weight function."""

import functools
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cpframework.arrays import Floats
from cpframework.roles.part import Part


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(40)


@dataclass(frozen=True)
class Kernel(Part):
    """A weight function on a part of [-1, 1], so that a bandwidth is always a half-width."""

    role: ClassVar[str] = "kernel"
    domains: ClassVar[tuple[str, ...]] = ("curve", "sample")

    @abstractmethod
    def evaluate(self, u: Floats, derivative: int) -> Floats:
        """The kernel, or a derivative of it, at points within its support."""

    @property
    def support(self) -> tuple[float, float]:
        """The interval outside which the kernel is zero."""
        return (-1.0, 1.0)

    def __call__(self, u: ArrayLike, derivative: int = 0) -> Floats:
        """The kernel, or a derivative of it, anywhere."""
        points = np.asarray(u, dtype=float)
        inside = np.clip(points, *self.support)
        return np.where(inside == points, self.evaluate(inside, derivative), 0.0)

    def moment(self, power: int, derivative: int = 0) -> float:
        """The integral of u^power times the kernel or its derivative."""
        u, weights = self._quadrature()
        return float(weights @ (u**power * self(u, derivative)))

    def roughness(self, derivative: int = 0) -> float:
        """The integral of the square of the kernel or its derivative."""
        u, weights = self._quadrature()
        return float(weights @ self(u, derivative) ** 2)

    def _quadrature(self) -> tuple[Floats, Floats]:
        """Gauss-Legendre on each half of the support, since kernels may have a corner at 0."""
        nodes, weights = _gauss_legendre()
        low, high = self.support
        middle = float(np.clip(0.0, low, high))
        starts, widths = np.array([low, middle]), np.array([middle - low, high - middle])
        u = starts[:, None] + widths[:, None] * (nodes + 1) / 2
        return u.ravel(), (widths[:, None] * weights / 2).ravel()


@dataclass(frozen=True)
class PolynomialKernel(Kernel):
    """A kernel that is one polynomial on its support."""

    @property
    @abstractmethod
    def coefficients(self) -> tuple[float, ...]:
        """The polynomial's coefficients, from the constant up."""

    def evaluate(self, u: Floats, derivative: int) -> Floats:
        """The polynomial or its derivative."""
        coefficients = np.polynomial.polynomial.polyder(self.coefficients, derivative)
        return np.asarray(np.polyval(coefficients[::-1], u), dtype=float)
