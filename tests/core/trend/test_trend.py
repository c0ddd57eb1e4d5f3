"""The Kalman filter and its gains, against dense generalised least squares."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp
from cpframework.series.regressors import Regressors
from cpframework.trend.backgrounds import Background
from cpframework.trend.grid import Grid
from cpframework.trend.loops.sweep import sweep
from cpframework.trend.marks import LEVEL, SLOPE
from cpframework.trend.model import TrendModel
from cpframework.trend.nearby import each_alone
from cpframework.trend.regression import trend_model
from cpframework.trend.system import Rules, Work

BACKGROUNDS = [
    Background(order, roughness, correlation)
    for order in range(3)
    for roughness in (0, 14)
    for correlation in (0, 4)
    if order or not (roughness and correlation)  # a drifting level is only tried in white noise
]


def planted(n):
    rng = np.random.default_rng(n)
    x = np.sort(np.arange(n) + rng.uniform(-0.4, 0.4, n)) / n
    y = np.sin(5 * x) + (x > 0.3) - 4 * np.maximum(x - 0.62, 0) + 0.3 * rng.normal(size=n)
    series = cp.make_series(y, x)
    series = cp.Series(
        series.x, series.observed, series.counts, series.units, noise=cp.NoiseModel(correlated=True)
    )
    jump = cp.Break(float(series.x[series.index(0.3)]), bends=False)
    return series, [jump, cp.Break(0.62, "kink")]


def columns(x, breaks):
    return [(x >= b.position) * (x - b.position) ** b.order for b in breaks]


class Dense:
    """y = polynomial + breaks + integrated random walk + AR(1) noise, by its covariance matrix."""

    def __init__(self, model, background):
        series, order = model.grid.series, background.order
        self.x, self.y, phi = series.x, series.y, model.phi(background)
        lags = np.abs(np.subtract.outer(*2 * [np.arange(len(series))]))
        system = model.system(background, model.grid.unmarked())
        # A shock to the highest derivative enters at each point, and acts on those after it.
        since = np.subtract.outer(self.x, self.x[:-1]) / model.grid.unit
        effects = (since > 0) * since**order / (2 if order == 2 else 1)
        self.walk = effects * (system.roughness * system.shocks[0, 1:]) @ effects.T
        self.covariance = self.walk + phi**lags / (1 - phi**2)
        self.powers = [self.x**k for k in range(order + 1)]

    def fit(self, extra):
        """The sum of squares, the coefficients, the curve, and the normal equations' log det."""
        design = np.column_stack([*extra, *self.powers])
        inverse = np.linalg.inv(self.covariance)
        normal = design.T @ inverse @ design
        beta = np.linalg.solve(normal, design.T @ inverse @ self.y)
        rest = self.y - design @ beta
        curve = design @ beta + self.walk @ inverse @ rest
        logdet = np.linalg.slogdet(self.covariance)[1] + np.linalg.slogdet(normal)[1]
        return rest @ inverse @ rest, beta, curve, logdet


@pytest.mark.parametrize("background", BACKGROUNDS, ids=str)
def test_the_fit_is_that_of_generalised_least_squares(background):
    series, breaks = planted(60)
    breaks = breaks[: 1 + bool(background.order)]
    model = TrendModel(Grid.of(series))
    marks = model.grid.marked(breaks)
    rss, _, curve, _ = Dense(model, background).fit(columns(series.x, breaks))
    assert model.residual(background, marks).rss == pytest.approx(rss, rel=1e-6)
    assert model.levels(background, marks)[0] == pytest.approx(curve, abs=1e-6)


@pytest.mark.parametrize("order", range(3))
def test_the_likelihood_of_a_roughness_is_the_restricted_likelihood(order):
    series, _ = planted(60)
    model, ours, theirs = TrendModel(Grid.of(series)), [], []
    for roughness in (0, 8, 20):
        background = Background(order, roughness)
        rss, _, _, logdet = Dense(model, background).fit([])
        # Each power's g-prior costs log(1 + t²), with t measured in the plain polynomial.
        plain = [np.polyfit(series.x, series.y, k, full=True)[1][0] for k in range(order + 1)]
        priors = np.log1p(-np.diff(plain) * 59 / rss).sum()
        theirs.append(-(59 * np.log(rss) + logdet + priors) / 2)
        ours.append(model.log_likelihood(background, model.grid.unmarked()))
    assert np.diff(ours) == pytest.approx(np.diff(theirs), abs=1e-4)


@pytest.mark.parametrize("background", BACKGROUNDS[3:], ids=str)
def test_the_gains_are_those_of_refitting_with_each_break(background):
    series, breaks = planted(40)
    model = TrendModel(Grid.of(series))
    marks, dense, x = model.grid.marked(breaks), Dense(model, background), series.x
    known = columns(x, breaks)
    rss, tried = dense.fit(known)[0], model.contrasts(background, marks)
    gains, sizes, _ = tried.fitted(LEVEL)
    both = tried.fitted(LEVEL | SLOPE)[0]
    for cell in (4, 18, 33):
        step = x >= x[cell]
        with_step, beta, _, _ = dense.fit([step, *known])
        assert (gains[cell], sizes[cell]) == pytest.approx((rss - with_step, beta[0]), abs=1e-6)
        assert both[cell] == pytest.approx(rss - dense.fit([step, step * x, *known])[0], abs=1e-6)
    for k, profile in enumerate(model.profiles(background, marks)):
        assert profile.rss == pytest.approx(dense.fit([known[1 - k]])[0], rel=1e-6)


