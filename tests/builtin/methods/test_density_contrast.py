import numpy as np
import pytest

from cpframework_builtin.kernels.chu_cheng import ChuCheng
from cpframework_builtin.methods.density.contrast import Windows, jump_weights, misfit_weights
from cpframework_builtin.methods.density.tally import Tally


@pytest.mark.parametrize("cells", [5, 9, 64])
@pytest.mark.parametrize("rounded", [False, True])
def test_weights_measure_a_step_on_any_parabola(cells, rounded):
    u = np.arange(-cells, cells) + 0.5
    counts = 900 + 7 * u - 0.2 * u**2 + 40 * (u > 0)
    assert jump_weights(ChuCheng(2), cells, rounded) @ counts == pytest.approx(40)


@pytest.mark.parametrize("cells", [5, 64])
def test_misfit_sees_a_cubic_but_no_step_or_bend(cells):
    u = (np.arange(-cells, cells) + 0.5) / cells
    contrasts = np.array(misfit_weights(cells))
    assert contrasts @ (1 + u + u**2 + np.abs(u) + (u > 0)) == pytest.approx(0, abs=1e-10)
    assert np.abs(contrasts @ u**3).max() > 0.1


def test_scattered_windows_count_what_a_histogram_counts():
    rng = np.random.default_rng(0)
    x, weights = np.sort(rng.random(500)), rng.normal(size=12)
    centres = np.array([-40, -39, -30, -18, -5, 30, 31])
    windows = Windows(Tally(x, np.ones(500), np.ones(500)), 0.5, 0.01, centres, 6)
    counts = np.array([np.histogram(x, 0.5 + 0.01 * (c + np.arange(-6, 7)))[0] for c in centres])
    assert windows.total(weights) == pytest.approx(counts @ weights)
    assert windows.error(weights) == pytest.approx(np.sqrt(counts @ weights**2))
