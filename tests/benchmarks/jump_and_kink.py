"""The `jump` and `kink` pipelines with no options: python -m tests.benchmarks.jump_and_kink [RUNS].

On 500 points with unit Gaussian noise, it prints how often a run has any false break, and the
share of the true breaks of the pipeline's own kind that is found.
"""

import sys

import numpy as np

import cpframework as cp

X = (np.arange(500) + 0.5) / 500
SINE = 4 * np.sin(2 * np.pi * X)
TOLERANCE = {"jump": 0.02, "kink": 0.04}
ROWS = {  # the trend, the jumps and the kinks
    "flat": (0 * X, {}, {}),
    "10x": (10 * X, {}, {}),
    "sine": (SINE, {}, {}),
    "exp(3x)": (np.exp(3 * X), {}, {}),
    "waves": (3 * np.sin(8 * np.pi * X), {}, {}),
    "bump": (6 * np.exp(-(((X - 0.5) / 0.1) ** 2)), {}, {}),
    "three steps": (0 * X, {0.2: 1.5, 0.45: -1.5, 0.7: 2}, {}),
    "nine steps": (0 * X, {k / 10: -3 * (-1) ** k for k in range(1, 10)}, {}),
    "sine, two jumps": (SINE, {0.3: 3, 0.72: -3}, {}),
    "one kink": (0 * X, {}, {0.3: 30}),
    "two kinks": (0 * X, {}, {0.3: 30, 0.65: -50}),
    "sine, one kink": (SINE, {}, {0.55: 120}),
    "a jump and a kink": (8 * X**2, {0.25: 3}, {0.65: -70}),
}


def score(name: str, row: str, runs: int) -> str:
    trend, jumps, kinks = ROWS[row]
    curve = trend + sum(size * (at < X) for at, size in jumps.items())
    curve = curve + sum(size * np.maximum(X - at, 0) for at, size in kinks.items())
    truth = list(jumps if name == "jump" else kinks)
    pipeline = cp.Pipeline.named(name).replace(smoother=None)
    false = found = 0
    for noise in np.random.default_rng(list(row.encode())).normal(size=(runs, len(X))):
        places = pipeline.run(curve + noise, X).locations
        matches = np.abs(np.subtract.outer(places, truth)) <= TOLERANCE[name]
        false += not matches.any(axis=1).all()
        found += matches.any(axis=0).sum()
    recall = f"{found / runs / len(truth):.2f}" if truth else "   -"
    return f"{name}: false {false / runs:.2f}, found {recall}"


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    for row in ROWS:
        print(f"{row:18}", *(score(name, row, runs) for name in TOLERANCE), sep="   ", flush=True)
