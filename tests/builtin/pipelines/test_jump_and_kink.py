"""The two pipelines with no options: planted truth, clean data, and invariance."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpframework as cp

NAMES = ["jump", "kink"]


def planted(name, seed, even=True, n=300):
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, n) if even else np.sort(rng.random(n))
    term = 5.0 * (x > 0.4) if name == "jump" else 90 * np.maximum(x - 0.4, 0)
    return np.sin(3 * x) + term + 0.5 * rng.normal(size=n), x


@functools.cache
def reference(name, even):
    y, x = planted(name, 0, even)
    return y, x, cp.detect(y, x, pipeline=name)


def test_the_nile_drops_in_1899():
    from statsmodels.datasets import nile

    data = nile.load_pandas().data
    (drop,) = cp.detect(data.volume, data.year, pipeline="jump").changepoints
    assert (drop.location, drop.index, drop.kind) == (1899, 28, "jump")
    assert -350 < drop.size < -200


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize(("name", "size"), [("jump", 5), ("kink", 90)])
def test_a_planted_break_is_found_and_sized(name, size, even):
    (change,) = reference(name, even)[2].changepoints
    assert change.kind == name
    assert change.location == pytest.approx(0.4, abs=0.015)
    assert change.size == pytest.approx(size, rel=0.15)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=5)
@given(
    sign=st.sampled_from([-1, 1]),
    powers=st.tuples(st.integers(-12, 12), st.integers(-9, 9)),
    shifts=st.tuples(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4)),
    seed=st.integers(0, 99),
)
def test_units_offsets_sign_and_row_order_change_nothing(name, even, sign, powers, shifts, seed):
    y, x, base = reference(name, even)
    y_unit, x_unit = sign * 10.0 ** powers[0], 10.0 ** powers[1]
    rows = np.random.default_rng(seed).permutation(len(x))
    moved = cp.detect((y[rows] + shifts[0]) * y_unit, (x[rows] + shifts[1]) * x_unit, pipeline=name)
    (before,), (after,) = base.changepoints, moved.changepoints
    assert rows[after.index] == before.index
    assert after.location / x_unit - shifts[1] == pytest.approx(before.location, abs=1e-6)
    assert after.size / y_unit * x_unit ** NAMES.index(name) == pytest.approx(before.size, rel=1e-5)
    np.testing.assert_allclose(moved.fitted / y_unit - shifts[0], base.fitted[rows], atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_reversing_x_mirrors_the_break(name):
    y, x, base = reference(name, True)
    (before,), (after,) = base.changepoints, cp.detect(y, -x, pipeline=name).changepoints
    assert after.index == before.index - 1
    assert after.size == pytest.approx(-before.size if name == "jump" else before.size, rel=0.02)


@pytest.mark.parametrize("n", [50, 400, 20_000])
@pytest.mark.parametrize("name", NAMES)
def test_noise_free_curves_give_exactly_the_breaks_of_that_kind(name, n):
    x = np.linspace(0, 1, n)
    curves = {
        "constant": 0 * x + 3,
        "line": 2 - 5 * x,
        "parabola": (x - 0.2) ** 2,
        "sine": np.sin(5 * x),
        "jump": x + (x > 0.437),
        "kink": np.abs(x - 0.437),
    }
    pipeline = cp.Pipeline.named(name).replace(smoother=None)
    for label, y in curves.items():
        expected = pytest.approx([0.437], abs=max(1 / n, 2e-4)) if label == name else []
        assert pipeline.run(y, x).locations == expected, label


@pytest.mark.parametrize(
    ("name", "curve"),
    [
        ("jump", lambda x: 0 * x),
        ("jump", lambda x: 30 * np.maximum(x - 0.3, 0)),
        ("kink", lambda x: 4 * np.sin(2 * np.pi * x)),
        ("kink", lambda x: 8.0 * (x > 0.5)),
    ],
    ids=["jump on noise", "jump on a hinge", "kink on a sine", "kink on a step"],
)
def test_false_alarms_are_rare(name, curve):
    pipeline, x = cp.Pipeline.named(name).replace(smoother=None), np.linspace(0, 1, 500)
    noise = np.random.default_rng(0).normal(size=(30, 500))
    assert sum(bool(pipeline.run(curve(x) + e, x).indices) for e in noise) <= 5


@pytest.mark.parametrize("n", [200, 3000])
@pytest.mark.parametrize("design", ["one far point", "lognormal"])
def test_a_jump_is_found_where_the_points_crowd_together(design, n):
    rng = np.random.default_rng(0)
    x = np.sort(rng.lognormal(0, 2, n)) if design == "lognormal" else np.r_[range(n - 1), 1e4 * n]
    y = rng.normal(size=n) + 10 * (np.arange(n) >= n // 3)
    assert cp.detect(y, x, pipeline="jump").indices == [n // 3]
