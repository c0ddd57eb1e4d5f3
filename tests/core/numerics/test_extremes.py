import numpy as np
import pytest
from scipy import signal, stats

from cpframework.numerics import extremes

SMOOTH = np.exp(-0.5 * (np.arange(-40, 41) / 10) ** 2)
WEIGHTS = {"smooth": SMOOTH, "rough": np.repeat([-1.0, 1.0], 30), "independent": np.ones(1)}


def moving_sums(weights, runs, steps):
    noise = np.random.default_rng(3).normal(size=(runs, steps + len(weights) - 1))
    return signal.fftconvolve(noise, weights[None] / np.linalg.norm(weights), "valid", axes=1)


def test_with_no_search_the_level_is_the_normal_quantile():
    assert extremes.critical_level(0.05, 0) == pytest.approx(stats.norm.isf(0.025))


@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-12])
def test_the_level_inverts_the_exceedance(alpha):
    assert extremes.exceedance(extremes.critical_level(alpha, 300), 300) == pytest.approx(alpha)


def test_a_gaussian_filter_has_its_closed_form_roughness():
    assert extremes.weights_path_length(SMOOTH, 1) == pytest.approx(1 / (10 * 2**0.5), rel=0.01)


@pytest.mark.parametrize("name", WEIGHTS)
def test_simulated_maxima_cross_the_level_as_often_as_promised(name):
    level = extremes.critical_level(0.05, extremes.weights_path_length(WEIGHTS[name], 1000))
    crossed = np.abs(moving_sums(WEIGHTS[name], 2000, 1000)).max(axis=1) > level
    assert crossed.mean() == pytest.approx(0.05, abs=0.017)


@pytest.mark.parametrize("name", WEIGHTS)
def test_the_path_length_can_be_read_off_the_statistic(name):
    observed = extremes.observed_path_length(moving_sums(WEIGHTS[name], 1, 100_000)[0])
    assert observed == pytest.approx(extremes.weights_path_length(WEIGHTS[name], 1e5), rel=0.06)
