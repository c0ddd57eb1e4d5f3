"""Times beside the peers', as medians of warm runs. Run it on an idle machine.

python -m tests.benchmarks.speed [SECTION ...]
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np
import pandas as pd
from scipy.signal import oaconvolve

import cpframework as cp
from tests.benchmarks.awkward import awkward, mixture
from tests.benchmarks.peers import skchange_indices
from tests.benchmarks.rows import sine

MILLION = 10**6
LOADING = """
from timeit import timeit
import numpy as np, pandas, scipy.fft, scipy.linalg, scipy.ndimage, scipy.special
import cpframework as cp
y, auto = np.random.default_rng(0).normal(np.repeat([0, 2], 50)), cp.Pipeline.named("auto")
print(timeit(lambda: auto.run(y), number=1) - timeit(lambda: auto.run(y), number=1))
"""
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


def together(*works, repeats=5):
    """The median time of each, taken in turn, so that all see the machine in the same state."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)]
    return np.median(rounds[1:], axis=0)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def batch(count, n=500):
    """Series with one step of 3 in unit noise, and every other one on a sine."""
    rng, x = np.random.default_rng(0), (np.arange(n) + 0.5) / n
    return [
        rng.normal(size=n) + 3 * (x > rng.uniform(0.2, 0.8)) + k % 2 * sine(x) for k in range(count)
    ]


