"""One fit flows through the default, and all that a result says is read from it."""

from collections import Counter

import numpy as np
import pytest

import cpframework as cp
from cpframework.trend import TrendModel
from cpframework_builtin.methods.contest import verdict
from cpframework_builtin.noise.auto import AutoNoise
from tests.agreement import disagreements
from tests.benchmarks.rows import SCORECARD


def test_the_readmes_example_does_each_piece_of_work_once(monkeypatch):
    calls = Counter()

    def count(owner, name):
        work = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: (calls.update([name]), work(*a, **k))[1])

    count(AutoNoise, "_estimate")
    count(verdict, "contest")
    count(TrendModel, "__init__")
    y = np.random.default_rng(0).normal(size=500) + 3 * (np.arange(500) >= 200)
    assert cp.detect(y).indices == [200]
    assert calls == {"_estimate": 1, "contest": 1, "__init__": 2}  # y, and its spread


@pytest.mark.parametrize("row", SCORECARD, ids=lambda row: row.name)
def test_the_words_the_curve_and_the_segments_agree(row):
    x, y, _ = row.draw(0)
    assert not list(disagreements(cp.detect(y, x)))


@pytest.mark.parametrize("stage", ["segmenter", "smoother"])
def test_a_trend_that_one_stage_is_told_is_the_one_that_is_named_and_drawn(stage):
    rows = np.arange(300)
    y = np.random.default_rng(0).normal(0.02 * rows + 6 * (rows >= 150))
    pipeline = cp.Pipeline.named("auto").with_options({f"{stage}.trend": "constant"})
    assert not list(disagreements(pipeline.run(y)))
    result = pipeline.replace(further=()).run(y)  # with no ramps between the steps
    assert "flat steps" in result.summary()
    assert [segment.slope for segment in result.segments] == pytest.approx(
        [0] * len(result.segments), abs=1e-6
    )
    assert not list(disagreements(result))
