import numpy as np
import pytest

from cpframework_builtin.kernels.chu_cheng import ChuCheng
from cpframework_builtin.kernels.epanechnikov import Epanechnikov
from cpframework_builtin.methods.density.kde import Piece, _slide
from cpframework_builtin.methods.density.tally import Tally


@pytest.mark.parametrize("side", [0, 1, 20, 21, 22, 150, 299, 300])
def test_sums_by_the_shortest_transform_do_not_wrap_round(side):
    rng = np.random.default_rng(side)
    values, weights = rng.normal(size=300), rng.normal(size=(2, 2 * side + 1))
    direct = [np.correlate(np.pad(values, side), row) for row in weights]
    np.testing.assert_allclose(_slide(values, weights), direct, atol=1e-10)


@pytest.mark.parametrize("kernel", [Epanechnikov(), ChuCheng(0)])
def test_cross_validation_minimises_the_direct_criterion(kernel):
    x = np.sort(np.random.default_rng(0).beta(2, 2, 400))
    grid = np.linspace(-1, 2, 1501)

    def criterion(h):
        f = kernel((grid[:, None] - x) / h).mean(axis=1) / h
        pairs = kernel((x[:, None] - x) / h).sum() - len(x) * kernel(0.0)
        return f @ f * (grid[1] - grid[0]) - 2 * pairs / (len(x) * (len(x) - 1) * h)

    chosen = Piece(Tally(x, np.ones(400), np.ones(400)), kernel, 0.0, 1.0).cross_validated()
    scores = [criterion(h) for h in np.geomspace(0.03, 1, 12)]
    assert criterion(chosen) <= min(scores) + 0.02 * np.ptp(scores)
