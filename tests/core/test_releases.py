"""What users wrote against a release, and what they stored with it."""

import json
import pkgutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import cpframework as cp

HERE = Path(__file__).parent
STORED = HERE / "samples" / "000178c"
READERS = {"batch": cp.Results, "joint": cp.JointResult}


@pytest.mark.parametrize("path", (HERE / "released_paths.txt").read_text().split())
def test_every_path_of_an_api_page_leads_to_todays_object(path):
    thing, name = pkgutil.resolve_name(path), path.rpartition(".")[2]
    assert thing.__name__.endswith(name)
    assert thing is getattr(cp, name, thing)


def lost(old, new, where=""):
    """The places at which a stored document says something that a new one does not."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [p for key in old for p in lost(old[key], new.get(key, ...), f"{where}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [p for pair in zip(old, new, strict=True) for p in lost(*pair, where)]
    return [] if old == new else [where]


def test_a_loss_would_be_noticed():
    assert lost({"a": [{"b": 1, "c": 2}]}, {"a": [{"b": 3}], "d": 4}) == [".a.b", ".a.c"]


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.name)
def test_a_stored_result_opens_whole(path):
    result = READERS.get(path.stem, cp.Result).from_json(path)
    assert not lost(json.loads(path.read_text()), json.loads(result.to_json()))
    assert result.summary()


def test_what_a_stored_result_kept_in_its_details_is_still_told():
    result = cp.Result.from_json(STORED / "counts.json")
    assert (result.explanation.name, result.explanation.runner_up) == (
        "flat steps",
        "straight pieces",
    )
    assert "flat steps" in result.summary()
    assert "a jump anywhere" in cp.Result.from_json(STORED / "density.json").summary()


@pytest.mark.parametrize("path", sorted(STORED.glob("*.toml")), ids=lambda path: path.name)
def test_a_stored_config_opens_whole_and_runs(path):
    pipeline = cp.Pipeline.from_config(path)
    assert not lost(tomllib.loads(path.read_text()), pipeline.to_config())
    y = np.random.default_rng(0).normal(size=(100, 2)) + 8 * (np.arange(100) >= 60)[:, None]
    several = pipeline.domain == "channels"
    result = cp.detect_joint(y, pipeline=pipeline) if several else pipeline.run(y[:, 0])
    assert any(abs(index - 60) <= 2 for index in result.indices)


def test_a_part_can_still_have_the_noise_estimated_again_about_its_trend():
    trend = np.repeat([0.0, 9.0], 200)
    series = cp.make_series(trend + np.random.default_rng(0).normal(size=400), noise="auto")
    again = series.with_noise(trend=(trend - series.units.y_origin) / series.units.y_scale)
    assert again.noise is not series.noise
    assert series.units.size(again.sigma) == pytest.approx(1, rel=0.15)
