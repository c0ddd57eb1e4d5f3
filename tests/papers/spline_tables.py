"""Example 4.1 of Wu, Liu, Teo and Shao, and how the pipeline's defaults behave."""

import math

import numpy as np

import cpframework as cp

T = np.arange(1, 201) / 200
CUSP, JUMP = 0.26, 0.78
PUBLISHED = {
    "criterion": "bic",
    "smoothing": 0.01,
    "knots": [0.1, 0.15, 0.3, 0.5, 0.6],
    "complexity": "coefficients",
    "kinks": False,
    "explore": False,
}
TARGETS = {"exactly two breaks": 1.0, "within 0.01 of 0.26": 0.98, "within 0.01 of 0.78": 1.0}
TARGET_RUNS = 100
TARGET_BIC, TARGET_BIC_SD = -2.74, 0.10

BOREHOLE_X = np.sort(np.random.default_rng(1).random(49))
SINE = 4 * np.sin(2 * np.pi * T)
DEFAULT_CASES = {
    "flat, n = 200": (T, 0 * T, 0),
    "sine, n = 200": (T, SINE, 0),
    "sine, 49 irregular": (BOREHOLE_X, 5 * np.sin(5 * BOREHOLE_X), 0),
    "flat, jump of 1.5": (T, 1.5 * (T >= JUMP), 1),
    "sine, jump of 3": (T, SINE + 3 * (T >= JUMP), 1),
}


def example(t):
    """(4.23)."""
    return 2 - 2 * np.abs(t - CUSP) ** np.where(t <= CUSP, 0.2, 0.6) + (t >= JUMP)


def example_rates(runs: int, sigma: float = 0.2, **options):
    """The rates of `TARGETS`, and the criterion in each run."""
    pipeline = cp.Pipeline.named("spline", **options).replace(smoother=None)
    rng, rows = np.random.default_rng(41), []
    for _ in range(runs):
        result = pipeline.run(example(T) + sigma * rng.normal(size=len(T)), T)
        found = np.array(result.locations)
        near = [(np.abs(found - place) <= 0.01 + 1e-9).any() for place in (CUSP, JUMP)]
        rows.append([len(found) == 2, *near, result.details["segmenter.score"]])
    table = np.array(rows)
    return table[:, :3].mean(axis=0), table[:, 3]


def right_count(case: str, runs: int) -> float:
    """How often the defaults find as many breaks as there are, in unit noise."""
    x, curve, count = DEFAULT_CASES[case]
    pipeline, rng = cp.Pipeline.named("spline").replace(smoother=None), np.random.default_rng(42)
    found = [len(pipeline.run(curve + rng.normal(size=len(x)), x).indices) for _ in range(runs)]
    return float(np.mean(np.equal(found, count)))


def main(runs: int = 200) -> bool:
    rates, scores = example_rates(runs, **PUBLISHED)
    few = max(runs // 2, 1)
    defaults, _ = example_rates(few)
    print(f"Example 4.1 in {runs} runs: as published (target) | with no options, {few} runs")
    agrees, spread = True, math.sqrt(1 / runs + 1 / TARGET_RUNS)
    for (name, target), rate, default in zip(TARGETS.items(), rates, defaults, strict=True):
        pooled = (rate * runs + target * TARGET_RUNS) / (runs + TARGET_RUNS)
        agrees &= abs(rate - target) <= 3 * math.sqrt(pooled * (1 - pooled)) * spread + 1e-9
        print(f"  {name:22}{rate:.3f} ({target:.2f}) | {default:.2f}")
    print(f"  BIC {scores.mean():.3f} ± {scores.std():.3f} ({TARGET_BIC} ± {TARGET_BIC_SD})")
    agrees &= abs(scores.mean() - TARGET_BIC) <= 3 * TARGET_BIC_SD * spread
    quiet = example_rates(few, sigma=0.1, **PUBLISHED)[1]
    print(f"  BIC at σ = 0.1: {quiet.mean():.3f} ± {quiet.std():.3f} (the paper's run: -4.1056)")
    print(f"With no options, in {few} runs: how often the number of breaks is right")
    for case in DEFAULT_CASES:
        print(f"  {case:22}{right_count(case, few):.2f}")
    return bool(agrees)


if __name__ == "__main__":
    raise SystemExit(not main())
