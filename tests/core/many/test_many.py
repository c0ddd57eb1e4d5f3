import io
import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import false_discovery_control

import cpframework as cp
from cpframework.api.many import Results
from tests.core.planted import planted

N = 80
DAYS = pd.date_range("2020-01-01", periods=N)
RNG = np.random.default_rng(3)
# Bounded noise, so that the flat series raises no false alarm however the detector is tuned.
WIDE = pd.DataFrame({"z": 3.0 * (np.arange(N) >= 30), "a": 0.0}) + 0.3 * np.sin(
    2.4 * np.arange(2 * N).reshape(2, N).T
)
LONG = WIDE.assign(day=DAYS).melt("day", var_name="shop", value_name="sales")
MIXED = LONG.sort_values("day", kind="stable").reset_index(drop=True)


def many(data, x=None, **options):
    return cp.detect_many(data, x, **{"pipeline": "jump", **options})


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ({name: WIDE[name].to_numpy() for name in WIDE}, {"x": DAYS}),
        ({name: WIDE[name].set_axis(DAYS) for name in WIDE}, {}),
        ({name: (list(WIDE[name]), DAYS) for name in WIDE}, {}),
        (dict(list(LONG.groupby("shop", sort=False))), {"x": "day", "y": "sales"}),
        (WIDE.set_axis(DAYS), {}),
        (WIDE.assign(day=DAYS), {"x": "day"}),
        (WIDE.assign(day=DAYS, other="text"), {"x": "day", "y": ["z", "a"]}),
        (pl.from_pandas(WIDE.assign(day=DAYS)), {"x": "day"}),
        (LONG, {"x": "day", "by": "shop"}),
        (MIXED, {"x": "day", "by": "shop"}),
        (MIXED, {"x": list(MIXED["day"]), "y": "sales", "by": "shop"}),
        (MIXED.astype({"shop": pd.CategoricalDtype(["a", "m", "z"])}), {"x": "day", "by": "shop"}),
        (MIXED.set_index("day"), {"by": "shop"}),
        (MIXED.set_index(["shop", "day"])["sales"], {"by": "shop"}),
        (MIXED.set_index(["shop", "day"]), {"x": "day", "by": "shop"}),
        (pl.from_pandas(MIXED), {"x": "day", "by": "shop"}),
    ],
)
def test_every_layout_gives_the_results_of_single_calls(data, options):
    results = many(data, **options)
    assert results.errors == {}
    assert list(results) == ["z", "a"]
    assert results["z"].locations == [DAYS[30]]
    for name, result in results.items():
        single = cp.detect(WIDE[name], DAYS, pipeline="jump")
        assert result.changepoints == single.changepoints
        np.testing.assert_array_equal(result.fitted, single.fitted)


def test_with_no_x_each_group_counts_its_own_rows_and_keeps_its_labels():
    result = many(MIXED, y="sales", by="shop")["z"]
    assert result.locations == result.indices == [30]
    assert result.fitted.index.equals(MIXED.index[MIXED["shop"] == "z"])


def test_keys_have_a_part_for_each_by_column_and_for_several_y():
    table = LONG.assign(size=np.where(LONG["shop"] == "z", "big", None), loss=-LONG["sales"])
    results = many(table, "day", y=["sales", "loss"], by=["shop", "size"])
    assert list(results)[1:3] == [("z", "big", "loss"), ("a", None, "sales")]
    frame = results.to_frame()
    assert list(frame)[:4] == ["shop", "by_size", "series", "location"]
    assert frame["series"].tolist() == ["sales", "loss"]
    assert frame["size"].tolist() == pytest.approx([3, -3], abs=0.5)
    back = Results.from_json(results.to_json(arrays=True))
    assert list(back) == list(results)
    assert back.summary() == results.summary()
    assert back.fitted_frame().equals(results.fitted_frame())


def test_a_list_is_keyed_by_position():
    assert many(list(WIDE.to_numpy().T)).changed == [0]


