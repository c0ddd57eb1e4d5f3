from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import norm

import cpframework as cp
from cpframework_builtin.thresholders.bootstrap import Bootstrap

NOISE = np.random.default_rng(0).normal(size=400)
STEP = np.arange(400) >= 150


@dataclass(frozen=True)
class Pairs(cp.Detector):
    """Independent values, whose maximum has a known law."""

    name = "pairs"

    def scan(self, series):
        z = (series.y[1::2] - series.y[::2]) / (np.sqrt(2) * series.sigma)
        return self.build_scan(series, z, 0.01, positions=series.x[1::2])


def run(detector, y, x=None, **options):
    return cp.Pipeline(detector, Bootstrap(**options), smoother=None).run(y, x)


def test_the_threshold_is_the_quantile_of_the_maximum():
    exact = norm.isf((1 - 0.8 ** (1 / 200)) / 2)
    assert run(Pairs(), NOISE, alpha=0.2).scan.threshold == pytest.approx(exact, abs=0.25)


def test_heavy_tails_raise_the_threshold_and_breaks_do_not():
    heavy = np.random.default_rng(0).standard_t(2, 400)
    plain, broken, tailed = (
        run("wavelet", y, resamples=59, alpha=0.2).scan.threshold
        for y in (NOISE, NOISE + 50 * STEP, heavy)
    )
    assert broken == pytest.approx(plain, abs=0.3)
    assert tailed > plain + 0.5


@pytest.mark.parametrize("detector", ["wavelet", "kernel-difference"])
@pytest.mark.parametrize("sd", [0, 1])
def test_a_planted_jump_gets_the_least_p_value(detector, sd):
    dates = np.datetime64("2020-01-01") + np.arange(400)
    (change,) = run(detector, sd * NOISE + 6 * STEP, dates, resamples=39).changepoints
    assert (change.index, change.p_value) == (150, 1 / 40)


def test_the_seed_decides_the_resamples():
    first, again, other = (
        run(Pairs(), NOISE, resamples=19, seed=seed).scan.threshold for seed in (1, 1, 2)
    )
    assert first == again != other


def test_refusals_give_the_reason():
    with pytest.raises(cp.InputError, match="at least 99"):
        Bootstrap(alpha=0.01, resamples=50)
    with pytest.raises(cp.InputError, match="works on a curve"):
        cp.Pipeline("density", "bootstrap")
