import numpy as np
import pytest

import cpframework as cp

SECOND_MOMENT_AND_ROUGHNESS = {
    "uniform": (1 / 3, 1 / 2),
    "epanechnikov": (1 / 5, 3 / 5),
    "biweight": (1 / 7, 5 / 7),
    "gaussian": (1 / 16, 2 / np.sqrt(np.pi)),  # but for the tails beyond 4 standard deviations
}


@pytest.mark.parametrize("name", SECOND_MOMENT_AND_ROUGHNESS)
class TestWeightingKernels:
    def test_it_is_a_density_with_the_textbook_constants(self, name):
        kernel = cp.create("kernel", name)
        assert (kernel.moment(0), kernel.moment(1)) == pytest.approx((1, 0))
        assert (kernel.moment(2), kernel.roughness()) == pytest.approx(
            SECOND_MOMENT_AND_ROUGHNESS[name], rel=2e-3 if name == "gaussian" else 1e-12
        )
        assert kernel([-1e200, -1.001, 1.001]).tolist() == [0, 0, 0]

    @pytest.mark.parametrize("order", [1, 2, 3])
    def test_derivatives_match_finite_differences(self, name, order):
        kernel, u = cp.create("kernel", name), np.linspace(-0.9, 0.9, 19)
        slope = (kernel(u + 1e-6, order - 1) - kernel(u - 1e-6, order - 1)) / 2e-6
        np.testing.assert_allclose(kernel(u, order), slope, atol=1e-6)
