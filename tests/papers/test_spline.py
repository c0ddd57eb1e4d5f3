"""Wu, Liu, Teo and Shao: their examples, and their optimisation problem as they pose it."""

import numpy as np
import pytest
from scipy.optimize import minimize

import cpframework as cp
from cpframework_builtin.methods.piecewise.binned import Binned
from cpframework_builtin.methods.piecewise.splines import Cut
from cpframework_builtin.methods.spline.model import SplineModel
from tests.papers import spline_tables as tables


def test_example_4_1():
    rates, scores = tables.example_rates(15, **tables.PUBLISHED)
    assert rates.min() >= 14 / 15
    assert scores.mean() == pytest.approx(tables.TARGET_BIC, abs=0.08)


@pytest.mark.parametrize("criterion", ["aicc", None])
def test_rising_jumps_in_49_irregular_points_as_in_example_4_2(criterion):
    x, places = tables.BOREHOLE_X, [0.12, 0.3, 0.5]
    y = 1.5 * np.searchsorted(places, x) - 6 * x + np.random.default_rng(0).normal(0, 0.15, 49)
    result = cp.detect(y, x, pipeline="spline", sign="positive", criterion=criterion)
    assert result.indices == np.searchsorted(x, places).tolist()
    assert [change.size for change in result.changepoints] == pytest.approx([1.5] * 3, abs=0.4)


def scaled_cost(variables, t, x, gap, knots, smoothing):
    """(4.19) for one jump and a knot in each segment, in the truncated powers (4.8)."""
    xi, coefficients = variables[:4], variables[4:].reshape(2, 5)
    times = np.r_[0, np.cumsum(xi) / 2]
    nodes, weights = np.polynomial.legendre.leggauss(2)
    cost = 0.0
    for number, (part, a) in enumerate(
        zip((slice(gap), slice(gap, None)), coefficients, strict=True)
    ):
        u = t[part] - knots[number]
        cost += np.sum((np.polyval(a[3::-1], u) + a[4] * np.maximum(u, 0) ** 3 - x[part]) ** 2)
        for j in (2 * number, 2 * number + 1):
            u = times[j] + xi[j] / 2 * (nodes + 1) / 2 - knots[number]
            second = 2 * a[2] + 6 * a[3] * u + 6 * a[4] * np.maximum(u, 0)
            cost += smoothing * xi[j] / 4 * weights @ second**2
    return cost


def test_a_general_constrained_optimiser_finds_no_lower_cost():
    t, knots, smoothing = np.linspace(0, 1, 40), [0.25, 0.75], 1e-3
    x = np.sin(5 * t) + 1.5 * (t > 0.5) + np.random.default_rng(3).normal(0, 0.15, 40)
    (found,) = cp.detect(x, t, pipeline="spline", knots=knots, smoothing=smoothing).indices
    series = cp.make_series(x, t)
    model = SplineModel(Binned.of(series, 40), np.array(knots), smoothing)
    pieces = model.fit([Cut(t[found], 0)]).pieces
    ours = sum(piece.cost[0] for piece in pieces) * series.units.y_scale**2

    def solve(gap):
        constraints = [
            {"type": "eq", "fun": lambda v: v[:4].sum() / 2 - 1},  # (4.15), corrected
            {"type": "eq", "fun": lambda v: v[0] / 2 - knots[0]},
            {"type": "eq", "fun": lambda v: (v[1] + v[2]) / 2 - (knots[1] - knots[0])},  # (4.17)
            {"type": "ineq", "fun": lambda v: (v[0] + v[1]) / 2 - t[gap - 1]},  # (4.10)
            {"type": "ineq", "fun": lambda v: t[gap] - (v[0] + v[1]) / 2},
        ]
        answer = minimize(
            scaled_cost,
            np.r_[np.full(4, 0.5), np.zeros(10)],
            args=(t, x, gap, knots, smoothing),
            method="SLSQP",
            bounds=[(0, None)] * 4 + [(None, None)] * 10,  # (4.14)
            constraints=constraints,
            options={"ftol": 1e-10, "maxiter": 500},
        )
        assert answer.success
        return answer.fun

    # All that τ can change within its gap is a sliver of the penalty.
    assert solve(found) == pytest.approx(ours, rel=1e-3)
    assert min(solve(found - 1), solve(found + 1)) > 1.5 * ours
