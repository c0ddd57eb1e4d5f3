import math

import numpy as np
import pytest

import cpframework as cp


def score(name, *arguments):
    return cp.create("criterion", name).score(*arguments)


def test_bic_counts_coefficients_and_locations():
    expected = math.log(8 / 200) + 19 * math.log(200) / 200
    assert score("bic", 8, 200, 17, (50, 100, 50)) / 200 == pytest.approx(expected)


def test_gcv_is_the_log_of_craven_and_wahbas_ratio():
    assert math.exp(score("gcv", 8, 200, 12.5) / 200) == pytest.approx(0.04 / (1 - 12.5 / 200) ** 2)


def test_mdl_is_twice_equation_6():
    model = math.log(3) + 2 * math.log(99) + math.log(20 * 30 * 50) / 2
    assert score("mdl", 7, 100, 3, (20, 30, 50)) == pytest.approx(2 * (model + 50 * math.log(0.07)))


def test_a_short_segment_does_not_make_mdls_other_coefficients_cheap():
    rise = score("mdl", 7, 100, 11, (4, 96)) - score("mdl", 7, 100, 10, (4, 96))
    assert rise == pytest.approx(math.log(100))


@pytest.mark.parametrize("name", ["bic", "gcv", "mdl"])
def test_interpolation_is_never_chosen(name):
    assert score(name, 0.0, 10, 10) == math.inf


@pytest.mark.parametrize("name", ["aicc", "bic", "gcv", "mdl"])
@pytest.mark.parametrize("pipeline", ["spline", "sds"])
def test_any_criterion_serves_either_segmenter(name, pipeline):
    x = np.linspace(0, 1, 60)
    curve = 1.0 * (x > 0.5) if pipeline == "spline" else 8 * (x - 0.5) * np.abs(x - 0.5)
    y = curve + np.random.default_rng(0).normal(0, 0.02, 60)
    assert 30 in cp.detect(y, x, pipeline=pipeline, criterion=name).indices
