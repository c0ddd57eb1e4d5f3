"""Times beside the peers', as medians of warm runs. Run it on an idle machine.

python -m tests.benchmarks.speed [SECTION ...]
"""

import subprocess
import sys
import time
import tracemalloc

import numpy as np
from scipy.signal import oaconvolve

import cpframework as cp
from tests.benchmarks.peers import skchange_indices
from tests.benchmarks.rows import sine

MILLION = 10**6
TRENDS = {"flat": False, "sine": True}


def steps(n, count=10, curved=False, irregular=False, seed=0):
    """Unit Gaussian noise on evenly spaced steps of size 2, up and down in turn: y, x, truth."""
    rng = np.random.default_rng(seed)
    x = np.sort(rng.random(n)) if irregular else (np.arange(n) + 0.5) / n
    level = np.floor(x * (count + 1))
    y = 2 * (level % 2) + curved * sine(x) + rng.standard_normal(n)
    return y, x if irregular else None, np.flatnonzero(np.diff(level)) + 1


def timed(work, repeats=5):
    """The median time after one run to warm up, and the answer."""
    answer, times = work(), []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), answer


def line(label, ours, theirs, target=None, remark=""):
    ratio = ours / theirs
    verdict = (
        "" if target is None else f"target {target:g}: {'met' if ratio <= target else 'MISSED'}"
    )
    print(
        f"{label:46}{ours:8.3f} s {theirs:8.3f} s  ratio {ratio:6.3f}  {verdict} {remark}",
        flush=True,
    )


def found(result, truth, margin=20):
    hits = sum(any(abs(index - true) <= margin for index in result.indices) for true in truth)
    return f"({len(result.indices)} found, F1 {2 * hits / (len(truth) + len(result.indices)):.3f})"


def peers():
    import ruptures
    from skchange import detectors

    for name, curved in TRENDS.items():
        y, _, truth = steps(MILLION, curved=curved)
        ours, result = timed(lambda y=y: cp.detect(y))
        seeded = detectors.SeededBinarySegmentation()
        theirs, _ = timed(lambda y=y, d=seeded: skchange_indices(d, y), 1)
        line(f"auto 1e6 {name} / SeededBinarySegmentation", ours, theirs, 0.1, found(result, truth))
        window, _ = timed(lambda y=y: skchange_indices(detectors.MovingWindow(), y), 3)
        for pipeline in ("jump", "kink", "wavelet"):
            ours, _ = timed(lambda y=y, p=pipeline: cp.detect(y, pipeline=p))
            line(f"{pipeline} 1e6 {name} / MovingWindow", ours, window, 0.5)
        y, _, truth = steps(10**5, curved=curved)
        ours, result = timed(lambda y=y: cp.detect(y))
        kernel = ruptures.KernelCPD("linear")
        theirs, _ = timed(lambda y=y, k=kernel: k.fit(y).predict(pen=3 * np.log(len(y))), 1)
        line(f"auto 1e5 {name} / KernelCPD", ours, theirs, 0.1, found(result, truth))
    y, _, truth = steps(MILLION)
    ours, result = timed(lambda: cp.detect(y, trend="constant"))
    theirs, _ = timed(lambda: skchange_indices(detectors.FPOP(), y))
    line("auto constant 1e6 / FPOP", ours, theirs, remark=found(result, truth))


def short():
    import pwlf
    from skchange.detectors import PELT
    from skchange.interval_scorers import LinearTrendCost

    for name, curved in TRENDS.items():
        draws = [steps(500, curved=curved, seed=seed)[0] for seed in range(21)]
        ours, results = zip(*(timed(lambda y=y: cp.detect(y), 3) for y in draws), strict=True)
        pelt = PELT(LinearTrendCost())
        theirs = [timed(lambda y=y, d=pelt: skchange_indices(d, y), 3)[0] for y in draws]
        count = np.mean([len(result.indices) for result in results])
        line(
            f"auto 500 {name} / PELT", np.median(ours), np.median(theirs), 2, f"({count:.1f} found)"
        )
    x = np.linspace(0, 1, 1000)
    y = 30 * np.maximum(x - 0.3, 0) - 50 * np.maximum(x - 0.65, 0)
    y += np.random.default_rng(0).standard_normal(len(x))
    ours, result = timed(lambda: cp.detect(y, x, trend="linear"))
    model = pwlf.PiecewiseLinFit(x, y, seed=0)
    theirs, _ = timed(lambda: model.fit(3))
    excess = np.sum(result.residuals**2) / model.ssr - 1
    line("auto linear 1000 / pwlf", ours, theirs, 0.2, f"(RSS {excess:+.4%})")


def scans():
    y = steps(MILLION)[0]
    series = cp.make_series(y)
    for name in ("kernel-difference", "zero-crossing"):
        for bandwidth in (100, 1000, 10_000):
            detector = cp.create("detector", name, bandwidth=bandwidth)
            ours, _ = timed(lambda d=detector: d.scan(series), 9)
            theirs, _ = timed(lambda b=bandwidth: oaconvolve(y, np.ones(2 * b + 1), "same"), 9)
            line(f"{name} scan, bandwidth {bandwidth} / oaconvolve", ours, theirs, 3)


def own():
    for name, curved in TRENDS.items():
        y = steps(MILLION, curved=curved)[0]
        plain, _ = timed(lambda y=y: cp.detect(y))
        shorter = steps(10**5, curved=curved)[0]
        for pipeline in ("spline", "sds"):
            ours, _ = timed(lambda p=pipeline, y=shorter: cp.detect(y, pipeline=p))
            line(f"{pipeline} 1e5 {name} / auto 1e6", ours, plain, 1)
        ours, _ = timed(lambda y=y: cp.detect_density(y))
        line(f"density 1e6 {name} / auto 1e6", ours, plain, 1)
        for label, options in (("1000 steps", {"count": 1000}), ("irregular", {"irregular": True})):
            y, x, truth = steps(MILLION, curved=curved, **options)
            ours, result = timed(lambda y=y, x=x: cp.detect(y, x), 3)
            line(f"auto 1e6 {name}, {label} / plain", ours, plain, 3, found(result, truth))


def growth():
    for name, curved in TRENDS.items():
        before = None
        for power in (4, 5, 6, 7):
            y, _, truth = steps(10**power, curved=curved)
            ours, result = timed(lambda y=y: cp.detect(y), 3)
            tracemalloc.start()
            cp.detect(y)
            peak = tracemalloc.get_traced_memory()[1] / len(y)
            tracemalloc.stop()
            if before:
                remark = f"{found(result, truth)}, {peak:.0f} bytes a point"
                line(f"auto 1e{power} {name} / 1e{power - 1}", ours, before, 13, remark)
            before = ours


def many():
    data = {seed: steps(500, seed=seed)[0] for seed in range(2000)}
    cp.detect_many({key: data[key] for key in range(40)}, n_jobs=2)
    times = []
    for jobs in (2, 1):
        start = time.perf_counter()
        cp.detect_many(data, n_jobs=jobs)
        times.append(time.perf_counter() - start)
    line(
        "detect_many, two workers / one", *times, round(1 / 1.7, 3), f"({times[1] / times[0]:.2f}×)"
    )


def imports():
    def run(*arguments):
        command = [sys.executable, *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 9)[0]

    numpy = run("-c", "import numpy")
    line("import cpframework / import numpy", run("-c", "import cpframework"), numpy, 2)
    line("cpframework --help / import numpy", run("-m", "cpframework", "--help"), numpy, 2)


SECTIONS = {f.__name__: f for f in (peers, short, scans, own, growth, many, imports)}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
