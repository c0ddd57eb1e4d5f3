"""The intervals that every pipeline gets from the core."""

import numpy as np
import pytest

import cpframework as cp
from cpframework.numerics.profile import JUMP_LIMIT

X = np.linspace(0, 1, 200)
TRUTHS = {"jump": (3.0, X > 0.4), "kink": (60.0, np.maximum(X - 0.4, 0))}


def test_the_limit_for_a_jump_is_siegmunds():
    assert (1 - np.exp(-JUMP_LIMIT / 2)) ** 2 == pytest.approx(0.95, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("auto", "jump"),
        ("auto", "kink"),
        ("jump", "jump"),
        ("kink", "kink"),
        ("wavelet", "jump"),
        ("spline", "jump"),
    ],
)
def test_intervals_cover_the_truth_and_are_narrow(name, kind):
    size, term = TRUTHS[kind]
    pipeline, changes = cp.Pipeline.named(name).replace(smoother=None), []
    for seed in range(60):
        y = np.sin(3 * X) + size * term + np.random.default_rng(seed).normal(0, 0.6, len(X))
        changes += [c for c in pipeline.run(y, X).changepoints if abs(c.location - 0.4) < 0.05]
    places, sizes = np.transpose([(c.location_ci, c.size_ci) for c in changes], (1, 2, 0))
    assert len(changes) >= 48
    assert np.mean((places[0] <= 0.4) & (places[1] >= 0.4)) >= 0.85
    assert np.mean((sizes[0] <= size) & (size <= sizes[1])) >= 0.85
    assert np.median(places[1] - places[0]) < 0.05
    assert np.median(sizes[1] - sizes[0]) < 0.5 * size


def test_a_clear_step_has_about_the_interval_of_two_means():
    y = 5.0 * (X > 0.4) + np.random.default_rng(0).normal(0, 0.3, len(X))
    (change,) = cp.detect(y, X, trend="constant").changepoints
    before, after = y[:80], y[80:]
    pooled = (before.var() * 80 + after.var() * 120) / 198
    error = np.sqrt(pooled * (1 / 80 + 1 / 120))
    assert change.size == pytest.approx(after.mean() - before.mean())
    assert 1.96 < np.ptp(change.size_ci) / 2 / error < 2.25
    assert change.location_ci == pytest.approx((X[79], X[80]))


def test_a_faint_step_has_the_interval_of_its_profile_likelihood():
    y = 1.0 * (X > 0.4) + np.random.default_rng(3).normal(size=len(X))
    (change,) = cp.detect(y, X, trend="constant").changepoints
    cuts = np.arange(1, len(X))
    rss = np.array([y[:k].var() * k + y[k:].var() * (len(y) - k) for k in cuts])
    near = cuts[(rss - rss.min()) / (rss.min() / (len(y) - 6)) <= JUMP_LIMIT]
    assert len(near) > 3
    assert change.location_ci == pytest.approx((X[near[0] - 1], X[near[-1]]))


@pytest.mark.parametrize("seed", [1, 3, 10])
def test_a_kink_that_could_be_anywhere_is_no_steeper_than_the_data_allow(seed):
    y = np.random.default_rng(seed).normal(size=200) + 0.01 * np.arange(200)
    (change,) = cp.detect(y, trend="linear", kinds="kink", n_changes=1).changepoints
    assert max(map(abs, change.size_ci)) < np.ptp(y)