def line(label, ours, theirs, remark=""):
    print(
        f"{label:58}{ours:8.3f} s {theirs:8.3f} s  ratio {ours / theirs:6.3f}  {remark}", flush=True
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
        line(f"auto 1e6 {name} / SeededBinarySegmentation", ours, theirs, found(result, truth))
        window, _ = timed(lambda y=y: skchange_indices(detectors.MovingWindow(), y), 3)
        for pipeline in ("auto", "jump", "kink", "wavelet"):
            ours, _ = timed(lambda y=y, p=pipeline: cp.detect(y, pipeline=p))
            line(f"{pipeline} 1e6 {name} / MovingWindow", ours, window)
        y, _, truth = steps(10**5, curved=curved)
        ours, result = timed(lambda y=y: cp.detect(y))
        kernel = ruptures.KernelCPD("linear")
        theirs, _ = timed(lambda y=y, k=kernel: k.fit(y).predict(pen=3 * np.log(len(y))), 1)
        line(f"auto 1e5 {name} / KernelCPD", ours, theirs, found(result, truth))
    y = steps(MILLION)[0]
    works = lambda: cp.detect(y, pipeline="optimal"), lambda: skchange_indices(detectors.FPOP(), y)
    line("optimal 1e6 / FPOP", *together(*works, repeats=9))


def short():
    import pwlf
    from ruptures import KernelCPD
    from skchange.detectors import SeededBinarySegmentation

    data = batch(200)
    calls, many, outline, optimal, seeded, kernel = together(
        lambda: [cp.detect(y) for y in data],
        lambda: cp.detect_many(data),
        lambda: [cp.detect(y, pipeline="outline") for y in data],
        lambda: [cp.detect(y, pipeline="optimal") for y in data],
        lambda: [skchange_indices(SeededBinarySegmentation(), y) for y in data],
        lambda: [KernelCPD("linear").fit_predict(y, pen=15) for y in data],
        repeats=3,
    )
    line("auto, 200 of 500 / SeededBinarySegmentation", calls, seeded)
    line("detect_many, 200 of 500 / SeededBinarySegmentation", many, seeded)
    line("outline, 200 of 500 / SeededBinarySegmentation", outline, seeded)
    line("optimal, 200 of 500 / KernelCPD", optimal, kernel)
    times = (
        timed(lambda n=n: cp.detect(n, pipeline="outline"))
        for n in (steps(MILLION, curved=True)[0], steps(10**5, curved=True)[0])
    )
    line("outline 1e6 / outline 1e5", *(seconds for seconds, _ in times))
    x = np.linspace(0, 1, 1000)
    y = 30 * np.maximum(x - 0.3, 0) - 50 * np.maximum(x - 0.65, 0)
    y += np.random.default_rng(0).standard_normal(len(x))
    ours, result = timed(lambda: cp.detect(y, x, trend="linear"))
    model = pwlf.PiecewiseLinFit(x, y, seed=0)
    theirs, _ = timed(lambda: model.fit(3))
    excess = np.sum(result.residuals**2) / model.ssr - 1
    line("auto linear 1000 / pwlf", ours, theirs, f"(RSS {excess:+.4%})")


def scans():
    y = steps(MILLION)[0]
    series = cp.make_series(y)
    for name in ("kernel-difference", "zero-crossing"):
        for bandwidth in (100, 1000, 10_000):
            detector = cp.create("detector", name, bandwidth=bandwidth)
            ours, _ = timed(lambda d=detector: d.scan(series), 9)
            theirs, _ = timed(lambda b=bandwidth: oaconvolve(y, np.ones(2 * b + 1), "same"), 9)
            line(f"{name} scan, bandwidth {bandwidth} / oaconvolve", ours, theirs)


def own():
    for name, curved in TRENDS.items():
        y = steps(MILLION, curved=curved)[0]
        plain, _ = timed(lambda y=y: cp.detect(y))
        shorter = steps(10**5, curved=curved)[0]
        for pipeline in ("spline", "sds"):
            ours, _ = timed(lambda p=pipeline, y=shorter: cp.detect(y, pipeline=p))
            line(f"{pipeline} 1e5 {name} / auto 1e6", ours, plain)
        ours, _ = timed(lambda y=y: cp.detect_density(y))
        line(f"density 1e6 {name} / auto 1e6", ours, plain)
        for label, options in (("1000 steps", {"count": 1000}), ("irregular", {"irregular": True})):
            *other, truth = steps(MILLION, curved=curved, **options)
            works = lambda other=other: cp.detect(*other), lambda y=y: cp.detect(y)
            times = together(*works, repeats=9)
            line(f"auto 1e6 {name}, {label} / plain", *times, found(works[0](), truth))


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
                line(f"auto 1e{power} {name} / 1e{power - 1}", ours, before, remark)
            before = ours


def slow():
    for n in (300, 1000, 2000, 5000):
        plain = [lambda y=y: cp.detect(y) for y in batch(20, n)]
        named = [item for seed in range(2) for item in awkward(n, seed).items()]
        mixed = [(f"seed {seed}", mixture(n, seed)) for seed in range(100)]
        for label, drawn in (("awkward", named), ("mixed", mixed)):
            works = [lambda own=own: cp.detect(*own) for _, own in drawn]
            # One run each finds the slowest few, which are then timed in turn with the plain ones.
            slowest = np.argsort(times := [seconds(work) for work in works])[-3:]
            again = together(*(works[k] for k in slowest), *plain, repeats=3)
            worst, name = again[:3].max(), drawn[slowest[again[:3].argmax()]][0]
            line(f"slowest {label} series of {n} / their median", worst, np.median(times), name)
            line(f"slowest {label} series of {n} / median plain one", worst, np.median(again[3:]))


def many():
    data = batch(1000)
    cp.detect_many(data[:40], n_jobs=2)
    two, one = (seconds(lambda k=k: cp.detect_many(data, n_jobs=k)) for k in (2, 1))
    line("detect_many, one worker / two", one, two)
    half = "import cpframework as cp; from tests.benchmarks.speed import batch, seconds; "
    half += "d = batch(500); cp.detect_many(d[:4]); print(seconds(lambda: cp.detect_many(d)))"
    runs = [subprocess.Popen([sys.executable, "-c", half], stdout=subprocess.PIPE) for _ in "ab"]
    line(
        "one worker / two independent processes", one, max(float(r.communicate()[0]) for r in runs)
    )


def command(*arguments, **environment):
    words = [sys.executable, "-m", "cpframework", "detect", *arguments]
    return lambda: subprocess.run(
        words, check=True, capture_output=True, env=os.environ | environment
    )


def files():
    times = pd.date_range("2020-01-01", periods=MILLION, freq="min")
    frame = pd.DataFrame({"time": times, "value": steps(MILLION)[0].round(4)})
    with tempfile.TemporaryDirectory() as folder:
        plain, local, fit = (f"{folder}/{name}.csv" for name in ("plain", "local", "fit"))
        frame.to_csv(plain, index=False)
        frame.to_csv(local, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S")
        works = command(plain), command(plain, "--fitted", fit), command(local)
        bare, fitted, continental = together(*works, repeats=7)
    line("1e6 rows with --fitted / without", fitted, bare)
    line("semicolons, decimal commas, day first / plain", continental, bare)


def start():
    with tempfile.TemporaryDirectory() as folder:
        nile = "--example", "nile", "--plot", f"{folder}/nile.png"
        first = seconds(compiled := command(*nile, NUMBA_CACHE_DIR=folder))
        later = together(compiled, repeats=3)[0]
        line("the README's command, first run / later ones", first, later)
        words, cached = [sys.executable, "-c", LOADING], os.environ | {"NUMBA_CACHE_DIR": folder}
        loads = [float(subprocess.check_output(words, env=cached)) for _ in range(5)]
    line("loading numba and the loops / a later run", np.median(loads), later)


def imports():
    def run(*arguments):
        command = [sys.executable, *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 9)[0]

    numpy = run("-c", "import numpy")
    line("import cpframework / import numpy", run("-c", "import cpframework"), numpy)
    line("cpframework --help / import numpy", run("-m", "cpframework", "--help"), numpy)


SECTIONS = {
    f.__name__: f for f in (peers, short, scans, own, growth, slow, many, files, start, imports)
}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
