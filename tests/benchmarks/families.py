"""`cp.detect` on random families of weak or many breaks, and on awkward cases.

python -m tests.benchmarks.families [--runs 400] [--first-seed 60000] [--only NAME] [PART ...]

The generators, families.py and cases.py, are beside the folder that CPFRAMEWORK_DATA names.
"""

import argparse
import os
import runpy
import sys
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import cpframework as cp
from tests.benchmarks.peers import (
    ruptures_told,
    skchange_calibrated,
    skchange_gaussian,
    skchange_poisson,
)

TOLD = {
    **dict.fromkeys(("one_step", "few_steps", "many_steps"), "constant"),
    **dict.fromkeys(("one_kink", "few_kinks"), "linear"),
}
BREAKS = [*TOLD, "clear_step"]
OTHERS = ["ramp", "bend", "spread_steps", "spread_on_curve", "rate_steps", "yes_no_steps"]
STEADY = [
    *("flat", "clear_curve", "steady_heavy_tails", "steady_with_steps", "fanning"),
    *("steady_rare", "steady_overdispersed"),
]
OF_SPREAD = {*OTHERS[2:4], *STEADY[2:5]}
OF_COUNTS = {*OTHERS[4:], *STEADY[5:]}
ALARMS = ["flat", "correlated", "faint_line", "clear_curve", "faint_curve"]


def generators(name):
    return runpy.run_path(str(Path(os.environ["CPFRAMEWORK_DATA"]).parent / f"{name}.py"))


def stream(name, seed):
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def family(name, seed, peers):
    case = generators("families")[name](stream(name, seed))
    changes = (result := cp.detect(case.y)).changepoints
    firm = [change.index for change in changes if not change.could_be_gradual]
    scores = {"auto": case.score([change.index for change in changes])}
    if not case.cuts:
        scores["major"] = float(bool(result.major))
        scores["not flagged"] = case.score(firm)
    elif changes:
        scores["share flagged"] = 1 - len(firm) / len(changes)
    if name in TOLD:
        scores["told"] = case.score(cp.detect(case.y, trend=TOLD[name]).indices)
    if TOLD.get(name) != "linear":
        scores["ruptures, told"] = case.score(ruptures_told(case.y))
        if peers:
            scores["skchange, calibrated"] = case.score(skchange_calibrated(case.y))
    return scores


def other_family(name, seed, peers):
    """The rows of spread count only that kind, and those of counts take the default call."""
    case = generators("families")[name](stream(name, seed))
    changes = cp.detect(case.y, kinds=None if name in OF_COUNTS else "all").changepoints
    found = [change.index for change in changes if change.kind == "spread" or name not in OF_SPREAD]
    cuts = () if name == "steady_with_steps" else case.cuts
    scores = {"auto": case._replace(cuts=cuts).score(found)}
    if name in OF_SPREAD | OF_COUNTS | {"flat"} and peers:
        peer = skchange_poisson if name in OF_COUNTS else skchange_gaussian
        scores["skchange"] = case._replace(cuts=cuts).score(peer(case.y))
    return scores


def awkward(name, seed):
    return {"right": float(generators("cases")[name](stream(name, seed), cp.detect))}


def tabulate(title, run, names, options):
    seeds = range(options.first_seed, options.first_seed + options.runs)
    names = [name for name in names if name in (options.only or names)]
    with Parallel(options.jobs) as parallel:
        means = [pd.DataFrame(parallel(delayed(run)(n, s) for s in seeds)).mean() for n in names]
    table = pd.DataFrame(means, index=names).to_string(float_format="%.3f", na_rep="")
    print(f"\n{title}, {options.runs} runs each", table, sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="breaks, alarms, others, steady or cases")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=60_000)
    parser.add_argument("--only", action="append", help="one family or case; repeatable")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--no-peers", action="store_true", help="leave out skchange, which is slow")
    options = parser.parse_args()
    if not os.environ.get("CPFRAMEWORK_DATA"):
        sys.exit("Skipped: CPFRAMEWORK_DATA is not set.")
    groups = (generators("cases")[group] for group in ("BREAKS", "GRADUAL", "RECORDS"))
    cases = [case.__name__ for group in groups for case in group]
    own, other = (partial(run, peers=not options.no_peers) for run in (family, other_family))
    parts = {
        "breaks": lambda: tabulate("F1", own, BREAKS, options),
        "alarms": lambda: tabulate("Share of runs with an alarm", own, ALARMS, options),
        "others": lambda: tabulate("F1, other changes", other, OTHERS, options),
        "steady": lambda: tabulate("Alarms, other changes", other, STEADY, options),
        "cases": lambda: tabulate("Awkward cases", awkward, cases, options),
    }
    for part in options.parts or parts:
        parts[part]()


if __name__ == "__main__":
    main()
