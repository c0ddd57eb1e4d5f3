import gzip
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpframework as cp


def breaks(outcome):
    return [(c["location"], c["index"]) for c in json.loads(outcome.stdout)["changepoints"]]


def test_the_nile(run):
    table = run("detect --example nile --plot nile.png").stdout
    assert any({"1899", "28"} <= set(line.split()) for line in table.splitlines())
    assert Path("nile.png").read_bytes().startswith(b"\x89PNG")
    assert breaks(run("detect --example nile --format json")) == [(1899, 28)]


def test_a_file_gives_what_python_gives(run, frame):
    (expected,) = cp.detect(frame["up"], frame["day"]).changepoints
    (row,) = pd.read_csv(io.StringIO(run("detect up.csv --format csv").stdout)).itertuples()
    assert (row.location, row.size) == (130, pytest.approx(expected.size))


def test_columns_and_standard_input(run, frame):
    packed = gzip.compress(frame.to_csv(index=False, sep=";", decimal=",").encode("utf-16"))
    assert breaks(run("detect - --y UP --format json", stdin=packed)) == [(130, 30)]
    assert breaks(run("detect wide.csv --no-x --y 2 --format json")) == [(30, 30)]


def test_a_flag_settles_an_ambiguous_file(run, frame):
    frame["day"] = pd.date_range("2015-01-01", periods=80, freq="MS").strftime("%d/%m/%Y")
    text = frame[["day", "up"]].to_csv(index=False)
    assert "--date-order dmy" in run("detect -", 2, text).stderr
    ((location, _),) = breaks(run("detect - --date-order dmy --format json", stdin=text))
    assert location.startswith("2017-07-01")


def test_the_readers_notes_reach_the_user_in_every_format(run, frame):
    text = "Pump 7\n" + Path("up.csv").read_text()
    assert "Pump 7" in run("detect -", stdin=text).stdout
    assert "Pump 7" in json.loads(run("detect - --format json", stdin=text).stdout)["notes"][0]
    outcome = run("detect - --format csv", stdin=text)
    assert "Pump 7" in outcome.stderr
    assert "Pump 7" not in outcome.stdout


def test_files_are_written(run, frame):
    assert not run("detect up.csv -o out.json --fitted fit.csv --plot a.svg").stdout
    assert json.loads(Path("out.json").read_text())["changepoints"][0]["index"] == 30
    assert "<svg" in Path("a.svg").read_text(encoding="utf-8")
    fit = pd.read_csv("fit.csv")
    np.testing.assert_allclose(fit.iloc[:, :2], frame[["day", "up"]])
    np.testing.assert_allclose(fit.iloc[:, 2], 10 * (frame["day"] >= 130), atol=1.5)


def test_fail_on_change(run, frame):
    assert "130" in run("detect up.csv --fail-on-change", 1).stdout
    run("detect flat.csv --fail-on-change", 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("detect", "Give one of FILE"),
        ("detect up.csv --example nile", "Give one of FILE"),
        ("detect absent.csv", "No such file"),
        ("detect wide.csv", "Several columns hold numbers"),
        ("detect wide.csv --y falt", "Did you mean 'flat'"),
        ("detect up.csv --x day --no-x", "not both"),
        ("detect up.csv --fdr 0.1", "several series"),
        ("detect up.csv --decimal dot", "Unknown decimal mark"),
        ("detect up.csv --plot up.txt", ".png, .svg or .pdf"),
        ("detect up.csv --fitted absent/fit.csv", "folder does not exist"),
        ("detect up.csv --fitted .", "is a folder"),
        ("detect up.csv --fitted -", "name of a file"),
        ("detect up.csv --fitted a.csv -o ./a.csv", "Two outputs"),
        ("detect up.csv --fitted a.csv --set smoother=none", "needs a pipeline with a smoother"),
        ("detect up.csv --pipeline density", "Use the density command"),
        ("density up.csv --pipeline jump", "Use the detect command"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, frame, line, message):
    before = os.listdir()
    outcome = run(line, 2)
    assert message in outcome.stderr
    assert (outcome.stdout, os.listdir()) == ("", before)


def test_an_input_is_never_overwritten(run, frame):
    Path("p.toml").write_text(cp.Pipeline.named("jump").to_toml())
    os.symlink("up.csv", "soft.csv")
    os.link("up.csv", "hard.png")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for flags in ["--fitted up.csv", "-o soft.csv", "--plot hard.png", "-o p.toml"]:
        assert "is an input" in run(f"detect up.csv --pipeline p.toml {flags}", 2).stderr
    with open("up.csv") as stream:
        command = [sys.executable, "-m", "cpframework", "detect", "-", "--fitted", "up.csv"]
        assert subprocess.run(command, stdin=stream, capture_output=True).returncode == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("error", "status"),
    [(ZeroDivisionError, 3), (cp.PluginError, 3), (MemoryError, 2), (KeyboardInterrupt, 130)],
)
def test_no_failure_looks_like_a_change(run, frame, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(cp.Pipeline, "run", fail)
    run("detect up.csv --fail-on-change", status)


def test_a_full_disk_behind_standard_output(run, frame, monkeypatch):
    def echo(text, err=False, nl=True):
        if not err:
            raise OSError(28, "No space left on device")
        print(text, file=sys.stderr, flush=True)

    monkeypatch.setattr("click.echo", echo)
    assert "No space left" in run("detect up.csv", 2).stderr


def test_density(run):
    rng = np.random.default_rng(0)
    sample = np.concatenate([rng.uniform(0, 1, 1600), rng.uniform(1, 2, 400)])
    pd.DataFrame({"weight": sample, "other": sample**2}).to_csv("sample.csv", index=False)
    ((location, _),) = breaks(run("density sample.csv --column weight --format json"))
    assert location == pytest.approx(1, abs=0.05)


def test_help_imports_nothing_slow(run):
    script = """
import sys
from cpframework.io.cli import main
for line in ("--help", "detect --help", "density -h", "plugins --help", "--version"):
    main(line.split(), standalone_mode=False)
print({"numpy", "pandas", "scipy", "pluggy"} & set(sys.modules))
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert lines[-2:] == [f"cpframework, version {cp.__version__}", "set()"]
