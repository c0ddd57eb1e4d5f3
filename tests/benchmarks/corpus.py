"""The default's answers on seeded and real series, to see what a change of the code does to them.

python -m tests.benchmarks.corpus record before.json [--only PREFIX]
python -m tests.benchmarks.corpus compare before.json after.json

Without CPFRAMEWORK_DATA the real series and the random families are left out.
"""

import argparse
import json
import os
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import cpframework as cp
from tests.agreement import disagreements
from tests.benchmarks import families, joint, rows
from tests.benchmarks.awkward import awkward, mixture

SEED = 70_000
SHOWN = 200  # points of the fitted curve that are kept


def simulated():
    for group in (rows.SCORECARD, rows.STRESS, rows.FURTHER, rows.UNSEEN, rows.HARD):
        for row in group:
            for seed in range(2):
                x, y, _ = row.draw(SEED + seed)
                yield f"row/{row.name}/{seed}", y, {"x": x}
    for row in (*rows.LONG, *rows.STANDARD):
        x, y, _ = row.draw(SEED)
        yield f"row/{row.name}", y, {"x": x}
    for n in (500, 3000):
        for name, (y, x) in awkward(n, SEED).items():
            yield f"awkward/{name}/{n}", y, {"x": x}
    for seed in range(40):
        y, x = mixture((300, 1000, 3000)[seed % 3], SEED + seed)
        yield f"mixture/{seed}", y, {"x": x}


def with_options():
    """Two steps on a flat, straight or curved trend, with each thing that a user may know."""
    for seed in range(6):
        rng, t = np.random.default_rng(SEED + seed), np.arange(300)
        level = (0 * t, t / 60, 3 * np.sin(t / 50))[seed % 3] + 3.0 * (t >= 100) - 2 * (t >= 220)
        price, sd, noise = rng.normal(size=300), rng.uniform(0.5, 2, 300), rng.normal(size=300)
        calls = {
            "constant": (level + noise, {"trend": "constant"}),
            "linear": (level + noise, {"trend": "linear"}),
            "smooth": (level + noise, {"trend": "smooth"}),
            "count": (level + noise, {"n_changes": 3}),
            "most": (level + noise, {"max_changes": 1}),
            "all": (level + noise, {"kinds": "all"}),
            "known": (level + noise, {"known": [100]}),
            "covariate": (level + noise + 2 * price, {"covariates": {"price": price}}),
            "errors": (level + noise * sd, {"errors": sd}),
            "exposure": (rng.poisson((level + 8) * sd), {"exposure": sd}),
        }
        for name, (y, options) in calls.items():
            yield f"option/{name}/{seed}", y, options


def drawn_families():
    made = families.generators("families")
    names = [*families.BREAKS, *families.ALARMS, *families.OTHERS, *families.STEADY]
    for name in dict.fromkeys(names):
        for seed in range(5):
            yield f"family/{name}/{seed}", made[name](families.stream(name, SEED + seed)).y, {}
    for name in (*joint.MOVING, *joint.STEADY):
        for seed in range(3):
            yield f"channels/{name}/{seed}", made[name](families.stream(name, SEED + seed)).y, {}


def real(folder):
    for path in sorted(folder.glob("tcpd/*.csv")):
        yield f"tcpd/{path.stem}", pd.read_csv(path)["value"].to_numpy(float), {}
    for name, profile in pd.read_csv(folder / "copy-number/profiles.csv").groupby("profile"):
        yield f"copy-number/{name}", profile["logratio"].to_numpy(), {}
    for path in sorted(folder.glob("rtt/*.gz")):
        times = pd.read_csv(path)["rtt"]
        yield f"rtt/{path.name}", times.where(times > 0).to_numpy(), {}
    for path in sorted(folder.glob("nab/*.gz")):
        yield f"nab/{path.name}", pd.read_csv(path, index_col=0, parse_dates=True)["value"], {}
    for path in sorted(folder.glob("skab/*.csv")):
        table = pd.read_csv(path, sep=";", index_col="datetime", parse_dates=True)
        yield f"channels/{path.stem}", table.drop(columns=["anomaly", "changepoint"]), {}
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        yield f"records/{path.stem}", table.iloc[:, 1].to_numpy(), {"x": table.iloc[:, 0]}
    walkers = pd.read_csv(folder / "records/pedestrians.csv", index_col=0, parse_dates=True)
    yield "records/pedestrians", walkers["pedestrians"], {}
    yield "records/influenza", pd.read_csv(folder / "records/influenza.csv")["cases"].to_numpy(), {}


