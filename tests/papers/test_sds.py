"""Aue, Lee and Wang: their formulas as printed, their simulation and their real series."""

import numpy as np
import pytest

import cpframework as cp
from tests.papers import sds_tables as tables


def direct_gls(x, y, starts):
    """ĥ of (5) and the MDL (6), from the second differences (3) and their covariance."""
    slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    operator = 2 * np.diff(slopes, axis=0) / (x[2:] - x[:-2])[:, None]
    z, inverse = operator @ y, np.linalg.inv(operator @ operator.T)
    m, count = len(z), len(starts)
    segment = np.searchsorted(np.array(starts) - 1, np.arange(m), side="right")
    design = np.eye(count + 1)[segment]
    h = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ z)
    residuals = z - design @ h
    model = np.log(count + 1) + count * np.log(m - 1) + np.log(design.sum(axis=0)).sum() / 2
    return h, model + m / 2 * np.log(residuals @ inverse @ residuals / m)


@pytest.mark.parametrize("seed", range(3))
def test_the_least_squares_form_equals_the_published_gls(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(0.2, 1.8, 50))
    y = 3 * np.sin(x / 5) + rng.normal(0, 0.3, 50)
    result = cp.detect(y, x, pipeline="sds")
    assert len(result.indices) >= 2
    h, mdl = direct_gls(x, y, result.indices)
    assert [change.size for change in result.changepoints] == pytest.approx(np.diff(h), rel=1e-6)
    assert result.details["segmenter.score"] == pytest.approx(mdl, abs=1e-6)


def test_local_bandwidths_beat_a_global_one_as_in_table_2():
    whole, local = tables.errors(1, 15, ("global AICc", "SDS, thorough")).mean(axis=0)
    assert local < 0.9 * whole
    assert local == pytest.approx(tables.TARGETS[1][2], rel=0.3)


def test_motorcycle():
    greedy, thorough = tables.motorcycle(search="greedy"), tables.motorcycle()
    assert tables.matches(greedy, tables.MOTORCYCLE)
    assert thorough.details["segmenter.score"] < greedy.details["segmenter.score"] - 3


def test_lidar(data_dir):
    result = tables.lidar(data_dir)
    assert tables.matches(result, tables.LIDAR)
    assert result.details["segmenter.score"] == pytest.approx(tables.LIDAR_MDL, abs=0.06)
