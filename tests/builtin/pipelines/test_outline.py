"""The outline: flat or straight pieces, each priced by the variance of y."""

import itertools

import numpy as np
import pytest

import cpframework as cp
from cpframework.numerics.lines import Lines


def outline(y, x=None, **options):
    return cp.detect(y, x, pipeline="outline", **options)


def noise(n, seed=0, sd=1.0):
    return np.random.default_rng(seed).normal(0, sd, n)


@pytest.mark.parametrize("seed", range(5))
def test_the_partition_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    x, y, w = np.sort(rng.random(13)), rng.normal(size=13).cumsum(), rng.uniform(0.5, 2, 13)

    def piece(a, b):
        fits = (np.polyfit(x[a:b], y[a:b], degree, w=w[a:b] ** 0.5) for degree in (0, 1))
        flat, line = (w[a:b] @ (y[a:b] - np.polyval(own, x[a:b])) ** 2 for own in fits)
        return 1.0 + min(flat, line + 0.5)

    costs = {(a, b): piece(a, b) for a in range(13) for b in range(a + 3, 14)}
    choices = (cuts for k in range(4) for cuts in itertools.combinations(range(1, 13), k))
    best = min(
        choices, key=lambda c: sum(costs.get(p, np.inf) for p in itertools.pairwise([0, *c, 13]))
    )
    assert Lines(x, y, w, range(13)).partition(1.0, 0.5, 3) == list(best)


def test_its_major_changes_are_its_change_points_and_the_curve_shows_them():
    i = np.arange(600)
    result = outline(10 + 8 * (i >= 151) - 0.06 * np.maximum(i - 400, 0) + noise(600, sd=0.3))
    jump, kink = result.major
    assert result.major == result.changepoints and not result.other_changes
    assert (jump.kind, jump.index, kink.kind) == ("jump", 151, "kink")
    assert kink.location == pytest.approx(400, abs=8)
    assert (kink.before, kink.after) == pytest.approx((0, -0.06), abs=0.004)
    assert result.fitted[151] - result.fitted[150] == pytest.approx(jump.size, rel=0.01)


def test_a_long_series_is_cut_at_the_very_point():
    i = np.arange(200_000)
    assert outline(1e-5 * i + 9 * (i >= 71_234) + noise(len(i))).indices == [71_234]


def test_a_burst_of_strays_is_no_piece():
    y = noise(400)
    y[200:204] += 60
    result = outline(y)
    assert not result.changepoints and {200, 201, 202, 203} <= set(result.noise.outliers)


def test_the_ends_of_a_steep_line_are_no_strays():
    assert outline(5 * np.arange(200) + noise(200, sd=0.1)).noise.outliers == ()


def test_a_season_can_be_taken_out_first():
    i = np.arange(480)
    assert outline(
        20 * np.sin(i * np.pi / 12) + 4 * (i >= 300) + noise(480), period=24
    ).indices == [300]


def test_a_crowd_of_cuts_is_thinned_with_a_note():
    heights = np.arange(60) % 2 * np.linspace(1, 3, 60)
    result = outline(np.repeat(heights, 500) + noise(30_000, sd=0.1))
    assert 10 < len(result.changepoints) <= 20 and "price" in result.notes[-1]


def test_its_intervals_cover_a_planted_step():
    changes = [outline(np.repeat([0, 2], 100) + noise(200, seed)).major[0] for seed in range(100)]
    assert sum(c.size_ci[0] <= 2 <= c.size_ci[1] for c in changes) >= 88
    assert sum(c.location_ci[0] <= 100 <= c.location_ci[1] for c in changes) >= 88
