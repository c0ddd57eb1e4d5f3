"""Several channels at once: what goes in, and what comes out."""

import json
import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from click.testing import CliRunner

import cpframework as cp
from cpframework.io.cli import main
from cpframework.numerics.extremes import critical_level
from cpframework.testing import ConformanceError, check_part

ROWS = np.arange(200)
NOISE = np.random.default_rng(0).normal(size=(200, 5))
ARRAY = (NOISE + np.outer(ROWS >= 120, [0, 4.5, 0, -4.5, 0])) * [1, 10, 100, 0.1, 1]
DAYS = pd.date_range("2024-01-01", periods=200, tz="Europe/Oslo", name="day")
TABLE = pd.DataFrame(ARRAY, columns=list("abcde")).assign(day=DAYS)
JOINT = cp.detect_joint(TABLE, x="day")


def test_a_change_names_its_channels_and_their_sizes():
    (change,) = JOINT.changepoints
    assert (change.index, change.location, change.channels) == (120, DAYS[120], ("b", "d"))
    means = TABLE.groupby(ROWS >= 120)[["b", "d"]].mean()
    assert change.sizes == pytest.approx(means.diff().iloc[1].to_dict(), rel=0.01)
    assert change.location_ci[0] < DAYS[120] <= change.location_ci[1]
    assert "2 of 5: b +" in JOINT.summary()
    frame = JOINT.to_frame()
    assert frame[["index", "channels", "size[d]"]].values.tolist() == [
        [120, "b, d", change.sizes["d"]]
    ]


def test_each_channel_is_refitted_with_its_own_breaks():
    assert (JOINT["b"].indices, JOINT["a"].indices) == ([120], [])
    assert JOINT["b"].fitted[:120].to_numpy() == pytest.approx(TABLE["b"][:120].mean(), abs=0.01)
    assert len(JOINT.fitted_frame()) == 5 * 200
    with pytest.raises(KeyError, match="channel 'z'"):
        JOINT["z"]


@pytest.mark.parametrize(
    ("data", "options", "names"),
    [
        (ARRAY, {}, (1, 3)),
        (ARRAY.tolist(), {}, (1, 3)),
        (TABLE.set_index("day"), {}, ("b", "d")),
        (dict(TABLE), {"x": "day"}, ("b", "d")),
        (pl.DataFrame(ARRAY, list("abcde"), orient="row"), {}, ("b", "d")),
        (TABLE.melt("day"), {"x": "day", "by": "variable"}, ("b", "d")),
        (TABLE, {"x": "day", "y": ["a", "b"]}, ("b",)),
    ],
)
def test_every_form_of_table_is_read(data, options, names):
    assert [(c.index, c.channels) for c in cp.detect_joint(data, **options).changepoints] == [
        (120, names)
    ]


def test_channels_on_different_x_are_joined():
    wide = TABLE.set_index("day")
    joint = cp.detect_joint({"a": wide["a"][::2], "b": wide["b"][30:], "d": wide["d"][:170]})
    assert [(c.location, c.channels) for c in joint.changepoints] == [(DAYS[120], ("b", "d"))]
    assert joint["b"].locations == joint["d"].locations == [DAYS[120]]


def test_constant_and_empty_channels_are_left_out_with_a_note():
    joint = cp.detect_joint(TABLE.assign(off=4.0, dead=np.nan), x="day")
    assert (joint.channels, joint.changepoints) == (list("abcde"), JOINT.changepoints)
    assert joint.notes == ("Left out as constant: 'off'.", "Left out as empty: 'dead'.")


