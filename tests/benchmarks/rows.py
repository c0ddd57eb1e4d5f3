"""The synthetic series of the scorecard: its published rows, and further ones held out."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter


def flat(x):
    return np.zeros(len(x))


def sine(x):
    return 4 * np.sin(2 * np.pi * x)


def growth(x):
    return np.exp(3 * x)


def gaussian(rng, x):
    return rng.standard_normal(len(x))


def t3(rng, x):
    return rng.standard_t(3, len(x)) / np.sqrt(3)


def spikes(rng, x):
    noise = gaussian(rng, x)
    where = rng.choice(len(x), len(x) // 100, replace=False)
    noise[where] += rng.choice([-10, 10], len(where))
    return noise


def ar(phi):
    def noise(rng, x):
        shocks = rng.standard_normal(len(x) + 500) * np.sqrt(1 - phi**2)
        return lfilter([1], [1, -phi], shocks)[500:]

    return noise


def fan(rng, x):
    return gaussian(rng, x) * (0.4 + 1.2 * x)


def skewed(rng, x):
    return rng.exponential(size=len(x)) - 1


def walk(rng, x):
    return np.cumsum(gaussian(rng, x))


def season(period, shape=np.sin, size=3):
    return lambda x: size * shape(2 * np.pi * (np.arange(len(x)) + 0.25) / period)


def square(angle):
    return np.sign(np.sin(angle))


@dataclass(frozen=True)
class Row:
    name: str
    curve: Callable = flat
    noise: Callable = gaussian
    jumps: dict = field(default_factory=dict)
    kinks: dict = field(default_factory=dict)
    n: int = 500
    irregular: bool = False
    independent: bool = True

    @property
    def breaks(self):
        """(place, kind, size) of each true break."""
        return sorted(
            [(t, "jump", a) for t, a in self.jumps.items()]
            + [(t, "kink", a) for t, a in self.kinks.items()]
        )

    def draw(self, seed):
        """x, y and the true curve."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), seed])
        x = np.sort(rng.random(self.n)) if self.irregular else (np.arange(self.n) + 0.5) / self.n
        truth = self.curve(x)
        for t, kind, size in self.breaks:
            truth = truth + size * ((x > t) if kind == "jump" else np.maximum(x - t, 0))
        return x, truth + self.noise(rng, x), truth


TWO = {0.3: 3, 0.72: -3}

SCORECARD = [
    Row("flat"),
    Row("line", lambda x: 10 * x),
    Row("sine", sine),
    Row("growth", growth),
    Row("waves", lambda x: 3 * np.sin(8 * np.pi * x)),
    Row("bump", lambda x: 6 * np.exp(-(((x - 0.5) / 0.1) ** 2))),
    Row("sine-t3", sine, t3),
    Row("sine-spikes", sine, spikes),
    Row("sine-ar", sine, ar(0.6), independent=False),
    Row("sine-fan", sine, fan),
    Row("sine-irregular", sine, irregular=True),
    Row("steps", jumps={0.2: 1.5, 0.45: -1.5, 0.7: 2}),
    Row("teeth", jumps={k / 10: 3 * (-1) ** (k + 1) for k in range(1, 10)}),
    Row("sine+jumps", sine, jumps=TWO),
    Row("growth+jump", growth, jumps={0.6: -2.5}),
    Row("hinges", kinks={0.3: 30, 0.65: -50}),
    Row("sine+kink", sine, kinks={0.55: 120}),
    Row("mixed", lambda x: 8 * x**2, jumps={0.25: 3}, kinks={0.65: -70}),
    Row("jumps-t3", sine, t3, TWO),
    Row("jumps-spikes", sine, spikes, TWO),
    Row("jumps-irregular", sine, jumps=TWO, irregular=True),
    Row("jumps-ar", sine, ar(0.6), {0.3: 5, 0.72: -5}, independent=False),
    Row("jumps-fan", sine, fan, {0.3: 3, 0.72: -4}),
]

STRESS = [
    Row("walk", noise=walk, independent=False),
    Row("walk-100", noise=walk, n=100, independent=False),
    Row("season-12", season(12)),
    Row("season-square-50", season(50, square)),
    Row("season-7-trend", lambda x: season(7, square, 2)(x) + 6 * x**2),
    Row("sine-skewed", sine, skewed),
    Row("sine-ar0.8", sine, ar(0.8), independent=False),
    Row("flat-20", n=20),
    Row("step-60", jumps={0.5: 2.5}, n=60),
    Row("season+jump", season(12), jumps={0.6: -2}),
]
"""Cases that the design was made for, and that were looked at while tuning."""
