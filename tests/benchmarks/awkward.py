"""Series that are hard work: many breaks, little noise, ties, gaps."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def awkward(n, seed):
    """Each name's y and x."""
    rng, t = np.random.default_rng(seed), np.arange(n)
    u, noise = t / n, rng.normal(size=n)
    timings = 1 + 0.01 * noise + 0.5 * np.exp(-60 * u)
    for start in rng.integers(0, n, 40):
        timings[start : start + rng.integers(3, 25)] += rng.uniform(0.05, 0.4)
    places = np.sort(rng.random(40))
    kinks = np.interp(u, places, rng.normal(size=40))
    bends = sum(rng.normal() * np.logaddexp(0, (u - place) * 300) / 30 for place in places)
    ramps = sum(rng.normal() * np.tanh((u - place) * 200) for place in places)
    curves = {
        "a warm-up and 40 bursts": timings,
        "the same in skewed noise": timings + 0.02 * rng.lognormal(size=n),
        "40 kinks": kinks + 0.05 * noise,
        "40 kinks, next to no noise": kinks + 1e-4 * noise,
        "40 bends": bends + 0.02 * noise,
        "40 bends, next to no noise": bends + 1e-4 * noise,
        "40 ramps": ramps + 0.02 * noise,
        "a chirp": np.sin(60 * u * u) + 1e-3 * noise,
        "a step every 15 points": 5 * rng.normal(size=n // 15 + 1)[t // 15] + noise,
        "rounded, no noise": np.round(3 * kinks),
        "a walk with heavy tails": rng.standard_t(2, n).cumsum(),
        "a walk of the slope": noise.cumsum().cumsum(),
    }
    return {
        **{name: (y, None) for name, y in curves.items()},
        "ties": (np.round(3 * kinks + noise), np.round(t / 8)),
        "wide gaps": (kinks + 0.1 * noise, np.cumsum(1 + 1000 * (rng.random(n) < 0.01))),
    }


def mixture(n, seed):
    """The y and x of a random one: a noise, a wave, a season, up to 60 changes, and a sampling."""
    rng, t = np.random.default_rng(seed), np.arange(n)
    u = t / n

    def pick(*options):
        return options[rng.integers(len(options))]

    shocks = pick(*[rng.normal(size=n)] * 2, rng.standard_t(2.5, n), rng.lognormal(size=n))
    y = lfilter([1], [1, -pick(0, 0, 0.6, 0.98)], shocks) * pick(1, 1, 0.1, 0.001)
    y += pick(0, 5) * np.sin(u * rng.uniform(3, 60))
    y += pick(0, 0, 0, 4) * np.sin(2 * np.pi * t / pick(7, 24, 52.2))
    shapes = [
        lambda v: v > 0,
        lambda v: 20 * np.maximum(v, 0),
        lambda v: np.tanh(150 * v),
        lambda v: np.clip(50 * v, 0, 1),
        lambda v: (v > 0) & (v < rng.uniform(0.002, 0.02)),
    ]
    shapes = pick(shapes, *([shape] for shape in shapes))
    for place in rng.uniform(0.02, 0.98, pick(1, 3, 10, 30, 60)):
        y += rng.normal(0, 10) * pick(*shapes)(u - place)
    gaps, dates = np.cumsum(1 + 300 * (rng.random(n) < 0.01)), pd.date_range("2000", periods=n)
    x = pick(None, None, None, gaps, t // 3, np.sort(rng.random(n)), dates)
    return pick(y, y, y, np.round(y), rng.poisson(y - y.min() + 1)), x