@pytest.mark.parametrize("options", [{}, {"kinds": "all"}, {"pipeline": "jump"}])
def test_one_channel_gives_what_detect_gives(options):
    single = cp.detect(TABLE["b"], DAYS, **options)
    joint = cp.detect_joint(TABLE[["day", "b"]].assign(off=1), x="day", **options)
    assert joint["b"].changepoints == single.changepoints
    assert (joint.locations, joint.changepoints[0].size) == (
        single.locations,
        single.changepoints[0].size,
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (TABLE, {}, "'day' holds dates. If it is x"),
        (TABLE.assign(c="high"), {"x": "day"}, "channel 'c'"),
        (np.ones((50, 3)), {}, "No channel can be used. Left out as constant"),
        (np.ones((5, 5, 5)), {}, r"shape \(n, channels\)"),
        ({"a": NOISE[:, 0], "b": NOISE[:50, 1]}, {}, "from 50 to 200 values"),
        (ARRAY.T, {}, "transpose"),
        ({}, {}, "no channels"),
        (ARRAY, {"pipeline": "jump"}, "'kernel-difference' .* works on a curve"),
        (ARRAY, {"family": "poisson"}, "In the channel 0"),
    ],
)
def test_what_cannot_be_used_is_refused(data, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.detect_joint(data, **options)


@pytest.mark.parametrize("data", [ARRAY, TABLE])
def test_detect_names_both_ways_to_take_a_matrix(data):
    with pytest.raises(cp.InputError, match=r"detect_joint.*detect_many"):
        cp.detect(data)


@pytest.mark.parametrize("arrays", [True, False])
def test_json_gives_the_result_back(arrays):
    back = cp.JointResult.from_json(JOINT.to_json(arrays=arrays))
    assert (back.changepoints, back.pipeline) == (JOINT.changepoints, JOINT.pipeline)
    assert back.to_json(arrays=arrays) == JOINT.to_json(arrays=arrays)
    assert back["b"].changepoints == JOINT["b"].changepoints
    with pytest.raises(cp.InputError, match=r"JointResult\.from_json"):
        cp.Result.from_json(JOINT.to_json(arrays=arrays))


def test_the_stored_sample_opens():
    joint = cp.JointResult.from_json(Path(__file__).with_name("joint-v1.json"))
    assert [(c.index, c.channels) for c in joint.changepoints] == [(12, ("up", "down"))]
    assert joint["up"].predict(20) == pytest.approx(9, abs=0.5)


def test_it_survives_pickling():
    assert pickle.loads(pickle.dumps(cp.detect_joint(ARRAY)))[1].indices == [120]


def test_the_plot_marks_the_channels_that_moved_and_prefers_them():
    def marked(figure):
        return {
            ax.get_ylabel(): "jump" in ax.get_legend_handles_labels()[1] for ax in figure.axes[:-1]
        }

    assert marked(JOINT.plot()) == {name: name in "bd" for name in "abcde"}
    assert marked(JOINT.plot(most=2)) == {"b": True, "d": True}


@pytest.mark.parametrize("long", [False, True])
def test_the_command_line_takes_wide_and_long_files(tmp_path, long):
    (TABLE.melt("day") if long else TABLE).to_csv(path := tmp_path / "in.csv", index=False)
    columns = ["--x", "day", *(["--by", "variable"] if long else ["--y", "*"])]
    outputs = ["--format", "json", "--plot", tmp_path / "p.png", "--fitted", tmp_path / "f.csv"]
    arguments = ["detect", path, *columns, "--joint", "--fail-on-change", *outputs]
    done = CliRunner().invoke(main, list(map(str, arguments)))
    (change,) = json.loads(done.stdout)["changepoints"]
    assert (done.exit_code, change["index"], change["channels"]) == (1, 120, ["b", "d"])
    assert len(pd.read_csv(tmp_path / "f.csv")) == 1000
    assert (tmp_path / "p.png").stat().st_size > 10_000


@dataclass(frozen=True)
class Largest(cp.Detector):
    """The largest CUSUM statistic of any channel."""

    name = "largest"
    domains = ("channels",)

    def scan(self, series):
        z = np.zeros(len(series))
        for channel in series.channels:
            y, k = channel.series.y, np.arange(1, len(channel.series))
            own = np.cumsum(y - y.mean())[:-1] / np.sqrt(k * k[::-1] / len(y)) / self.sd(channel)
            np.maximum.at(z, channel.points[1:], np.abs(own))
        best = cp.Break(series.x[z.argmax()], strength=z.max())
        return self.build_scan(
            series, z, 0.1, candidates=[best], path_length=40 * len(series.channels)
        )

    def sd(self, channel):
        return channel.series.sigma


def test_a_third_partys_detector_gets_channels_sizes_and_an_interval_from_the_core():
    joint = cp.detect_joint(ARRAY, pipeline=cp.Pipeline(Largest()))
    (change,) = joint.changepoints
    assert (change.index, change.channels) == (120, (1, 3))
    assert change.sizes == pytest.approx({1: 45, 3: -0.45}, rel=0.15)
    assert change.location_ci[0] < 120 <= change.location_ci[1]
    assert joint.scan.threshold == critical_level(0.05, 200)
    with pytest.raises(cp.InputError, match="Use detect_joint"):
        cp.detect(ARRAY[:, 0], pipeline=cp.Pipeline(Largest()))


def test_the_suite_passes_it_and_fails_one_that_ignores_the_noise():
    class Careless(Largest):
        """It takes the noise for smaller than it is."""

        def sd(self, channel):
            return channel.series.sigma / 3

    check_part(Largest())
    with pytest.raises(ConformanceError, match="shared_false_alarms"):
        check_part(Careless())


def test_a_third_partys_cost_can_take_the_channels_together():
    @dataclass(frozen=True)
    class OfTheDifference(cp.Cost):
        name = "of-the-difference"
        domains = ("channels",)

        def stretches(self, series):
            y = series.channels[1].series.y - series.channels[3].series.y

            def cost(starts, stop):
                return np.array([y[s:stop].var() * (stop - s) for s in starts])

            return cp.Stretches(len(series), cost)

    joint = cp.detect_joint(ARRAY, pipeline="optimal", cost=OfTheDifference(), n_changes=1)
    assert [(c.index, c.channels) for c in joint.changepoints] == [(120, (1, 3))]