def corpus():
    """Each series' name, its y, and the other arguments of its call."""
    yield from simulated()
    yield from with_options()
    if folder := os.environ.get("CPFRAMEWORK_DATA"):
        yield from drawn_families()
        yield from real(Path(folder))


def answer(y, options):
    several, start = np.ndim(y) == 2, time.perf_counter()
    result = cp.detect_joint(y, **options) if several else cp.detect(y, **options)
    found = {"seconds": time.perf_counter() - start, "n": result.n}
    for name in ("changepoints", "other_changes"):
        found[name] = [
            (c.kind, c.index, c.could_be_gradual, c.size, c.size_ci) for c in getattr(result, name)
        ]
    if not several:
        fitted = np.asarray(result.fitted)[:: len(y) // SHOWN + 1]
        found |= {"fitted": fitted.tolist(), "sd": result.noise.sd}
        found |= {"disagreements": list(disagreements(result))}
    return found


def record(options):
    chosen = [item for item in corpus() if item[0].startswith(options.only)]
    answers = Parallel(options.jobs)(delayed(answer)(y, own) for _, y, own in chosen)
    found = {name: own for (name, _, _), own in zip(chosen, answers, strict=True)}
    Path(options.files[0]).write_text(json.dumps(found))
    faults = Counter(fault for own in answers for fault in own.get("disagreements", ()))
    count = sum(bool(own.get("disagreements")) for own in answers)
    print(f"{len(found)} series in {sum(own['seconds'] for own in answers):.1f} s")
    print(f"The summary, the curve and the segments disagree on {count}: {dict(faults)}")


def difference(old, new):
    """The gravest way in which two answers differ."""
    margin = max(2, old["n"] // 100)
    for name, word in (("changepoints", "breaks"), ("other_changes", "other changes")):
        before, after = old[name], new[name]
        if len(before) != len(after):
            return f"{'more' if len(after) > len(before) else 'fewer'} {word}"
        if any(
            a[0] != b[0] or abs(a[1] - b[1]) > margin for a, b in zip(before, after, strict=True)
        ):
            return f"different {word}"
    changes = ([*own["changepoints"], *own["other_changes"]] for own in (old, new))
    pairs = list(zip(*changes, strict=True))
    if any(a[2] != b[2] for a, b in pairs):
        return "flags"
    if any(a[1] != b[1] for a, b in pairs):
        return "places, slightly"
    if any(a[4] and abs(a[3] - b[3]) > (a[4][1] - a[4][0]) / 4 for a, b in pairs):
        return "sizes, by a standard error"
    moved = np.subtract(old.get("fitted", 0.0), new.get("fitted", 0.0))
    return "the curve" if np.nanmean(moved**2) > (old.get("sd", 0.0) / 4) ** 2 + 1e-20 else None


def compare(options):
    old, new = (json.loads(Path(path).read_text()) for path in options.files)
    names, changed = [name for name in old if name in new], defaultdict(list)
    for name in names:
        if how := difference(old[name], new[name]):
            changed[how].append(name)
    seconds = (sum(answers[name]["seconds"] for name in names) for answers in (old, new))
    print(f"{sum(map(len, changed.values()))} of {len(names)} answers differ;", end=" ")
    print("{:.1f} s before, and {:.1f} s after".format(*seconds))
    for how, own in sorted(changed.items()):
        print(f"  {how}: {len(own)} ({', '.join(own[: options.most])})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("files", nargs="+")
    parser.add_argument("--only", default="", help="the start of the names to record")
    parser.add_argument("--most", type=int, default=6, help="names to list of each difference")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    {"record": record, "compare": compare}[options.action](options)


if __name__ == "__main__":
    main()
