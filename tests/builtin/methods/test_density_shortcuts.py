"""What spares work on a large sample, against looking at every observation."""

import numpy as np
import pytest

from cpframework_builtin.methods.density import estimates
from cpframework_builtin.methods.density.tally import Tally


@pytest.mark.parametrize("sloped", [False, True])
@pytest.mark.parametrize("step", [0.0, 1e-4])
@pytest.mark.parametrize("extra", [0, 300, 1000, 30_000])
def test_bounds_on_blocks_lose_neither_the_best_cut_nor_its_interval(
    extra, step, sloped, monkeypatch
):
    rng = np.random.default_rng(extra)
    sample = np.r_[rng.beta(2, 3, 40_000), rng.uniform(0.4, 0.8, extra)]
    x, counts = np.unique(sample.round(4) if step else sample, return_counts=True)
    tally = Tally(x, 1.0 * counts, 1.0 * counts, step)

    def located():
        cases = [(start, sign) for start in (0.2, 0.39, 0.52, 0.75) for sign in (-1, 1)]
        return [estimates.by_likelihood(tally, at, 0.13, sign, sloped) for at, sign in cases]

    quick = located()
    monkeypatch.setattr(estimates, "_contenders", lambda count, *_: np.arange(count))
    assert quick == located()


@pytest.mark.parametrize("seed", range(20))
def test_strays_at_the_top_are_those_at_the_bottom_of_the_mirror_image(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([30, 300, 3000])
    x = np.sort(np.r_[rng.random(size), 1 + rng.exponential(size=seed)])
    weights = 1.0 * rng.geometric(rng.choice([1, 0.3]), len(x))
    top = Tally(x, weights, weights).body[1]
    assert Tally(-x[::-1], weights[::-1], weights[::-1]).body[0] == len(x) - 1 - top
