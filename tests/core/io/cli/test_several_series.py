import io
import os
import re
from pathlib import Path
from types import SimpleNamespace

import joblib
import pandas as pd
import pytest

from cpframework.io.cli.destinations import paths_by_series
from cpframework_builtin.thresholders.rice import Rice


def found(outcome):
    table = pd.read_csv(io.StringIO(outcome.stdout)).dropna(subset="location")
    return list(zip(table.iloc[:, 0], table["location"], strict=True))


def save_long(frame, **names):
    frame.rename(columns=names).melt("day", var_name="site").to_csv("long.csv", index=False)


@pytest.mark.parametrize(
    "source",
    ["wide.csv --y up --y flat", "wide.csv --y '*'", "long.csv --by site --fdr 0.05 --jobs 2"],
)
def test_wide_and_long_tables(run, frame, source):
    save_long(frame)
    with joblib.parallel_config(backend="threading"):  # starting processes takes seconds
        outcome = run(f"detect {source} --format csv --fail-on-change", 1)
    assert found(outcome) == [("up", 130)]
    assert ("q_value" in outcome.stdout) == ("--fdr" in source)


def test_one_bad_series_does_not_stop_the_rest(run, frame):
    frame.loc[3:, "flat"] = None
    save_long(frame)
    outcome = run("detect long.csv --by site --format csv", 2)
    assert found(outcome) == [("up", 130)]
    assert "Series 'flat'" in outcome.stderr
    assert "too short" in outcome.stderr
    run("detect long.csv --by site --fail-on-change", 1)


@pytest.mark.parametrize("flag", ["", "--fail-on-change"])
def test_a_fault_on_one_series_is_status_3(run, frame, monkeypatch, flag):
    decide = Rice.decide
    monkeypatch.setattr(Rice, "decide", lambda *a: d if (d := decide(*a)).accepted else 1 / 0)
    save_long(frame)
    outcome = run(f"detect long.csv --by site --pipeline jump --format csv {flag}", 3)
    assert found(outcome) == [("up", 130)]
    assert "ZeroDivisionError" in outcome.stderr


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_notes_reach_the_user(run, frame, form):
    frame.loc[5, "up"] = None
    text = "Pump 7\n" + frame.to_csv(index=False)
    output = run(f"detect - --y '*' --format {form}", stdin=text).output
    assert output.count("Pump 7") == output.count("1 of 80 rows") == 1


def test_names_stay_text(run, frame):
    save_long(frame, up="../a/b", flat="=1+1")
    before = set(os.listdir())
    run("detect long.csv --by site --plot p.png --fitted fit.csv")
    written = sorted(set(os.listdir()) - before)
    assert [Path(name).suffix for name in written] == [".csv", ".png", ".png"]
    assert all(re.fullmatch(r"p-[\w-]+\.png", name) for name in written[1:])
    assert pd.read_csv("fit.csv").iloc[:, 0].tolist() == ["../a/b"] * 80 + ["'=1+1"] * 80


def test_names_cannot_steer_the_terminal(run, frame):
    save_long(frame, up="a\x1b]0;title\x07b")
    assert not {"\x1b", "\x07"} & set(run("detect long.csv --by site").output)


def test_a_plot_of_one_series_never_replaces_the_input(run, frame):
    os.rename("wide.csv", "p-up.png")
    assert "is an input" in run("detect p-up.png --y '*' --plot p.png", 2).stderr


def test_file_names_differ_even_where_case_is_ignored():
    paths = paths_by_series(Path("out/p.pdf"), ["a", "A", "a-2", "東京"])
    assert paths == [Path(f"out/p-{stem}.pdf") for stem in ["a", "A-2", "a-2-2", "東京"]]


def test_a_batch_in_which_all_fail_keeps_the_old_files(run):
    Path("a.csv").write_text("site,v\na,1\na,2\nb,3\nb,4\n")
    for name in ("r.json", "f.csv"):
        Path(name).write_text("old")
    outcome = run("detect a.csv --by site --output r.json --fitted f.csv", 2)
    assert "too short" in outcome.stderr
    assert Path("r.json").read_text() == Path("f.csv").read_text() == "old"


def test_each_plot_names_its_series(run, frame):
    frame.melt("day", var_name="site").to_csv("long.csv", index=False)
    run("detect long.csv --by site --plot p.svg")
    assert "<!-- flat -->" in Path("p-flat.svg").read_text()


@pytest.mark.parametrize("flag", ["--output r.xlsx", "--output r.parquet", "--fitted r.json"])
def test_no_file_is_written_under_the_name_of_another_format(run, frame, flag):
    assert "writes" in run(f"detect up.csv {flag}", 2).stderr
    assert not list(Path().glob("r.*"))


def test_a_star_is_no_file_name_on_windows(frame, monkeypatch, capsys):
    from cpframework.io.cli import main

    monkeypatch.setattr("click.core.os", SimpleNamespace(name="nt", environ={}))
    monkeypatch.setattr("sys.argv", ["cpframework", "detect", "wide.csv", "--y", "*"])
    main(prog_name="cpframework", standalone_mode=False)
    assert "2 series" in capsys.readouterr().out
