from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from tests.core.planted import JUMP, KINK, N, X, planted, truth


def flat(text):
    return " ".join(text.split())


def test_the_summary_says_where_what_how_big_and_how_sure():
    result = planted(pd.Series(truth(X), name="flow"), pd.Series(X, name="km"))
    text = flat(result.summary())
    assert text.startswith("2 changes found in flow (101 observations, km from 10 to 210).")
    assert "90 40 86 to 92 jump up +3 +2 to +4 strong (p = 0.003)" in text
    assert "151 71 140.5 to 161.5 kink down -0.1 " in text
    assert "a kink changes the slope, per unit of x" in text
    assert repr(result) == "<Result: jump at 90, kink at 151; n=101>"
    assert str(result) == result.summary()


def test_no_change_comes_with_what_was_assumed():
    y = [np.nan, *np.random.default_rng(0).normal(size=200)]
    text = flat(cp.detect(y, pipeline="jump", alpha=0.01).summary())
    assert text.startswith("No change found")
    for part in ("search was for jumps", "independent", "1% chance", "1 of 201 rows was left out"):
        assert part in text


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        ({}, "standard deviation about 0.5; taken to be independent"),
        ({"phi": 0.6}, "tends to follow its last value (autocorrelation 0.60)"),
        ({"phi": -0.4}, "swing against"),
        ({"phi": 1.0}, "like a random walk"),
        ({"scale": np.linspace(0.5, 2, N)}, "changing along x, from 0.25 to 1"),
        ({"heavy_tails": True}, "heavy tails"),
        ({"outliers": 1.0 * (np.arange(N) % 50 == 7)}, "2 outliers were set aside"),
        ({"season": np.zeros(N), "period": 0.12}, "season that repeats every 24 was"),
    ],
)
def test_the_summary_says_what_noise_was_found(noise, words):
    assert words in flat(planted(**noise).summary())
    assert (words in flat(planted().summary())) == (not noise)


@pytest.mark.parametrize(
    ("x", "jump", "kink"),
    [
        (pd.date_range("2020", periods=N, freq="10D"), "2021-02-04", "2021-12-06"),
        (pd.date_range("2020", periods=N, freq="h"), "2020-01-02 16:00:00", "2020-01-03 22:30:00"),
        (
            pd.date_range("2021-10-28 04:00", periods=N, freq="h", tz="Europe/Berlin"),
            "2021-10-29 20:00:00+02:00",
            "2021-10-31 02:30:00+02:00",
        ),
        (pd.to_timedelta(np.arange(N), "min"), "0 days 00:40:00", "0 days 01:10:30"),
        (1.7e9 + 0.25 * np.arange(N), "1700000010", "1700000017.62"),
        (1e-9 * np.arange(N), "4e-08", "7.05e-08"),
    ],
)
def test_places_are_written_as_finely_as_the_data(x, jump, kink):
    assert repr(planted(x=x)).startswith(f"<Result: jump at {jump}, kink at {kink}")


def test_names_stay_text_on_a_terminal_and_in_html():
    result = replace(planted(), y_name="<b>$5\x1b[0m", notes=("<i>a & b</i>",))
    assert "<b>$5\\x1b[0m" in result.summary()
    html = result._repr_html_()
    assert "&lt;b&gt;$5" in html
    assert "&lt;i&gt;a &amp; b" in html
    assert "<b>" not in html
    assert "<td>86 to 92</td><td>jump up</td>" in html


def test_to_frame_has_a_row_for_each_change():
    frame = planted().to_frame()
    assert frame.pop("kind").tolist() == ["jump", "kink"]
    assert frame.pop("could_be_gradual").tolist() == [False, False]
    assert list(frame)[-8:-4] == ["percent", "known", "label", "label_before"]
    assert list(frame)[-4:] == ["before", "after", "importance", "major"]
    assert (frame.pop("after") - frame.pop("before"))[0] == pytest.approx(frame["size"][0])
    assert frame.pop("importance").isna().all() and frame.pop("major").all()
    assert frame.pop("percent")[0] == pytest.approx(60)
    assert frame.pop("known").tolist() == [False, False]
    assert frame.pop("label").isna().all() and frame.pop("label_before").isna().all()
    assert list(frame) == [
        *("location", "index", "size", "p_value"),
        *("location_low", "location_high", "size_low", "size_high"),
        *("span_start", "span_end", "ratio"),
    ]
    nan = np.nan
    expected = [[JUMP, 40, 3, 0.003, 86, 92, 2, 4], [KINK, 71, -0.1, nan, 140.5, 161.5, nan, nan]]
    np.testing.assert_allclose(frame, [[*row, nan, nan, nan] for row in expected])


@pytest.mark.parametrize("breaks", [(), (cp.Break(0.705, "kink", 1.0),)])
def test_empty_columns_keep_the_type_of_x(breaks):
    x = pd.date_range("2020", periods=N, tz="Asia/Tokyo")
    frame = planted(x=x, breaks=breaks).to_frame()
    assert len(frame) == len(breaks)
    assert str(frame["location"].dt.tz) == str(frame["location_low"].dt.tz) == "Asia/Tokyo"


def test_fitted_frame_follows_the_rows_of_the_input():
    order = np.random.default_rng(0).permutation(N)
    x = X[order]
    y = pd.Series(truth(x), index=["same"] * N)
    frame = planted(y, x).fitted_frame()
    assert list(frame) == ["x", "y", "fit", "band_low", "band_high", "segment"]
    assert frame.index.equals(y.index)
    np.testing.assert_allclose(frame[["x", "y", "fit"]].T, [x, y, y])
    assert ((frame["band_low"] < y) & (y < frame["band_high"])).all()
    assert frame["segment"].tolist() == (1 * (x >= JUMP) + (x > KINK)).tolist()


def test_a_density_result_speaks_of_a_density():
    rng = np.random.default_rng(0)
    sample = pd.Series(np.append(rng.uniform(0, 10, 500), rng.uniform(5, 10, 1500)), name="pay")
    result = cp.detect_density(sample)
    assert "found in the density of pay" in result.summary()
    assert "a jump changes the density" in flat(result.summary())
    frame = result.fitted_frame()
    assert "y" not in frame
    assert frame.groupby("segment")["fit"].median().tolist() == pytest.approx([0.025, 0.175], 0.2)


def test_the_method_line_says_which_part_settled_the_breaks():
    y = truth(X) + np.random.default_rng(0).normal(0, 0.2, N)
    auto = cp.Pipeline(detector="multiscale", segmenter="stepwise")
    strict = auto.with_options({"thresholder.alpha": 1e-6}).run(y)
    text = flat(cp.Result.from_json(strict.to_json(arrays=False)).summary())
    assert "The detector and thresholder only proposed candidates." in text
    assert "settled the breaks; set to a 5% chance" in text
    assert "set the segmenter's alpha, not the thresholder's (1e-06)" in text
    assert "segmenter's alpha" not in flat(auto.run(y).summary())
    assert "candidates" not in cp.detect(y, pipeline="jump").summary()
    default = cp.Pipeline.named("auto")
    assert "set to a 1% chance" in flat(
        str(default.with_options({"thresholder.alpha": 0.01}).run(y))
    )
    assert "chance of a false" not in flat(str(default.replace(thresholder="top").run(y)))
