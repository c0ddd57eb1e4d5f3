import numpy as np
import pytest

from cpframework_builtin.methods.local.rivals import best_break


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_best_break_is_that_of_a_regression_at_every_place(order):
    rng, counts = np.random.default_rng(order), [40, 25, 12]
    u, y = np.sort(rng.uniform(-1, 1, (3, 40))), rng.normal(size=(3, 40))
    weights = rng.uniform(1, 3, (3, 40)) * (np.arange(40) < np.array(counts)[:, None])
    rss, places = best_break(u, y, weights, [u**0, u, u**2], order)
    for row, count in enumerate(counts):
        x, root, slow = u[row], np.sqrt(weights[row]), {}
        for j in range(2, count - 1):
            design = np.c_[np.vander(x, 3), (x >= x[j]) * (x - x[j]) ** order] * root[:, None]
            slow[j] = np.linalg.lstsq(design, y[row] * root, rcond=None)[1][0]
        assert rss[row] == pytest.approx(min(slow.values()))
        assert slow[places[row]] == pytest.approx(rss[row])
