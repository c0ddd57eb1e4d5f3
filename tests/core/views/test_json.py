import datetime as dt
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from cpframework.api.many import Results
from tests.core.planted import N, X, planted, truth

SAMPLES = Path(__file__).parent / "samples"


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def hours(zone):
    return pd.date_range("2021-10-29", periods=N, freq="h", tz=zone)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(N),
        pd.Index(X, name="km"),
        pd.Index(1_700_000_000_000_000_001 + np.arange(N)),
        hours(None),
        hours("UTC"),
        hours("Europe/Berlin"),
        # Older pandas cannot make this one from every system's zone files.
        *([hours("dateutil/Europe/Berlin")] if int(pd.__version__.split(".")[0]) >= 3 else []),
        hours(dt.timezone(-dt.timedelta(hours=3, minutes=30))),
        pd.to_datetime(1_700_000_000_000_000_001 + 7 * np.arange(N)),
        pd.DatetimeIndex(np.arange(-900, 3101, 40).astype("M8[Y]").astype("M8[s]")),
        pd.period_range("1990Q1", periods=N, freq="Q", name="quarter"),
        pd.to_timedelta(np.arange(N) * 1.25 - 60, "s"),
        pd.Index([f"row {i}" for i in range(N)]),
        pd.MultiIndex.from_arrays([["a"] * N, hours("UTC")], names=["shop", None]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_a_result_is_read_back_whole(index):
    result = planted(pd.Series(truth(X), index, name="é"), None, season=X / 999, period=0.25)
    text = result.to_json()
    strict(text)
    back = cp.Result.from_json(text)
    for name in ("changepoints", "segments", "noise", "notes", "pipeline", "x_name", "y_name"):
        assert getattr(back, name) == getattr(result, name)
    assert back.summary() == result.summary()
    assert back.scan.bandwidth == result.scan.bandwidth
    assert list(back.scan.x) == list(result.scan.x)
    assert back.fitted_frame().to_csv() == result.fitted_frame().to_csv()
    assert type(back.fitted.index) is type(index)
    assert back.predict(result.locations[1]) == result.predict(result.locations[1])
    assert strict(back.to_json())["data"] == strict(text)["data"]


def test_the_top_of_the_document_is_as_documented():
    document = strict(planted(x=hours("Europe/Berlin")).to_json())
    assert list(document)[:2] == ["format_version", "changepoints"]
    assert document["changepoints"][0] == {
        "location": "2021-10-30T16:00:00+02:00",
        "index": 40,
        "kind": "jump",
        "size": pytest.approx(3),
        "p_value": 0.003,
        "could_be_gradual": False,
        "before": pytest.approx(5),
        "after": pytest.approx(8),
        "growth": None,
        "importance": None,
        "major": True,
        "location_ci": ["2021-10-30T14:00:00+02:00", "2021-10-30T17:00:00+02:00"],
        "size_ci": pytest.approx([2, 4]),
        "span": None,
        "ratio": None,
        "percent": pytest.approx(60),
        "known": False,
        "label": None,
        "label_before": None,
        "label_ci": None,
    }


def test_the_document_reproduces_the_result():
    y = truth(X) + np.random.default_rng(0).normal(0, 0.2, N)
    result = cp.detect(y, X, pipeline="jump", bandwidth=25, alpha=0.01)
    again = cp.Pipeline.from_config(strict(result.to_json())["pipeline"]).run(y, X)
    assert result.changepoints
    assert again.to_json() == result.to_json()


def test_missing_and_endless_values_are_null():
    y, x = truth(X), pd.Series(hours("UTC")).mask(np.arange(N) == 90)
    y[95] = np.nan
    result = planted(y, x, smooth=False)
    endless = replace(result.changepoints[0], size_ci=(1.0, np.inf))
    text = replace(result, changepoints=(endless,), details={"a.b": np.nan}).to_json()
    assert strict(text)["changepoints"][0]["size"] is None
    back = cp.Result.from_json(text)
    assert back.changepoints[0].size_ci == (1, np.inf)
    assert np.isnan([back.changepoints[0].size, back.data.y[95], back.details["a.b"]]).all()
    assert back.data.x[90] is pd.NaT
    assert back.fit is None


def test_a_density_is_read_back():
    result = cp.detect_density(np.random.default_rng(0).exponential(size=300))
    back = cp.Result.from_json(result.to_json())
    np.testing.assert_array_equal(back.predict([-1, 0.5, 2]), result.predict([-1, 0.5, 2]))
    assert back.summary() == result.summary()


def test_without_arrays_the_tables_remain():
    result = planted()
    text = result.to_json(arrays=False)
    back = cp.Result.from_json(text)
    assert len(text) < len(result.to_json()) / 3
    assert back.summary() == result.summary()
    pd.testing.assert_frame_equal(back.to_frame(), result.to_frame())
    for needs_arrays in (back.plot, back.fitted_frame):
        with pytest.raises(cp.InputError, match="arrays=False"):
            needs_arrays()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_as_a_shell_may_have_saved_it(tmp_path, encoding):
    path = tmp_path / "result.json"
    path.write_text(planted().to_json(), encoding=encoding)
    assert cp.Result.from_json(path).indices == cp.Result.from_json(str(path)).indices == [40, 71]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format_version": 2}', "format_version 2.*upgrade"),
        ('{"format_version": 1}', "not a whole cpframework result"),
        ('{"format_version": 1, "series": []}', "many series"),
        ('{"format_version": 1, "changep', "not valid JSON"),
        ("", "not valid JSON"),
        ("[1, 2]", "no format_version"),
        ("no-such-file.json", "Cannot read"),
    ],
)
def test_other_documents_are_refused_with_the_reason(text, cause):
    with pytest.raises(cp.InputError, match=cause):
        cp.Result.from_json(text)


def test_fields_added_by_a_later_release_are_passed_over():
    document = strict(planted().to_json())
    document["new"] = document["changepoints"][0]["new"] = 1
    assert cp.Result.from_json(json.dumps(document)).changepoints == planted().changepoints


# The samples were written by version 1 of the format. Never write them afresh.
def test_the_stored_result_still_opens():
    result = cp.Result.from_json(SAMPLES / "result-1.json")
    (change,) = result.changepoints
    assert (change.index, change.kind, change.size) == (12, "jump", pytest.approx(5, abs=0.3))
    assert str(change.location) == "2021-10-31 07:00:00+01:00"
    assert str(change.location.tz) == "Europe/Berlin"
    assert result.predict(change.location) == pytest.approx(5, abs=0.3)
    assert result.fitted_frame()["segment"].tolist() == [0] * 12 + [1] * 12
    assert "1 change found in load" in result.summary()


def test_the_stored_results_of_many_series_still_open():
    results = Results.from_json(SAMPLES / "results-1.json")
    assert (list(results), results.changed, list(results.errors)) == (["a", "b"], ["a"], ["c"])
    assert results.to_frame()[["series", "location"]].to_numpy().tolist() == [["a", 12]]
