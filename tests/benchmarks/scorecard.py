"""The accuracy of `cp.detect` with no options, beside its peers on the same draws.

python -m tests.benchmarks.scorecard [--runs 200] [--first-seed 60000] [--no-peers] [PART ...]
"""

import argparse
import sys
from collections import defaultdict

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import cpframework as cp
from tests.benchmarks import rows
from tests.benchmarks.metrics import f1, match
from tests.benchmarks.peers import PEERS

SETS = {
    "scorecard": rows.SCORECARD,
    "stress": rows.STRESS,
    "further": rows.FURTHER,
    "unseen": rows.UNSEEN,
    "long": rows.LONG,
    "hard": rows.HARD,
    "standard": rows.STANDARD,
}
DETAILS = ("kind", "location cover", "size cover", "width", "MSE")


def measure(row, seeds, peers):
    """The means over a row's runs: a score for each method, and the details of ours."""
    seen, truth = defaultdict(list), row.breaks

    def score(locations):
        return f1(truth, locations) if truth else float(len(locations) > 0)

    for seed in seeds:
        x, y, curve = row.draw(seed)
        result = cp.detect(y, x)
        seen["auto"].append(score(result.locations))
        if not truth:
            seen["not flagged"].append(score(result.counted(gradual=False)))
        for name, peer in PEERS.items() if peers and row.n <= 2048 else ():
            seen[name].append(score(x[peer(y)].tolist()))
        if row.independent:
            seen["MSE"].append(np.mean((result.fitted - curve) ** 2))
        for i, j in match(truth, result.locations):
            (place, kind, size), change = truth[i], result.changepoints[j]
            (low, high), (least, most) = change.location_ci, change.size_ci
            seen["kind"].append(change.kind == kind)
            seen["location cover"].append(low <= place <= high)
            seen["size cover"].append(change.kind == kind and least <= size <= most)
            seen["width"].append(high - low)
    return {"breaks": bool(truth), **{name: np.mean(values) for name, values in seen.items()}}


def synthetic(name, options):
    chosen, runs = SETS[name], options.runs
    seeds = range(options.first_seed, options.first_seed + runs)
    measured = Parallel(options.jobs)(delayed(measure)(r, seeds, options.peers) for r in chosen)
    table = pd.DataFrame(measured, index=[row.name for row in chosen])
    methods = [method for method in ("auto", "not flagged", *PEERS) if method in table]
    for title, part, worst in (
        ("False alarms", table[~table.breaks], "max"),
        ("F1", table[table.breaks], "min"),
    ):
        if len(part):
            part = part.drop(columns="breaks").dropna(axis=1, how="all")
            totals = pd.DataFrame({"MEAN": part.mean(), "WORST": part.filter(methods).agg(worst)}).T
            print(f"\n{title}: {name} rows, {runs} runs each")
            print(pd.concat([part, totals]).to_string(float_format="%.3f", na_rep=""))
    print("\nOver all rows:", *(f"{d} {table[d].mean():.3f};" for d in DETAILS if d in table))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(SETS)}; all by default")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=60_000)
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for part in options.parts or SETS:
        synthetic(part, options)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
