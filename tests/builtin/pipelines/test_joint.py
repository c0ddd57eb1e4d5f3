"""The pooled evidence of several channels."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import chi2, norm

import cpframework as cp
from cpframework_builtin.methods.pooled.pooling import Pool

ROWS = np.arange(240)
AFTER = (ROWS >= 140)[:, None]


def noise(seed, channels=12, n=240):
    return np.random.default_rng(seed).normal(size=(n, channels))


def curves(seed):
    rng = np.random.default_rng(seed)
    return 4 * np.sin(np.outer(ROWS / 240, rng.uniform(3, 9, 12)) + rng.uniform(0, 7, 12))


def found(table, **options):
    return [(c.kind, c.index, c.channels) for c in cp.detect_joint(table, **options).changepoints]


def test_the_dense_statistic_has_the_p_value_of_chi_squared():
    pool = Pool(np.empty((30, 0)), np.ones(30), np.ones(30))
    deviate = pool.deviate(np.full((30, 1), 1.5), np.ones(30))[0]
    assert 2 * norm.sf(deviate) == pytest.approx(chi2.sf(30 * 1.5**2, 30), rel=0.02)


def test_the_pooled_deviate_is_about_as_rare_as_it_says():
    z = noise(0, 200_000, 30)
    deviates = Pool(np.empty((30, 0)), np.ones(30), np.ones(30)).deviate(z, np.ones(30))
    assert 0.002 < np.mean(deviates > norm.isf(0.001)) < 2 * 0.002


@pytest.mark.parametrize("seed", range(3))
def test_a_change_that_is_faint_in_every_channel_is_found(seed):
    table = noise(seed, 24) + 0.35 * AFTER * np.resize([1, -1], 24)
    indices = cp.detect_joint(table).indices
    assert len(indices) <= 2
    assert min(abs(index - 140) for index in indices) <= 12
    assert sum(bool(cp.detect(y).indices) for y in table.T) <= 8


@pytest.mark.parametrize(
    "draw",
    [
        noise,
        lambda seed: noise(seed) + curves(seed),
        lambda seed: noise(seed) + 2 * noise(seed + 99, 1),
        lambda seed: noise(seed) + 2 * noise(seed + 99, 1) + curves(seed) * (np.arange(12) % 2),
        lambda seed: lfilter([1], [1, -0.6], noise(seed), axis=0),
        lambda seed: np.random.default_rng(seed).standard_t(3, (240, 12)),
        lambda seed: noise(seed) * np.where(AFTER, 1.4, 1),
        lambda seed: np.repeat(noise(seed, 2), 6, axis=1),
    ],
    ids=[
        "flat",
        "curved",
        "linked",
        "linked on curves",
        "correlated",
        "heavy tails",
        "louder",
        "copies",
    ],
)
def test_steady_channels_seldom_alarm(draw):
    assert sum(bool(found(draw(seed))) for seed in range(8)) <= 2


def test_a_copied_channel_adds_no_evidence():
    table = noise(1, 3) + AFTER * [0.9, 0, 0]
    (plain,), (copied,) = (
        cp.detect_joint(data).changepoints for data in (table, np.c_[table, 7 * table[:, 0]])
    )
    assert np.log(copied.p_value) == pytest.approx(np.log(plain.p_value), abs=1.5)
    assert copied.channels == (0, 3)


def test_each_channel_has_its_own_trend_season_and_noise():
    table = noise(2, 4) * [1, 1, 1, 0.01] + 4 * AFTER * [1, 1, 0, 0]
    table[:, 0] += 5 * np.sin(2 * np.pi * ROWS / 12)
    table[:, 1] += 9 * np.sin(ROWS / 50)
    table[:, 2] = np.random.default_rng(0).poisson(0.5, 240)
    joint = cp.detect_joint(table)
    assert [(c.index, c.channels) for c in joint.changepoints] == [(140, (0, 1))]
    assert (joint[0].noise.period, joint[2].noise.family) == (pytest.approx(12), "poisson")


def test_kinks_are_found_with_their_slopes():
    table = noise(3, 6) + np.maximum(ROWS - 100.5, 0)[:, None] * [0.1, 0, -0.2, 0, 0, 0]
    (change,) = cp.detect_joint(table).changepoints
    assert (change.kind, change.location) == ("kink", pytest.approx(100.5, abs=4))
    assert change.sizes == pytest.approx({0: 0.1, 2: -0.2}, rel=0.1)


def test_sensors_that_lag_or_blur_share_one_jump():
    step = 15.0 * (ROWS >= 140)
    table = (
        noise(4, 4)
        + np.c_[step, np.roll(step, 2) * (ROWS > 2), lfilter([0.6], [1, -0.4], step), 0 * step]
    )
    joint = cp.detect_joint(table)
    assert [(c.index, c.channels) for c in joint.changepoints] == [
        (pytest.approx(141, abs=1), (0, 1, 2))
    ]
    assert (joint[0].indices, joint[1].indices) == ([140], [142])


def test_changes_in_different_channels_are_kept_apart():
    table = noise(5, 5) + 3 * (ROWS[:, None] >= [60, 60, 150, 999, 200])
    assert found(table) == [
        ("jump", pytest.approx(place, abs=1), channels)
        for place, channels in ((60, (0, 1)), (150, (2,)), (200, (4,)))
    ]


@pytest.mark.parametrize("gaps", [(ROWS >= 130) & (ROWS < 165), ROWS % 10 > 0])
def test_a_jump_within_a_gap_is_one_break_whose_interval_spans_the_gap(gaps):
    table = noise(0, 4) + AFTER * [8, 0, 0, 0]
    table[gaps, 0] = np.nan
    (change,) = cp.detect_joint(table).changepoints
    assert change.location_ci[0] <= 131 < 140 <= change.location_ci[1]
    assert change.sizes == pytest.approx({0: 8}, rel=0.2)


def test_a_short_pulse_has_both_its_edges_and_hides_nothing():
    table = noise(0, 4) + AFTER * [5, 0, 0, 0]
    table[69:72, 0] = -999
    assert cp.detect_joint(table).indices == [69, 72, 140]


def test_a_sensor_that_goes_flat_changes_in_spread():
    table = noise(0, 4) * np.where(AFTER, [0, 1, 1, 1], 1)
    assert found(table, kinds="all") == [("spread", pytest.approx(140, abs=3), (0,))]
    assert cp.detect(table[:, 0], kinds="spread").indices == pytest.approx([140], abs=3)


def test_a_season_and_noise_that_optimal_counts_twice_are_noted():
    table = noise(0, 4) + 2 * noise(1, 1) + 6 * np.sin(2 * np.pi * ROWS / 12)[:, None]
    assert "a cycle of 12 in channel 0" in cp.detect_joint(table).notes[0]
    assert "share noise" in cp.detect_joint(table, pipeline="optimal").notes[-1]


def test_a_change_of_spread_is_found_on_request():
    table = noise(6, 6) * np.where(AFTER, [3, 1, 1, 0.3, 1, 1], 1)
    assert found(table) == []
    (change,) = cp.detect_joint(table, kinds="all").changepoints
    assert (change.kind, change.index) == ("spread", pytest.approx(140, abs=5))
    assert change.sizes == pytest.approx({0: 2, 3: -0.7}, rel=0.3)


@pytest.mark.parametrize("limit", [{"min_ratio": 3}, {"min_size": 1}])
def test_limits_on_a_change_of_spread_are_refused_not_ignored(limit):
    pipeline = cp.Pipeline.named("joint").replace(further=[{"name": "spread", **limit}])
    with pytest.raises(cp.InputError, match="for one channel"):
        cp.detect_joint(noise(0, 3), pipeline=pipeline)


def test_there_may_be_more_channels_than_points():
    table = noise(7, 150, 40)
    assert found(table) == []
    table[25:, ::3] += 1
    assert cp.detect_joint(table).indices == [25]


def test_a_long_table_is_placed_to_the_point():
    table = noise(8, 4, 30_000)
    table[12_345:, :2] += 2.5
    assert found(table) == [("jump", pytest.approx(12_345, abs=1), (0, 1))]


@settings(max_examples=4)
@given(order=st.permutations(range(6)), scale=st.sampled_from([-1e-7, 3.0, 1e8]))
def test_the_order_and_units_of_the_channels_change_nothing(order, scale):
    table = noise(9, 6) + noise(10, 1) + AFTER * [2, 0, 0, -1.5, 0, 0]
    other = {k: (table[:, k] + 40) * scale ** (k % 2) for k in order}
    (one,), (two,) = (cp.detect_joint(data).changepoints for data in (table, other))
    assert (two.index, set(two.channels)) == (one.index, set(one.channels))
    assert np.log(two.p_value) == pytest.approx(np.log(one.p_value), rel=1e-3)


@pytest.mark.parametrize(
    "stages",
    [
        *({"thresholder": name} for name in ("universal", "fixed", "gpd", "gof", "top")),
        {"thresholder": {"name": "bootstrap", "resamples": 39}},
        *({"smoother": name} for name in ("local-linear", "spline", "polynomial", "lowess")),
        {"noise": "iid", "segmenter": "as-detected"},
    ],
    ids=str,
)
def test_other_thresholders_and_smoothers_work_unchanged(stages):
    table = noise(11, 3) + AFTER * [4, 0, 4]
    joint = cp.detect_joint(table, pipeline=cp.Pipeline.named("joint").replace(**stages))
    assert (joint.indices, joint[0].indices) == ([140], [140])
    assert np.abs(joint[0].fitted - 4 * AFTER[:, 0]).mean() < 0.3


def test_the_thresholder_has_the_last_word():
    pipeline = cp.Pipeline.named("joint").replace(thresholder={"name": "fixed", "threshold": 99})
    assert found(noise(11, 3) + 4 * AFTER, pipeline=pipeline) == []


def test_in_restless_channels_lesser_breaks_are_other_changes():
    rows = np.arange(900)
    table = np.random.default_rng(0).standard_t(3, (900, 3)) + 40 * (rows >= 450)[:, None]
    table[:, 0] += 8 * (rows // 85 % 2) * np.random.default_rng(1).uniform(0.8, 1.3, 11)[rows // 85]
    joint, every = (cp.detect_joint(table, period=None, share=share) for share in (0.05, 0))
    assert (joint.indices, len(every.indices)) == ([450], 11)
    assert sorted(c.index for c in joint.other_changes) == [k for k in every.indices if k != 450]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cost", ["mean", "median"])
def test_optimal_equals_ruptures(seed, cost):
    ruptures = pytest.importorskip("ruptures")
    rng = np.random.default_rng(seed)
    table = (rng.normal(size=(90, 3)) + np.repeat(rng.normal(size=(6, 3)), 15, axis=0)) * [
        1,
        3,
        0.5,
    ]
    shared = {"model": {"mean": "l2", "median": "l1"}[cost], "min_size": 2, "jump": 1}
    for ours, theirs in (
        ({"penalty": 12.0}, ruptures.Pelt(**shared).fit(table).predict(pen=12)),
        ({"n_changes": 4}, ruptures.Dynp(**shared).fit(table).predict(4)),
    ):
        assert cp.detect_joint(table, pipeline="optimal", cost=cost, **ours).indices == theirs[:-1]


def test_optimal_takes_the_variance_cost_and_gaps():
    table = noise(12, 4) * np.where(AFTER, [4, 1, 1, 1], 1)
    table[::3, 0] = table[:50, 1] = np.nan
    ((kind, index, channels),) = found(table, pipeline="optimal", cost="variance", min_length=10)
    assert (kind, index, channels) == ("spread", pytest.approx(140, abs=3), (0,))
