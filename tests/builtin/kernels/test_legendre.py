"""The kernels of Cheng and Raimondo, in exact fractions where the paper is exact."""

from fractions import Fraction as F

import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.kernels.legendre import MAX_ORDER, Legendre, exact_coefficients


def derivative(coefficients, times):
    for _ in range(times):
        coefficients = [power * c for power, c in enumerate(coefficients)][1:]
    return list(coefficients)


def value(coefficients, x):
    return sum(c * x**power for power, c in enumerate(coefficients))


def moment(coefficients, j):
    return sum(c * F(2, p + j + 1) for p, c in enumerate(coefficients) if (p + j) % 2 == 0)


@pytest.mark.parametrize(
    ("s", "factor", "terms"),
    [(3, F(945, 32), [0, 3, 0, -10, 0, 7]), (5, F(45045, 256), [0, 5, 0, -35, 0, 63, 0, -33])],
)
def test_equations_12_and_13_hold_exactly(s, factor, terms):
    assert derivative(exact_coefficients(s), 3) == [factor * term for term in terms]
    u = np.linspace(-1, 1, 17)  # these points and the coefficients are exact in binary
    np.testing.assert_allclose(Legendre(s)(u, 3), float(factor) * value(terms, u), atol=1e-11)


@pytest.mark.parametrize("s", range(1, 10))
def test_conditions_c1s(s):
    kernel, exact = Legendre(s), exact_coefficients(max(s | 1, 3))
    assert kernel.coefficients == tuple(map(float, exact))
    first, second = derivative(exact, 1), derivative(exact, 2)
    assert kernel.support == (-1, 1)
    assert not any(first[::2]), "2: K′ is odd"
    assert [value(first, x) for x in (-1, 0, 1)] + [value(second, x) for x in (-1, 1)] == [0] * 5
    assert all(moment(second, j) == 0 for j in range(max(s - 1, 1))), "4: vanishing moments"
    assert value(second, 0) < 0, "5: K′ crosses zero with a slope"
    u = np.linspace(-1, 0, 2001)
    slope = kernel(u, 1)
    peak = slope.argmax()
    assert (slope[peak:-1] > 0).all(), "6: K′ is positive from its maximum up to 0"
    assert np.abs(slope).argmax() == peak


@pytest.mark.parametrize(
    ("s", "peak", "energy", "roughness"),
    [(3, 7**-0.5, 14175 / 44, 77 / 2), (5, 0.250563, 945945 / 64, 165 / 2)],
)
def test_the_constants_that_size_and_threshold_rest_on(s, peak, energy, roughness):
    kernel, u = Legendre(s), np.linspace(0, 1, 200_001)
    assert u[kernel(u, 1).argmin()] == pytest.approx(peak, abs=1e-5)
    assert kernel.roughness(3) == pytest.approx(energy)
    assert kernel.roughness(4) / kernel.roughness(3) == pytest.approx(roughness)


@pytest.mark.parametrize("alpha", [0, 1, 2])
def test_each_derivative_adds_a_factor_of_one_minus_u_squared(alpha):
    kernel, u = Legendre(derivative=alpha), np.linspace(-1, 1, 41)
    np.testing.assert_allclose(kernel(u), kernel(0.0) * (1 - u**2) ** (alpha + 3), atol=1e-12)


def test_the_highest_order_is_still_accurate_and_the_next_is_refused():
    exact = derivative(exact_coefficients(MAX_ORDER), 3)
    truth = np.array([float(value(exact, F(k, 50))) for k in range(51)])
    error = Legendre(MAX_ORDER)(np.arange(51) / 50, 3) - truth
    assert np.abs(error).max() < 1e-4 * np.abs(truth).max()
    with pytest.raises(cp.InputError, match="rounding"):
        Legendre(MAX_ORDER + 1)
