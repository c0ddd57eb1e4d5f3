"""In the default pipeline each part decides what its role says, and the doubts are shown."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import cpframework as cp
from cpframework.io.cli import main

ROWS = np.arange(300)
NOISE = np.random.default_rng(0).normal(size=300)
STEPS = 6.0 * (ROWS >= 80) - 3.0 * (ROWS >= 200) + NOISE
FAINT = 0.8 * (ROWS >= 150) + NOISE
AUTO = cp.Pipeline.named("auto")


@dataclass(frozen=True)
class Pointing(cp.Detector):
    name = "pointing"
    height: float = 0.0

    def scan(self, series):
        return self.build_scan(series, self.height * (np.arange(len(series)) == 140), 0.05)


@dataclass(frozen=True)
class Picking(cp.Thresholder):
    name = "picking"
    ranks: tuple[int, ...] = ()

    def decide(self, scan):
        return cp.Decision(tuple(c for k, c in enumerate(scan.candidates) if k in self.ranks))


@pytest.mark.parametrize(("height", "expected"), [(0, []), (20, [140])])
def test_another_detector_gives_its_own_breaks(height, expected):
    assert AUTO.replace(detector=Pointing(height)).run(STEPS).indices == expected


@pytest.mark.parametrize(("ranks", "expected"), [((), []), ((1,), [200]), ((0, 1), [80, 200])])
def test_a_third_partys_thresholder_has_the_last_word(ranks, expected):
    assert AUTO.replace(thresholder=Picking(ranks)).run(STEPS).indices == expected


@pytest.mark.parametrize(
    "thresholder",
    ["rice", "universal", {"name": "top", "k": 1}, {"name": "top", "k": 3}, "fixed"],
    ids=str,
)
def test_the_breaks_are_the_accepted_peaks_of_the_plotted_scan(thresholder):
    pipeline = AUTO.replace(thresholder=thresholder).with_options({"segmenter.min_size": 0})
    result, scan = (result := pipeline.run(STEPS)), result.scan
    passed = thresholder["k"] if scan.threshold is None else np.sum(scan.strengths > scan.threshold)
    assert result.locations == pytest.approx(sorted(scan.candidates[:passed]))
    heights = np.interp(scan.candidates[:passed], scan.x, np.abs(scan.statistic))
    assert heights == pytest.approx(scan.strengths[:passed])
    assert "First pass" not in result.plot().axes[1].get_title("left")


def test_the_scan_is_the_likelihood_ratio_given_the_other_breaks():
    scan = cp.detect(STEPS, trend="constant").scan

    def rss(*cuts):
        return sum(len(part) * part.var() for part in np.split(STEPS, cuts))

    ratio = 300 * np.log(rss(80) / rss(80, 200))
    assert scan.statistic[199] == pytest.approx(-np.sqrt(ratio), rel=0.01)


def test_a_stored_config_of_the_first_format_still_searches_with_its_options():
    stored = cp.Pipeline.from_config(
        Path(__file__).parents[2] / "core/samples/pipeline-v1-auto.toml"
    )
    assert (stored.detector.name, stored.segmenter.alpha) == ("multiscale", 0.01)
    result = stored.run(STEPS + 0.3 * np.maximum(ROWS - 250, 0))
    assert len(result.indices) == 2
    assert stored.run(0.1 * np.abs(ROWS - 120) + NOISE).changepoints[0].kind == "kink"


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("max_changes", 1, [80]),
        ("n_changes", 1, [80]),
        ("min_size", 4, [80]),
        ("min_distance", 150, [80]),
        ("alpha", 1e-95, [80]),
        ("kinds", "kink", []),
        ("criterion", "bic", [80, 200]),
    ],
)
def test_the_segmenters_keys_work_on_the_default(key, value, expected):
    assert AUTO.with_options({f"segmenter.{key}": value}).run(STEPS).indices == expected


def test_a_faint_step_is_flagged_everywhere_and_a_clear_one_nowhere():
    for y, flagged in ((FAINT, True), (STEPS, False)):
        result = cp.detect(y)
        assert {change.could_be_gradual for change in result.changepoints} == {flagged}
        assert ("Could be gradual" in result.summary()) == flagged
        assert ("Another came close" in " ".join(result.summary().split())) == flagged
        assert "Best explanation: flat steps" in result.summary()
        assert result.to_frame()["could_be_gradual"].all() == flagged
        assert json.loads(result.to_json())["changepoints"][0]["could_be_gradual"] is flagged
        assert cp.Result.from_json(result.to_json()).changepoints == result.changepoints
        labels = result.plot().axes[0].get_legend_handles_labels()[1]
        assert ("jump, could be gradual" in labels) == flagged


def test_told_that_the_level_is_constant_nothing_is_flagged():
    assert [c.could_be_gradual for c in cp.detect(FAINT, trend="constant").changepoints] == [False]


@pytest.mark.parametrize("fdr", [None, 0.05])
def test_a_batch_counts_flagged_breaks_unless_told_not_to(fdr):
    data = {"faint": FAINT, "clear": STEPS, "flat": NOISE}
    assert cp.detect_many(data, fdr=fdr).changed == ["faint", "clear"]
    firm = cp.detect_many(data, fdr=fdr, count_gradual=False)
    assert firm.changed == type(firm).from_json(firm.to_json()).changed == ["clear"]
    assert "Left out 1 series in which every break could be gradual" in firm.summary()


@pytest.mark.parametrize(
    ("y", "flags", "status"),
    [(FAINT, [], 1), (FAINT, ["--ignore-gradual"], 0), (STEPS, ["--ignore-gradual"], 1)],
)
def test_so_does_the_exit_status(y, flags, status):
    text = "\n".join(map(str, y))
    run = CliRunner().invoke(main, ["detect", "-", "--fail-on-change", *flags], input=text)
    assert run.exit_code == status
