import sys
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot

import cpframework as cp
from cpframework.views.histogram import bar_edges
from cpframework.views.thinning import thin_cloud, thin_line
from tests.core.planted import JUMP, KINK, N, X, planted, truth


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax, label):
    (artist,) = [a for a in ax.get_children() if str(a.get_label()).startswith(label)]
    return artist


def test_the_panels_show_the_data_the_broken_curve_and_the_evidence():
    main, statistic, bandwidth = planted().plot().axes
    np.testing.assert_allclose(drawn(main, "data").get_data(), [X, truth(X)])
    x, y = drawn(main, "fit").get_data()
    (gap,) = np.flatnonzero(np.isnan(y))
    np.testing.assert_allclose([x[gap], y[gap - 1], y[gap + 1]], [JUMP, 5, 8])
    assert np.interp(KINK, x[gap + 1 :], y[gap + 1 :]) == pytest.approx(8)
    assert len(drawn(main, "95% band").get_paths()) == 2
    (span,) = drawn(main, "jump location").get_paths()
    assert span.get_extents().intervalx == pytest.approx([86, 92])
    assert main.get_ylim()[0] > 1, "the marks of the breaks stretched the axis"
    assert drawn(statistic, "threshold").get_ydata()[0] == 3.5
    assert statistic.lines[0].get_ydata().max() == pytest.approx(9, abs=0.01)
    assert bandwidth.lines[0].get_ydata()[[0, -1]] == pytest.approx([10, 30])


def test_only_a_bandwidth_that_varies_gets_a_panel():
    y = truth(X) + np.random.default_rng(0).normal(0, 0.2, N)
    for pipeline, below in (("jump", "|statistic|"), ("sds", "bandwidth")):
        figure = cp.detect(y, X, pipeline=pipeline).plot()
        assert [ax.get_ylabel() for ax in figure.axes] == ["y", below]


SEARCHING = cp.Pipeline(detector="multiscale", segmenter="stepwise")


def test_a_scan_that_did_not_settle_the_breaks_is_labelled_so():
    y = truth(X) + np.random.default_rng(0).normal(0, 0.2, N)
    for pipeline, first_pass in (("jump", False), ("auto", False), (SEARCHING, True)):
        result = cp.Result.from_json(cp.detect(y, X, pipeline=pipeline).to_json())
        figure = result.plot()
        panel, legend = figure.axes[1], figure.legends[0]
        assert legend.get_window_extent().width < figure.bbox.width
        assert panel.get_title("left").startswith("First pass") == first_pass
        assert drawn(panel, "threshold").get_label().endswith("for candidates") == first_pass


def test_a_constant_is_not_magnified_to_its_rounding_error():
    assert cp.detect(np.full(30, 5.0), pipeline="jump").plot().axes[0].get_ylim() == (4.5, 5.5)


def test_given_axes_are_used_and_no_others_are_made():
    figure, (top, middle, bottom) = pyplot.subplots(3)
    assert planted().plot(ax=top) is figure
    assert top.lines
    assert not middle.lines
    planted().plot(ax=[middle, bottom])
    assert bottom.get_ylabel() == "|statistic|"
    assert len(figure.axes) == 3
    assert pyplot.get_fignums() == [figure.number]
    with pytest.raises(cp.InputError, match="matplotlib Axes"):
        planted().plot("picture.png")


def test_a_date_axis_shows_the_users_clock_and_takes_the_users_dates():
    x = pd.date_range("2021-06-01 08:00", periods=N, freq="2min", tz="Asia/Tokyo")
    figure = planted(x=x).plot()
    main, lowest = figure.axes[0], figure.axes[-1]
    np.testing.assert_allclose(drawn(main, "data").get_xdata(), dates.date2num(x), rtol=1e-13)
    assert main.convert_xunits(x[5]) == pytest.approx(dates.date2num(x[5]), rel=1e-13)
    assert "09:00" in [label.get_text() for label in lowest.get_xticklabels()]
    assert "Asia/Tokyo" in lowest.get_xlabel()


