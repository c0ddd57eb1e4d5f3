from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpframework as cp
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.sds.model import CurvatureModel
from cpframework_builtin.methods.sds.search import CurvatureSearch

X = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).normal(size=200)


def bends(x):
    """The second derivative changes by −100 at 0.3 and by 160 at 0.7."""
    return 20 * x**2 - 50 * np.maximum(x - 0.3, 0) ** 2 + 80 * np.maximum(x - 0.7, 0) ** 2


def detect(y, x=None, **options):
    return cp.detect(y, x, pipeline="sds", **options)


@pytest.mark.parametrize(
    "x",
    [X, np.random.default_rng(1).random(300), np.repeat(X[::4], 5), np.linspace(0, 1, 20_000)],
    ids=["regular", "irregular", "tied", "long"],
)
def test_planted_breaks_are_found_with_their_sizes(x):
    result = detect(bends(x) + np.random.default_rng(2).normal(0, 0.05, len(x)), x)
    assert result.locations == pytest.approx([0.3, 0.7], abs=0.015)
    assert [c.size for c in result.changepoints] == pytest.approx([-100, 160], rel=0.08)
    assert {c.kind for c in result.changepoints} == {"curvature"}
    assert np.abs(result.fitted - bends(x)).max() < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_the_search_reaches_the_exhaustive_minimum(seed):
    x = np.linspace(0, 1, 36)
    y = np.sin(9 * x) + np.random.default_rng(seed).normal(0, 0.2, 36)
    model = CurvatureModel(Binned.of(cp.make_series(y), 36), cp.create("criterion", "mdl"), 5)
    lowest = min(model.score(k) for count in range(4) for k in combinations(range(5, 32), count))
    assert model.score(CurvatureSearch(model, 3).thorough()) == pytest.approx(lowest, abs=0.01)


@pytest.mark.parametrize("y", [0 * X + 3, X, X**2, NOISE, NOISE[:8]])
def test_constant_curvature_is_one_segment(y):
    assert not detect(y).changepoints


def test_clean_data_get_their_breaks_and_a_note():
    result = detect(bends(X), X)
    assert result.locations == pytest.approx([0.3, 0.7], abs=0.005)
    assert any("next to no noise" in note for note in result.notes)


@pytest.mark.parametrize("min_points", [5, 12])
def test_segments_hold_enough_points(min_points):
    result = detect((X > 0.5) + 0.01 * NOISE, min_points=min_points)
    assert np.diff([0, *result.indices, 200]).min() == min_points


def test_the_limit_on_breaks_is_noted():
    result = detect(np.sin(30 * X) + 0.1 * NOISE, max_breaks=7)
    assert len(result.indices) == 7
    assert any("max_breaks=7" in note for note in result.notes)


@pytest.mark.parametrize("n", [200, 6000])
def test_a_change_of_noise_is_a_break_only_with_a_variance_per_segment(n):
    x = np.linspace(0, 1, n)
    y = x**2 + np.where(x < 0.4, 0.05, 0.5) * np.random.default_rng(0).normal(size=n)
    assert detect(y, x, variance="per-segment").locations == pytest.approx([0.4], abs=0.015)
    assert not detect(y, x).changepoints


def test_after_a_detector_jumps_stay_and_each_piece_is_searched():
    pipeline = cp.Pipeline.named("sds").replace(detector="kernel-difference", thresholder="rice")
    result = pipeline.run(bends(X) + 3 * (X > 0.5) + 0.03 * NOISE, X)
    assert [c.kind for c in result.changepoints] == ["curvature", "jump", "curvature"]
    assert result.locations == pytest.approx([0.3, 0.5, 0.7], abs=0.02)


@settings(max_examples=6)
@given(st.sampled_from([-1e6, -1.0, 1e-6]), st.floats(-1e3, 1e3), st.integers(0, 99))
def test_units_sign_and_row_order_do_not_matter(scale, shift, seed):
    y, order = bends(X) + 0.2 * NOISE, np.random.default_rng(seed).permutation(200)
    plain, other = detect(y, X), detect(scale * (y[order] + shift), 7 * X[order] + shift)
    assert order[other.indices].tolist() == plain.indices
    assert other.fitted / scale - shift == pytest.approx(plain.fitted[order], abs=1e-6)
