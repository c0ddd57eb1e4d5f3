"""What matters: importance, the major changes, and the moves that no change tells."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import cpframework as cp
from cpframework_builtin.methods.outline.elimination import eliminated
from cpframework_builtin.methods.outline.testing import whitened_t

BOTH = pytest.mark.parametrize("pipeline", ["auto", "outline"])


def noise(n, seed=0, sd=1.0):
    return np.random.default_rng(seed).normal(0, sd, n)


def gauge(seed=0):
    """A small shift every 40 points, and large ones at 330 and 1010."""
    i = np.arange(1200)
    return (
        50
        + np.repeat(noise(30, seed + 99), 40)
        + 30 * (i >= 330)
        - 20 * (i >= 1010)
        + noise(1200, seed, 0.1)
    )


def collapse(seed):
    return 200 + noise(700, seed).cumsum() - 90 * np.clip((np.arange(700) - 400) / 15, 0, 1)


def every(result):
    return (*result.changepoints, *result.other_changes)


@BOTH
def test_two_large_jumps_are_major_among_many_small(pipeline):
    assert [c.index for c in cp.detect(gauge(), pipeline=pipeline).major] == [330, 1010]


def test_the_lesser_changes_stay_and_rank_below_the_major_ones():
    result = cp.detect(gauge())
    lesser = [c.importance for c in every(result) if not c.major]
    assert len(lesser) > 10
    assert 0 <= min(lesser) <= max(lesser) < min(c.importance for c in result.major)


@pytest.mark.parametrize("pipeline", ["auto", "outline", "optimal", "jump"])
def test_the_importance_of_a_lone_step_is_its_share_of_the_variance(pipeline):
    y = np.repeat([0.0, 4.0], [100, 200]) + noise(300)
    between = 100 * 200 / 300 * (y[100:].mean() - y[:100].mean()) ** 2
    (change,) = cp.detect(y, pipeline=pipeline).major
    assert change.importance == pytest.approx(between / (300 * y.var()), rel=0.1)
    assert (change.before, change.after) == pytest.approx((0, 4), abs=0.7)


def test_the_edges_of_a_pulse_share_what_it_saves():
    y = np.repeat([0.0, 9.0, 0.0], [200, 30, 200]) + noise(430, sd=0.1)
    assert [c.importance for c in cp.detect(y).major] == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_small_jump_takes_no_credit_for_the_curve_under_it():
    x = np.arange(600) / 600
    (jump,) = cp.detect(20 * np.sin(np.pi * x) + (x >= 0.5) + noise(600, sd=0.05)).changepoints
    assert jump.importance < 0.01 and not jump.major


def test_a_jump_is_major_on_a_climb_that_dwarfs_it():
    i = np.arange(400)
    assert [c.index for c in cp.detect(i + 20 * (i >= 150) + noise(400)).major] == [150]


def test_elimination_gives_each_change_the_price_at_which_it_goes():
    savings = [5.0, 1.0, 3.0]
    assert eliminated(3, lambda before, own, after: savings[own]) == savings


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([-1e6, -1, 1e-5]), st.sampled_from(["auto", "outline"]))
def test_importance_has_no_units_sign_or_row_order(seed, factor, pipeline):
    x = np.arange(150.0)
    y = np.repeat([0.0, 6, 4], 50) + noise(150, seed, 0.3)
    order = np.random.default_rng(seed).permutation(150)
    plain = cp.detect(y, x, pipeline=pipeline)
    other = cp.detect((y[order] + 3) * factor, 7 * x[order], pipeline=pipeline, scale="linear")
    assert [c.major for c in every(plain)] == [c.major for c in every(other)]
    assert [c.importance for c in every(plain)] == pytest.approx(
        [c.importance for c in every(other)], abs=1e-4
    )


@BOTH
@pytest.mark.parametrize("slope", [0, 0.05])
def test_a_flat_or_straight_series_has_no_major_change(pipeline, slope):
    series = (slope * np.arange(n) + noise(n, n) for n in range(60, 660, 20))
    assert sum(bool(cp.detect(y, pipeline=pipeline).major) for y in series) <= 3


def test_noise_that_comes_back_has_no_major_change():
    series = (lfilter([1], [1, -0.6], noise(300, seed)) for seed in range(20))
    assert sum(bool(cp.detect(y).major) for y in series) <= 2


@pytest.mark.parametrize("seed", range(4))
def test_a_collapse_in_a_wandering_series_is_one_major_ramp(seed):
    result = cp.detect(collapse(seed))
    fall = max(result.major, key=lambda change: change.importance)
    assert fall.kind == "ramp" and fall.span == pytest.approx((400, 415), abs=5)
    assert fall.size == pytest.approx(-90, rel=0.25) and fall.p_value < 0.01
    assert fall.after - fall.before == pytest.approx(fall.size)
    assert fall in result.other_changes and len(result.major) <= 3


def test_a_move_that_passed_no_test_is_never_a_change_point_and_its_p_value_is_honest():
    results = [cp.detect(noise(300, seed).cumsum(), kinds="all") for seed in range(40)]
    added = [[c for c in result.other_changes if c.span] for result in results]
    assert sum(map(bool, added)) > 10
    assert all(c.could_be_gradual and c.major for own in added for c in own)
    assert sum(any(c.p_value < 0.05 for c in own) for own in added) <= 5


def test_the_test_beside_white_noise_is_the_usual_one():
    x, y = np.arange(4000.0), noise(4000) + 0.15 * (np.arange(4000) >= 2000)
    t = (y[2000:].mean() - y[:2000].mean()) / (y.std() * (4 / 4000) ** 0.5)
    assert whitened_t(x, y, 1.0 * (x >= 2000), False) == pytest.approx(t, rel=0.08)


def test_a_large_change_of_spread_is_major():
    (change,) = cp.detect(noise(600) * np.repeat([1, 4], 300)).major
    assert change.kind == "spread"
    assert (change.before, change.after) == pytest.approx((1, 4), rel=0.15)


def test_a_known_break_is_weighed_with_its_effect():
    (known,) = cp.detect(np.repeat([0.0, 10.0], 100) + noise(200), known=[100]).major
    assert known.known and known.importance > 0.9


def test_top_reports_the_most_important_of_any_kind():
    whole, result = cp.detect(gauge()), cp.detect(gauge(), top=3)
    best = sorted(every(whole), key=lambda change: -change.importance)[:3]
    assert result.indices == sorted(change.index for change in best)
    assert not result.other_changes and len(result.left_out) == len(every(whole)) - 3
    assert np.array_equal(result.fitted, whole.fitted)
    assert [change.kind for change in cp.detect(collapse(0), top=1).changepoints] == ["ramp"]


@pytest.mark.parametrize("options", [{"top": 0}, {"top": 1.5}, {"scale": "sqrt"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(cp.InputError, match=next(iter(options))):
        cp.detect(gauge(), **options)


@pytest.mark.parametrize("ranker", [None, "major", {"name": "major", "search": True}])
def test_a_config_keeps_its_ranker(ranker):
    pipeline = cp.Pipeline("multiscale", ranker=ranker, top=2, scale="log")
    assert cp.Pipeline.from_config(pipeline.to_config()) == pipeline


def test_without_a_ranker_every_change_is_major():
    result = cp.Pipeline.named("auto").replace(ranker=None).run(gauge())
    assert len(result.major) == len(every(result)) > 10


def test_a_ranker_that_skips_a_change_is_named():
    class Careless(cp.Ranker):
        name = "careless"

        def rank(self, series, changes):
            return cp.Ranking((), ())

    with pytest.raises(cp.PluginError, match=r"careless.*one entry for each"):
        cp.Pipeline("multiscale", ranker=Careless()).run(gauge())


def test_json_keeps_what_matters():
    result = cp.detect(collapse(1))
    again = cp.Result.from_json(result.to_json())
    assert (again.major, again.segments) == (result.major, result.segments)


def test_channels_have_importances_too():
    data = np.random.default_rng(0).normal(np.repeat([[0, 0], [9, 9], [9, 11]], 80, axis=0))
    joint = cp.detect_joint(data)
    first, second = joint.major
    assert first.importance > 0.1 > second.importance > 0
    assert [change.index for change in joint[1].major] == joint.indices
    assert cp.detect_joint(data, top=1).indices == [80]


def test_the_summary_leads_with_the_major_changes_and_counts_the_rest():
    result = cp.detect(pd.Series(gauge(), pd.date_range("2021-01-01", periods=1200)))
    headline, rise, fall, rest = result.summary().splitlines()[:4]
    assert headline.startswith("2 major changes")
    first = result.major[0]
    assert (
        rise
        == f"- 2021-11-27: rose {first.before:.1f} → {first.after:.1f} ({first.percent:+.3g}%)."
    )
    assert fall.startswith("- 2023-10-08: fell ")
    assert rest.startswith(f"And {len(every(result)) - 2} lesser changes")


def test_a_limit_on_the_breaks_keeps_the_table_short():
    y = np.repeat([0.0, 60, 20], 400) + noise(1200) * np.tile(np.repeat([0.3, 1.5], 100), 6)
    result = cp.detect(y, max_changes=2)
    assert len(result.other_changes) > 5
    assert len(result.summary().split("\n\n")[1].splitlines()) == 3


@pytest.mark.parametrize(
    ("step", "words"), [("min", "+60.0 an hour"), ("D", "+30.4 a month"), ("30D", "+12.2 a year")]
)
def test_slopes_come_in_a_unit_that_suits_the_span(step, words):
    y = np.maximum(np.arange(400.0) - 200, 0) + noise(400, sd=0.01)
    assert words in cp.detect(y, pd.date_range("1990", periods=400, freq=step)).summary()


def test_a_steady_rise_is_told_beside_a_break_too_small_to_report():
    i = np.arange(300)
    result = cp.detect(i + 1.0 * (i >= 100) + noise(300, sd=0.05))
    assert not result.changepoints and "rises" in result.summary().splitlines()[0]


def test_the_plot_draws_major_changes_boldly_and_a_notebook_shows_it():
    from matplotlib.figure import Figure

    result, ax = cp.detect(gauge()), Figure().subplots()
    result.plot(ax)
    lines = {own.get_label(): own for own in ax.collections}
    assert len(lines["jump"].get_segments()) == 2
    assert lines["jump"].get_linewidth()[0] > 2 * lines["lesser change"].get_linewidth()[0]
    assert "data:image/png;base64,iVBOR" in result._repr_html_()
    assert "<img" not in cp.Result.from_json(result.to_json(arrays=False))._repr_html_()
