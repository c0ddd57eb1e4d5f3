"""The major changes of real records, against people's marks, history and plain sense.

python -m tests.benchmarks.records [PART ...]

The records are in the folder that CPFRAMEWORK_DATA names, and their scores, records.py, beside it.
"""

import argparse
import json
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cpframework as cp
from tests.benchmarks.families import generators
from tests.benchmarks.metrics import annotated_f1, cover
from tests.benchmarks.peers import ruptures_by_spread

PIPELINES = {"auto": cp.detect, "outline": partial(cp.detect, pipeline="outline")}


def turing(method):
    folder = Path(os.environ["CPFRAMEWORK_DATA"], "tcpd")
    annotations, scores = json.loads((folder / "annotations.json").read_text()), []
    for path in sorted(folder.glob("*.csv")):
        y, marks = pd.read_csv(path)["value"].to_numpy(float), annotations[path.stem].values()
        scores.append((annotated_f1(marks, found := method(y)), cover(marks, found, len(y))))
    return dict(zip(("Turing F1", "Turing cover"), np.mean(scores, axis=0), strict=True))


def copy_number(method):
    """A region is wrong if it holds another number of breaks than its label says."""
    folder = Path(os.environ["CPFRAMEWORK_DATA"], "copy-number")
    labels, wrong = pd.read_csv(folder / "labels.csv"), []
    for name, profile in pd.read_csv(folder / "profiles.csv").groupby("profile"):
        x, after = (
            profile["position"].to_numpy(),
            np.array(method(profile["logratio"].to_numpy()), int),
        )
        places = (x[after - 1] + x[after]) / 2
        for label in labels[labels["profile"] == name].itertuples():
            wrong.append(np.sum((places > label.start) & (places <= label.end)) != label.breaks)
    return {"copy number wrong": np.mean(wrong)}


def peer(y):
    rows = np.flatnonzero(~np.isnan(y))
    return rows[ruptures_by_spread(y[rows])].tolist()


def labelled(given):
    methods = {name: lambda y, d=d: given["edges"](d(y)) for name, d in PIPELINES.items()}
    methods |= {"auto, changepoints": lambda y: cp.detect(y).indices, "ruptures": peer}
    trips = given["round_trips"]()
    table = {
        name: turing(find) | copy_number(find) | {"round trips F1": given["pooled_f1"](trips, find)}
        for name, find in methods.items()
    }
    print(pd.DataFrame(table).T.to_string(float_format="%.3f"))


def history(given):
    for name, detect in PIPELINES.items():
        events = given["history"]().items()
        missed = [event for event, (y, own) in events if not given["tells"](detect(y), own)]
        print(f"{name}: {len(events) - len(missed)} of {len(events)} events told; missed: {missed}")


def sense(given):
    series = given["unlabelled"]()
    for name, detect in PIPELINES.items():
        share, faults = given["sense"](series, detect)
        counts = {fault: len(where) for fault, where in faults.items()}
        print(f"{name}: {share:.1%} of {len(series)} series have a fault: {counts}")


def main():
    parts = {part.__name__: part for part in (labelled, history, sense)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    options = parser.parse_args()
    if not os.environ.get("CPFRAMEWORK_DATA"):
        sys.exit("Skipped: CPFRAMEWORK_DATA is not set.")
    for part in options.parts or parts:
        parts[part](generators("records"))


if __name__ == "__main__":
    main()
