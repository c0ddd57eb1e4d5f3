import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

T = np.arange(60)
NOISE, COLD = np.random.default_rng(2).normal(size=(2, 60))
GATE = "--set direction=up --set min_size=5% --set last=15 --fail-on-change"
LABELS = {
    "commits": [f"{(k * 2654435761) % 16**7:07x}" for k in range(1, 61)],
    "weeks": [f"Week {k + 1}" for k in T],
    "versions": [f"1.{k}" for k in T],
    "releases": [f"v2.{k // 10}.{k % 10}" for k in T],
}


def changes(outcome):
    return json.loads(outcome.stdout)["changepoints"]


@pytest.mark.parametrize("name", LABELS)
def test_a_column_of_text_is_labels(run, name):
    pd.DataFrame({"at": LABELS[name], "ms": NOISE + 9 * (T >= 25)}).to_csv("a.csv", index=False)
    outcome = run("detect a.csv --format json")
    assert [(c["index"], c["label"]) for c in changes(outcome)] == [(25, LABELS[name][25])]
    assert "labels" in outcome.output


@pytest.mark.parametrize("good", [T + 100, pd.date_range("2020", periods=60).strftime("%F")])
def test_one_bad_cell_does_not_make_labels(run, good):
    cells = [*good[:30], "oops", *good[31:]]
    pd.DataFrame({"at": cells, "ms": NOISE}).to_csv("a.csv", index=False)
    assert "oops" in run("detect a.csv --x at --y ms", 2).output


@pytest.mark.parametrize(
    ("start", "size", "status"), [(55, 8, 1), (55, -8, 0), (20, 8, 0), (50, 3, 0)]
)
def test_the_gate(run, start, size, status):
    y = 100 + 0.5 * NOISE + size * (start <= T)
    pd.DataFrame({"commit": LABELS["commits"], "ms": y}).to_csv("bench.csv", index=False)
    outcome = run(f"detect bench.csv {GATE}", status)
    assert (LABELS["commits"][start] if status else "Left out of the report") in outcome.output


def test_known_covariates_errors_and_shapes(run):
    days = pd.date_range("2024-01-01", periods=60)
    y = 4 * COLD + 2 * (T >= 31) + 0.1 * NOISE
    table = {
        "day": days,
        "kwh": y,
        "cold": COLD,
        "open": np.where(T % 7 < 5, "yes", "no"),
        "sd": 1 + T % 2,
    }
    pd.DataFrame(table).to_csv("a.csv", index=False)
    told = "--covariate cold --covariate open --errors sd --fail-on-change"
    run(f"detect a.csv {told} --set known=2024-02-01 --output r.json")
    result = json.loads(Path("r.json").read_text())
    assert [(c["index"], c["known"]) for c in result["changepoints"]] == [(31, True)]
    assert result["coefficients"]["cold"]["effect"] == pytest.approx(4, abs=0.05)
    shaped = run(f"detect a.csv {told} --set shapes=flat,flat --format json", 1)
    assert [c["index"] for c in changes(shaped)] == [31]
    kinked = run("detect a.csv --y kwh --set known=2024-02-01:kink --format json")
    assert [c["kind"] for c in changes(kinked) if c["known"]] == ["kink"]
