"""The exact search and its costs, against ruptures, brute force and direct formulas."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
import ruptures
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cpframework as cp
from cpframework.numerics.partition import MeanStretches, counted, penalised
from cpframework.testing import ConformanceError, check_part


def steps(seed, n=120):
    rng = np.random.default_rng(seed)
    level = np.searchsorted(np.sort(rng.choice(n, 4)), np.arange(n))
    return 50 + 7 * (rng.normal(0, 1.5, 5)[level] + rng.normal(size=n))


def optimal(y, x=None, **options):
    return cp.detect(y, x, pipeline="optimal", **options)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("penalty", "least"), [(150, 1), (300, 2), (700, 2), (500, 6)])
def test_the_mean_cost_equals_ruptures_pelt(seed, penalty, least):
    y = steps(seed)
    theirs = ruptures.Pelt("l2", min_size=least, jump=1).fit_predict(y, pen=penalty)[:-1]
    assert optimal(y, penalty=penalty, min_length=least).indices == theirs


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("count", "least"), [(1, 2), (3, 2), (7, 1), (5, 8)])
def test_the_mean_cost_equals_ruptures_dynp(seed, count, least):
    y = steps(seed, 70)
    theirs = ruptures.Dynp("l2", min_size=least, jump=1).fit_predict(y, n_bkps=count)[:-1]
    assert optimal(y, n_changes=count, min_length=least).indices == theirs


@given(seed=st.integers(0, 999), least=st.integers(1, 3), penalty=st.floats(0.05, 4))
def test_both_kinds_of_pruning_find_what_brute_force_does(seed, least, penalty):
    rng = np.random.default_rng(seed)
    y, w = rng.normal(size=11), rng.uniform(0.2, 3, 11)

    def total(cuts):
        pairs = zip(np.split(y, cuts), np.split(w, cuts), strict=True)
        return sum(b @ (a - np.average(a, weights=b)) ** 2 for a, b in pairs)

    every = (list(c) for k in range(11) for c in itertools.combinations(range(1, 11), k))
    totals = [(total(cuts), cuts) for cuts in every if np.diff([0, *cuts, 11]).min() >= least]
    best = min(totals, key=lambda pair: pair[0] + penalty * len(pair[1]))[1]
    functional = MeanStretches.of(y, w)
    for stretches in (functional, cp.Stretches(11, functional.cost)):
        assert penalised(stretches, penalty, least) == best
        assert counted(stretches, 2, least) == min(t for t in totals if len(t[1]) == 2)[1]


@pytest.mark.parametrize("penalty", [0.0, 0.5, 2.0, 5000.0])
@pytest.mark.parametrize("name", ["ties", "constant", "slope", "uneven"])
def test_functional_pruning_is_exact_on_ties_and_where_hundreds_of_starts_stay(name, penalty):
    rng = np.random.default_rng(0)
    y = {"constant": np.ones(600), "slope": np.arange(600) / 100}.get(name, rng.poisson(0.5, 600))
    functional = MeanStretches.of(y, np.exp(rng.normal(size=600) * 3 * (name == "uneven")))

    def total(stretches):
        edges = [0, *penalised(stretches, penalty, 2), 600]
        pairs = itertools.pairwise(edges)
        return sum(functional.cost(np.array([a]), b)[0] + penalty for a, b in pairs)

    assert total(functional) == pytest.approx(total(cp.Stretches(600, functional.cost)), abs=1e-7)


DIRECT = {
    "mean": lambda y, x, whole: len(y) * y.var(),
    "line": lambda y, x, whole: np.sum((y - np.polyval(np.polyfit(x, y, 1), x)) ** 2),
    "median": lambda y, x, whole: np.abs(y - np.median(y)).sum(),
    "variance": lambda y, x, whole: len(y) * np.log(np.mean((y - whole.mean()) ** 2)),
    "mean-variance": lambda y, x, whole: len(y) * np.log(y.var()),
    "poisson": lambda y, x, whole: -2 * stats.poisson.logpmf(y, y.mean()).sum(),
    "binomial": lambda y, x, whole: -2 * stats.bernoulli.logpmf(y, y.mean()).sum(),
}


@pytest.mark.parametrize("name", DIRECT)
def test_a_penalty_is_in_the_costs_own_units(name):
    rng = np.random.default_rng(1)
    x, y = np.sort(rng.random(60)), steps(2, 60)
    y = {"poisson": np.rint(y), "binomial": 1.0 * (y > np.median(y))}.get(name, y)
    direct, (cut,) = DIRECT[name], optimal(y, x, cost=name, n_changes=1, min_length=21).indices
    splits = {k: direct(y[:k], x[:k], y) + direct(y[k:], x[k:], y) for k in range(21, 40)}
    assert cut == min(splits, key=splits.get)
    gain = direct(y, x, y) - splits[cut]
    for factor, expected in ((0.999, [cut]), (1.001, [])):
        assert optimal(y, x, cost=name, penalty=gain * factor, min_length=21).indices == expected


def test_the_rank_cost_gains_the_statistic_of_kruskal_and_wallis():
    y = np.rint(steps(0) / 5)
    cost = cp.create("cost", "rank").stretches(cp.make_series(y)).cost
    whole, right = cost(np.array([0, 50]), 120)
    gain = (whole - right - cost(np.array([0]), 50)[0]) * 119 / 120
    assert gain == pytest.approx(stats.kruskal(y[:50], y[50:]).statistic)


def test_the_median_cost_weighs_rows_that_share_an_x():
    rng = np.random.default_rng(0)
    y, counts = rng.normal(size=30), rng.integers(1, 6, 30)
    series = cp.make_series(np.repeat(y, counts), np.repeat(np.arange(30), counts))
    costs = cp.create("cost", "median").stretches(series).cost(np.arange(30), 30)
    rows = (np.repeat(y[k:], counts[k:]) for k in range(30))
    expected = [np.abs(row - np.median(row)).sum() for row in rows]
    assert costs * series.units.y_scale == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("cost", ["mean", "line", "variance", "mean-variance", "median", "rank"])
def test_the_derived_penalty_holds_alpha(cost):
    draws = np.random.default_rng(0).normal(size=(40, 100))
    assert sum(bool(optimal(y, cost=cost).indices) for y in draws) <= 5


def test_the_curve_and_the_sizes_are_the_segments_means():
    result = optimal(y := steps(1), n_changes=3)
    means = [part.mean() for part in np.split(y, result.indices)]
    assert [c.size for c in result.changepoints] == pytest.approx(np.diff(means))
    assert result.fitted[[0, *result.indices]] == pytest.approx(means)


@dataclass(frozen=True)
class Squares(cp.Cost):
    """The cost "mean", slowly."""

    name = "squares"
    power = 2

    def stretches(self, series):
        def cost(starts, stop):
            return np.array([self.loss(series.y[start:stop]) for start in starts])

        return cp.Stretches(len(series), cost, series.sigma**2)

    def loss(self, y):
        return len(y) * y.var()


def test_a_third_partys_cost_works_by_name_and_from_a_config(scratch_registry):
    cp.register(Squares)
    check_part(Squares)
    result = optimal(steps(3), cost="squares", penalty=400)
    assert result.indices == optimal(steps(3), penalty=400).indices != []
    assert cp.Result.from_json(result.to_json()).pipeline.segmenter.cost == Squares()


@pytest.mark.parametrize(
    ("members", "advice"),
    [
        ({"loss": lambda self, y: y.var()}, "Splitting a stretch raised its cost"),
        ({"loss": lambda self, y: 9 * len(y) * y.var()}, "In pure noise a cut gains"),
        ({"power": 1}, "Set `power`"),
        ({"follows": "spread"}, "A large change of spread"),
    ],
)
def test_the_suite_catches_a_faulty_cost(members, advice):
    with pytest.raises(ConformanceError, match=advice.replace(" ", r"\s+")):
        check_part(type("Faulty", (Squares,), {"name": "faulty", **members}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"penalty": 1, "n_changes": 1}, "penalty or n_changes"),
        ({"n_changes": 60}, "61 segments of 2 points or more cannot be cut from 120"),
        ({"min_length": 121}, "Lower min_length"),
        ({"cost": "poisson"}, r"whole numbers from 0 up, but y is \d+\.\d+ at 0"),
        ({"cost": "means"}, "mean"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, cause):
    with pytest.raises(cp.InputError, match=cause):
        optimal(steps(0), **options)


def test_the_variance_cost_reports_a_change_of_spread_with_its_size():
    y = 7 + np.random.default_rng(0).normal(size=400) * np.repeat([2, 10], 200)
    (change,) = cp.detect(y, pipeline="optimal", cost="variance").changepoints
    before, after = (np.mean(side**2) ** 0.5 for side in np.split(y - y.mean(), [change.index]))
    assert (change.kind, change.index) == ("spread", pytest.approx(200, abs=2))
    assert change.size == pytest.approx(after - before)


def test_a_few_points_close_together_are_no_segment_of_their_own():
    noise = np.random.default_rng(0).normal(size=(60, 80))
    results = [cp.detect(y, pipeline="optimal", cost="mean-variance") for y in noise]
    assert sum(bool(result.changepoints) for result in results) <= 6
