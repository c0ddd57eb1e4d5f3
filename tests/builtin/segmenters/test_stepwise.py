import numpy as np

import cpframework as cp
from cpframework_builtin.noise.stairs import fit_stairs, made_of_steps
from cpframework_builtin.segmenters.stepwise import _close_steps


def test_stairs_are_the_means_between_planted_steps():
    y = np.repeat([0.0, 9, 2, 12, 3, -6], [20, 7, 33, 10, 15, 25])
    y += np.random.default_rng(0).normal(size=len(y))
    stairs = fit_stairs(y)
    assert stairs.cuts.tolist() == [20, 27, 60, 70, 85]
    means = [np.full(len(part), part.mean()) for part in np.split(y, stairs.cuts)]
    assert np.allclose(stairs.curve, np.concatenate(means))
    assert made_of_steps(y)


def test_neither_a_walk_nor_a_clean_slope_on_uneven_x_is_taken_for_steps():
    rng = np.random.default_rng(0)
    x = np.sort(rng.random(5000))
    slope = cp.make_series(np.abs(x - 0.9) + 1e-5 * rng.normal(size=5000), x, noise="auto")
    walk = cp.make_series(rng.normal(size=300).cumsum() + 30 * (np.arange(300) > 99), noise="auto")
    assert (_close_steps(slope), _close_steps(walk)) == (None, None)
