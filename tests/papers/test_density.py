import numpy as np
import pytest

from tests.papers import density_tables as tables


def test_the_kernels_and_their_constants():
    assert all(tables.kernels())


def test_the_coal_mining_disasters():
    assert all(tables.coal())


def test_the_printed_kernel_takes_a_slope_for_a_jump_and_order_two_does_not():
    normal = tables.SMOOTH["normal"]
    assert tables.rejection_rate(normal, 50_000, 5, order=0, bandwidth=0.3) == 1
    assert tables.rejection_rate(normal, 50_000, 5, order=2, bandwidth=0.3) <= 0.2


def test_size_and_power():
    assert tables.rejection_rate(tables.SMOOTH["exponential"], 500, 100) <= 0.1
    power = tables.rejection_rate(lambda rng, n: tables.draw(rng, n, 1), 2000, 60)
    assert power == pytest.approx(0.88, abs=0.12)


@pytest.mark.parametrize("options", [{}, {**tables.PUBLISHED, **tables.REMARK_TWO}])
def test_intervals_cover(options):
    assert min(tables.coverage(2, 2000, 40, **options)) >= 0.8


def test_a_cell_of_table_one():
    errors = tables.squared_errors(1, 0.3, 100, order=0)
    assert errors.mean() == pytest.approx(0.188, abs=3 * errors.std() / np.sqrt(100))
