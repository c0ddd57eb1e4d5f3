import numpy as np
import pytest
from numpy.polynomial import Polynomial

import cpframework as cp
from cpframework_builtin.kernels.chu_cheng import MAX_ORDER, ChuCheng
from cpframework_builtin.methods.density.contrast import constants


def variance_factor(k1: Polynomial, reach: float) -> float:
    """U of (3.3), by exact integration."""
    slope = k1.deriv()
    own, cross = (slope**2).integ(), (slope * slope(Polynomial([0, -1]))).integ()
    return 2 * (own(reach) - own(-1) + cross(reach) - cross(-reach)) / (2 * slope(0)) ** 2


def test_order_zero_is_the_printed_kernel():
    kernel = ChuCheng(0)
    assert kernel.support == pytest.approx((-1, 0.2012), abs=5e-5)
    printed = (0.4857, -3.8560, 2.8262, 19.1631, 11.9952)
    assert kernel.coefficients == pytest.approx(printed, rel=5e-4)


@pytest.mark.parametrize("q", range(MAX_ORDER + 1))
def test_every_order_meets_the_papers_conditions(q):
    kernel = ChuCheng(q)
    assert len(kernel.coefficients) == q + 5
    assert kernel.moment(0) == pytest.approx(1, abs=1e-6)
    assert [kernel.moment(k) for k in range(1, q)] == pytest.approx([0] * (q - 1), abs=5e-7)
    assert abs(kernel.moment(max(q, 1))) > 5e-6
    for derivative in (0, 1):
        assert kernel(kernel.support, derivative) == pytest.approx([0, 0], abs=1e-3)


def test_no_admissible_kernel_of_order_two_does_better():
    best = constants(ChuCheng(2)).u
    rivals, angles = {}, np.linspace(0, np.pi, 24)
    for reach in np.linspace(0.025, 0.6, 24):
        x = Polynomial([0, 1])
        ends = ((x + 1) * (x - reach)) ** 2
        m1, m2, m3 = (np.diff((ends * x**k).integ()(np.r_[-1, reach]))[0] for k in (1, 2, 3))
        rivals[reach] = min(
            variance_factor(ends * (a * (m2 - m1 * x) + b * (m3 - m1 * x**2)), reach)
            for a, b in zip(np.cos(angles), np.sin(angles), strict=True)
        )
    assert best <= min(rivals.values())
    kernel = ChuCheng(2)
    exact = variance_factor(Polynomial(kernel.coefficients), kernel.support[1])
    assert best == pytest.approx(exact, rel=1e-6)


def test_an_order_beyond_floats_is_refused():
    with pytest.raises(cp.InputError, match="at most 10"):
        ChuCheng(MAX_ORDER + 1)