@pytest.mark.parametrize("background", BACKGROUNDS, ids=str)
def test_whitened_columns_give_generalised_least_squares(background):
    series, breaks = planted(40)
    breaks = breaks[: 1 + bool(background.order)]
    model, x = TrendModel(Grid.of(series)), series.x
    marks, waves = model.grid.marked(breaks), [np.sin(9 * x), np.cos(23 * x)]
    rss, beta, _, _ = Dense(model, background).fit([*waves, *columns(x, breaks)])
    design = model.whitener(background, marks)(np.array([model.grid.averaged(w) for w in waves]))
    ours, left = np.linalg.lstsq(design.T, model.innovations(background, marks))[:2]
    assert [*ours, *left] == pytest.approx([*beta[:2], rss], rel=1e-5)


def several(seed, count=7, n=120):
    """A model with jumps, kinks and jumps that bend."""
    rng, series = np.random.default_rng(seed), planted(n)[0]
    places = series.x[np.sort(rng.choice(np.arange(3, n - 2, 3), count, replace=False))]
    kinds = rng.choice(["jump", "kink"], count).tolist()
    breaks = [cp.Break(*own, bends=rng.random() < 0.3) for own in zip(places, kinds, strict=True)]
    model = TrendModel(Grid.of(series))
    return model, BACKGROUNDS[rng.integers(3, len(BACKGROUNDS))], model.grid.marked(breaks)


@given(seed=st.integers(0, 999))
def test_all_profiles_at_once_are_those_of_each_break_alone(seed):
    model, background, marks = several(seed)
    found, residual = model.profiles(background, marks), model.residual(background, marks)
    for k, (profile, places) in enumerate(zip(found, found.places(residual), strict=True)):
        bare, own = marks.without((profile.first, profile.last)), found.trials.breaks == k
        gains, sizes, _ = np.array(model.contrasts(background, bare).fitted(profile.mark))
        assert profile.rss == pytest.approx(model.residual(background, bare).rss)
        # Next to a neighbour a term is all but held already, and its size is arbitrary.
        assert found.trials.gains[own][2:-2] == pytest.approx(gains[profile.cells][2:-2], abs=1e-6)
        assert found.at(k, profile.first)[0] == pytest.approx(sizes[profile.first], rel=1e-5)
        losses = np.maximum(residual.deviance(profile.rss - found.trials.gains[own]), 0)
        assert places == pytest.approx(np.exp(-losses / 2).sum(), rel=1e-5)


@given(seed=st.integers(0, 999))
def test_profiles_beside_regressors_are_those_of_refitting_them_without_each_break(seed):
    model, background, marks = several(seed)
    rng, series = np.random.default_rng(seed), model.grid.series
    marks.offsets[marks.bits == SLOPE] = rng.random()
    walks = rng.normal(size=(2, len(series))).cumsum(axis=1)
    regressors = Regressors(walks, np.empty((3, 0)), np.zeros(2))
    model = trend_model(Grid.of(replace(series, regressors=regressors)))
    for profile in model.profiles(background, marks):
        bare = marks.without((profile.first, profile.last))
        assert profile.rss == pytest.approx(model.residual(background, bare).rss)
        gains = model.contrasts(background, bare).fitted(LEVEL)[0][profile.cells]
        assert profile.contrasts.fitted(LEVEL)[0][2:-2] == pytest.approx(gains[2:-2], abs=1e-6)


@given(seed=st.integers(0, 999), take=st.integers(1, 2), drop=st.booleans())
def test_a_sweep_returns_the_score_of_its_breaks_and_never_raises_it(seed, take, drop):
    model, background, marks = several(seed)
    rules, work = Rules(100.0, 0.0, 0.0, 9.0, 7.0, 6.0, True, 0, 3, 0.0), Work.of(120)

    def score():
        prices = {LEVEL: 9, SLOPE: 7, LEVEL | SLOPE: 15, 0: 0}
        rss = model.residual(background, marks).rss
        return 100 * np.log(rss) + sum(prices[mark] for mark in marks.bits)

    before, after = score(), sweep(model.system(background, marks), rules, take, drop, work)
    assert after == pytest.approx(score(), abs=1e-5)
    assert after <= before + 1e-5


def test_neighbourhoods_in_one_pass_are_those_taken_singly():
    model, background, marks = several(0, count=35)

    def wave(k, cells):
        return np.sin((k + 5) * model.grid.means[None, :, cells])

    together = each_alone(model, background, marks, wave)
    for k, (rows, cell) in enumerate(zip(together, marks.firsts, strict=True)):
        cells = marks.around(cell, cell)
        near = model.system(background, marks).part(np.r_[cells])
        bare = model.in_place_of(background, marks, (cell, cell), lambda _: wave(k, cells))  # noqa: B023
        singly = np.vstack([*bare, near.innovations([near.values])])
        assert rows == pytest.approx(singly, abs=1e-7)


def test_a_kink_may_lie_anywhere_in_its_gap():
    series, _ = planted(40)
    model, x = TrendModel(Grid.of(series)), series.x
    dense = Dense(model, Background(1))
    gains = model.contrasts(Background(1), model.grid.unmarked()).fitted(SLOPE)[0]
    places = np.linspace(x[2], x[-3], 3000)
    best = min(dense.fit([np.maximum(x - place, 0)])[0] for place in places)
    assert dense.fit([])[0] - gains[3:-2].max() == pytest.approx(best, rel=1e-5)


def test_merged_cells_measure_breaks_as_the_points_do():
    series, breaks = planted(20_000)
    model = TrendModel(Grid.around(series, breaks))
    jump = model.profiles(Background(2), model.grid.marked(breaks)).heights()[0]
    design = np.column_stack([*columns(series.x, breaks), *(series.x**k for k in range(3))])
    assert len(model.grid) < 1200
    assert jump == pytest.approx(np.linalg.lstsq(design, series.y)[0][0], rel=1e-3)
