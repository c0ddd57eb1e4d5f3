import datetime as dt
from pathlib import Path

import pytest

import cpframework as cp
from cpframework.io.cli.settings import _parse_value, build_pipeline


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("20", 20),
        (".5", 0.5),
        ("1e-3", 0.001),
        ("30D", "30D"),
        ("True", True),
        ("None", "none"),
        ("'20'", "20"),
        ("2020-01-31", dt.date(2020, 1, 31)),
        ("2,5", [2, 5]),
        ("[jump, kink]", ["jump", "kink"]),
        ("{name = 'top', k = 2}", {"name": "top", "k": 2}),
    ],
)
def test_values(text, value):
    assert repr(_parse_value(text)) == repr(value)


def test_options_stages_and_parameters_mix_in_any_order():
    settings = ["thresholder.k=2", "bandwidth = 20", "thresholder=top", "sigma=none"]
    top = cp.create("thresholder", "top", k=2)
    expected = cp.Pipeline.named("jump", bandwidth=20).replace(thresholder=top)
    assert build_pipeline("jump", settings) == expected


def test_a_config_file(run):
    Path("p.toml").write_text(cp.Pipeline.named("kink").to_toml())
    expected = cp.Pipeline.named("kink", bandwidth="30D")
    assert build_pipeline("p.toml", ["detector.bandwidth=30D"]) == expected
    Path("jump").write_text("not a config")
    assert build_pipeline("jump", []) == cp.Pipeline.named("jump")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("jmup", "Did you mean 'jump'"),
        ("absent.toml", "Cannot read the config"),
        ("jump --set alpha", "KEY=VALUE"),
        ("jump --set alhpa=0.1", "Did you mean 'alpha'"),
        ("jump --set alpha=2", "between 0 and 1"),
        ("jump --set treshold.k=2", "Did you mean 'thresholder'"),
        ("jump --set detector.bandwith=2", "Did you mean 'bandwidth'"),
        ("jump --set detector=7", "must be a detector"),
    ],
)
def test_bad_settings(run, flags, message):
    assert message in run(f"detect --example nile --pipeline {flags}", 2).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--alpha 0.01", "--set alpha=0.01"),
        ("--min-distance=5", "--set min_distance=5"),
        ("--detector.bandwidth", "--set detector.bandwidth=VALUE"),
        ("--jobz 2", "--jobs"),
    ],
)
def test_an_option_given_as_a_flag_points_to_set(run, flags, message):
    assert message in run(f"detect --example nile {flags}", 2).stderr
