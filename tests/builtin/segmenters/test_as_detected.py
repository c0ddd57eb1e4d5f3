import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.segmenters.as_detected import AsDetected


def test_candidates_are_put_in_order_and_the_stronger_keeps_a_shared_place():
    strong, early, weak = (cp.Break(x, strength=z) for x, z in [(0.7, 9), (0.2, 6), (0.7, 4)])
    series = cp.make_series(np.arange(11.0))
    assert AsDetected().segment(series, (strong, early, weak)).breaks == (early, strong)


@pytest.mark.parametrize(("name", "size"), [("jump", 3), ("kink", 60)])
def test_a_refitted_size_is_nearer_the_truth_and_well_inside_its_interval(name, size):
    x = np.linspace(0, 1, 300)
    curve = size * (x > 0.4) * (x - 0.4) ** (name == "kink")
    refit = cp.Pipeline.named(name, bandwidth=0.25).replace(smoother=None)
    errors = []
    for noise in np.random.default_rng(0).normal(0, 0.5, (8, 300)):
        [new], [own] = (
            pipeline.run(curve + noise, x).changepoints
            for pipeline in (refit, refit.replace(segmenter="as-detected"))
        )
        assert 0.2 < (new.size - new.size_ci[0]) / np.ptp(new.size_ci) < 0.8
        errors.append([new.size - size, own.size - size])
    assert np.less(*np.linalg.norm(errors, axis=0))