def test_a_bad_series_is_reported_under_its_key_and_the_rest_finish():
    data = {"short": [1, 2], "<b>": WIDE["z"], "none": None, "text": ["x"] * N, "flat": WIDE["a"]}
    results = many(data)
    assert (list(results), len(results), results.changed) == (["<b>", "flat"], 2, ["<b>"])
    assert list(results.errors) == ["short", "none", "text"]
    assert "short" not in results
    with pytest.raises(KeyError, match="too short"):
        results["short"]
    assert repr(results) == "<Results: 5 series, 1 changed, 3 failed (see .errors)>"
    headline = "3 of 5 series could not be analysed. 1 change found in 1 of the other 2."
    assert results.summary().startswith(headline)
    assert "Failed (text): y is not numeric" in results.summary()
    assert "<td>&lt;b&gt;</td>" in results._repr_html_()
    overview = results.overview().set_index("series")
    assert overview["changes"].fillna(-1).tolist() == [-1, 1, -1, -1, 0]
    assert overview["error"].dropna().to_dict() == results.errors
    assert Results.from_json(results.to_json()).errors == results.errors
    assert results.fitted_frame()["series"].tolist() == ["<b>"] * N + ["flat"] * N


def test_one_table_without_the_column_fails_alone():
    results = many({"good": WIDE, "bad": WIDE[["a"]]}, y="z")
    assert results.changed == ["good"]
    assert "Unknown column 'z'" in results.errors["bad"]


@pytest.mark.parametrize("data", [{}, {"a": [1]}])
def test_no_usable_series_still_gives_empty_tables(data):
    results = many(data, fdr=0.05)
    assert results.to_frame().empty
    assert results.fitted_frame().empty
    assert len(results.overview()) == len(json.loads(results.to_json())["series"]) == len(data)
    assert "No series" in results.summary()


def test_samples_go_to_a_density_pipeline():
    sample = np.append(RNG.uniform(0, 10, 300), RNG.uniform(5, 10, 900))
    results = many(pd.DataFrame({"g": "one", "v": sample}), by="g", pipeline="density")
    assert results.errors == {}
    assert results["one"].changepoints == cp.detect_density(sample).changepoints


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (LONG, {"by": "shops"}, "Did you mean 'shop'"),
        (LONG, {"by": "shop"}, "Name the values with y="),
        (LONG, {"by": "shop", "y": "sales", "x": DAYS}, "x has 80 values"),
        (WIDE, {"y": ["z", "z"]}, "different names"),
        (WIDE[["z", "z"]], {}, "several columns of one name"),
        ({"a": WIDE["a"]}, {"by": "shop"}, "long table"),
        (WIDE.to_numpy(), {}, "rows or its columns"),
        ([1.0, 2.0], {}, "For one series"),
        (WIDE, {"n_jobs": 0}, "n_jobs"),
        (WIDE, {"fdr": 5}, "between 0 and 1"),
        (WIDE, {"alpah": 0.1}, "Did you mean 'alpha'"),
    ],
)
def test_a_call_that_cannot_work_is_refused_at_once(data, options, cause):
    with pytest.raises(cp.InputError, match=cause):
        many(data, **options)


def test_fdr_needs_p_values():
    with pytest.raises(cp.InputError, match="fdr needs p-values"):
        many(WIDE, pipeline=cp.Pipeline.named("jump").replace(thresholder="universal"), fdr=0.1)


@pytest.mark.parametrize("fdr", [0.01, 0.05])
def test_fdr_decides_as_if_the_unreported_p_values_were_known(fdr):
    p_values = np.random.default_rng(0).random(300) ** np.repeat([1, 8], 150)
    base = planted()
    outcomes = {
        key: replace(base, changepoints=(replace(base.changepoints[0], p_value=p),) * int(p < 0.05))
        for key, p in enumerate(p_values)
    }
    results = Results({**outcomes, "failed": "It is not counted."}, fdr=fdr)
    adjusted = false_discovery_control(p_values)
    assert results.changed == np.flatnonzero(adjusted <= fdr).tolist()
    assert 0 < len(results.changed) < np.sum(p_values < 0.05)
    np.testing.assert_allclose(results.to_frame()["q_value"], adjusted[adjusted <= fdr])


def test_fdr_drops_the_false_alarms_of_many_tests():
    noise = np.random.default_rng(0).normal(size=(150, N))
    results = many([3 * WIDE["z"], *noise], bandwidth=12, sigma=1, fdr=0.05)
    assert sum(bool(result.changepoints) for result in results.values()) > 2
    assert results.changed == results.to_frame()["series"].tolist() == [0]


def test_a_terminal_gets_a_progress_bar_and_a_pipe_none(monkeypatch, capsys):
    import tqdm

    many(WIDE)
    assert capsys.readouterr().err == ""
    terminal, bar = io.StringIO(), tqdm.tqdm
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(tqdm, "tqdm", lambda *args, **kw: bar(*args, **{**kw, "delay": 0}))
    many(WIDE)
    assert "0/2" in terminal.getvalue()