@pytest.mark.parametrize(
    ("x", "label", "end"),
    [
        (pd.to_timedelta(np.arange(N), "min"), "time (minutes)", 100),
        (pd.date_range("2020", periods=N, freq="us"), "seconds after 2020-01-01", 1e-4),
    ],
)
def test_durations_and_instants_are_counted_in_a_fitting_unit(x, label, end):
    figure = planted(x=x).plot()
    assert label in figure.axes[-1].get_xlabel()
    assert drawn(figure.axes[0], "data").get_xdata()[-1] == pytest.approx(end)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_a_plot_is_saved_by_its_ending(tmp_path, name, start):
    planted(smooth=False).save_plot(tmp_path / name, dpi=40)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert pyplot.get_fignums() == []


def test_names_are_drawn_as_typed(tmp_path):
    with mpl.rc_context({"svg.fonttype": "none"}):
        replace(planted(), x_name=r"$\oops$", y_name="$5 & $6").save_plot(tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_text()
    assert r">$\oops$<" in svg
    assert ">$5 &amp; $6<" in svg


def test_a_plot_that_cannot_be_made_says_why(tmp_path, monkeypatch):
    with pytest.raises(cp.InputError, match=r"must end in \.png"):
        planted().save_plot(tmp_path / "a.txt")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(cp.InputError, match="'plot' extra"):
        planted().save_plot(tmp_path / "a.png")
    assert not list(tmp_path.iterdir())


def test_a_density_is_drawn_over_a_histogram_of_area_one():
    rng = np.random.default_rng(0)
    result = cp.detect_density(np.append(rng.uniform(0, 10, 500), rng.uniform(5, 10, 1500)))
    main = result.plot().axes[0]
    heights, edges, _ = drawn(main, "sample").get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)
    assert np.abs(edges - result.locations[0]).min() < 1e-9
    assert np.nanmax(drawn(main, "fit").get_ydata()) == pytest.approx(0.175, rel=0.2)


def test_bars_cover_the_body_and_hold_whole_rounded_values():
    body = np.random.default_rng(0).random(1000) * 1e-6
    assert 1e-6 < bar_edges(np.append(body, 1), np.empty(0))[-1] < 2e-6
    even = np.repeat(np.linspace(0, 1, 14), 300)
    heights = np.histogram(even, bar_edges(even, np.empty(0)), density=True)[0]
    np.testing.assert_allclose(heights, 13 / 14)


def test_thinning_keeps_every_stray_and_every_peak():
    rng = np.random.default_rng(0)
    x, y = np.linspace(0, 1, 400_000), rng.normal(size=400_000)
    strays = np.arange(777, 400_000, 9001)
    y[strays] = rng.choice([-1, 1], len(strays)) * rng.uniform(10, 20, len(strays))
    for thin, most in ((thin_cloud, 60_000), (thin_line, 12_000)):
        kept = thin(x, y)
        assert len(kept) < most
        assert np.isin(strays, kept).all()


def test_a_segmenter_that_searches_makes_the_scan_a_first_pass_even_where_they_agree():
    result = SEARCHING.run(np.random.default_rng(0).normal(size=100) + 9 * (np.arange(100) >= 40))
    accepted = result.scan.candidates[result.scan.strengths > result.scan.threshold]
    assert list(accepted) == pytest.approx([40])
    assert result.indices == [40]
    assert result.plot().axes[1].get_title("left").startswith("First pass")


@pytest.mark.parametrize("sharey", [False, True])
def test_on_given_axes_the_legend_is_short_and_covers_no_point(sharey):
    figure, axes = pyplot.subplots(3, 3, figsize=(8, 5), sharey=sharey)
    for scale, ax in enumerate(axes.flat, start=1):
        planted(truth(X) * scale).plot(ax=ax)
    figure.canvas.draw()
    for ax in axes.flat:
        legend = ax.get_legend()
        assert [text.get_text() for text in legend.get_texts()] == ["fit", "jump", "kink"]
        heights = ax.transData.transform(drawn(ax, "data").get_xydata())[:, 1]
        assert ax.bbox.y0 < heights.min() < heights.max() < legend.get_window_extent().y0


def test_limits_that_the_user_set_are_kept():
    ax = pyplot.subplots()[1]
    ax.set_ylim(0, 6)
    planted().plot(ax=ax)
    assert ax.get_ylim() == (0, 6)
