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


def laplace(rng, x):
    return rng.laplace(size=len(x)) / np.sqrt(2)


def arma(rng, x):
    return lfilter([1, 0.4], [1, -0.5], rng.standard_normal(len(x) + 200))[200:] / 1.44


def noisy_middle(rng, x):
    return gaussian(rng, x) * (0.6 + 1.4 * (np.abs(x - 0.5) < 0.15))


def contaminated(rng, x):
    return gaussian(rng, x) * np.where(rng.random(len(x)) < 0.05, 4, 1) / 1.32


def gamma(rng, x):
    return (rng.gamma(2, size=len(x)) - 2) / np.sqrt(2)


def damped(x):
    return 8 * np.exp(-2.5 * x) * np.cos(5 * np.pi * x)


def gompertz(x):
    return 12 * np.exp(-6 * np.exp(-7 * x))


def two_peaks(x):
    return 5 * np.exp(-(((x - 0.3) / 0.09) ** 2)) + 4 / (1 + ((x - 0.7) / 0.12) ** 2)


def cubic(x):
    return 90 * x * (x - 0.45) * (x - 1)


FURTHER = [
    Row("damped", damped, n=800),
    Row("gompertz", gompertz, n=300),
    Row("two-peaks", two_peaks, n=1000),
    Row("pulse-response", lambda x: 120 * x * np.exp(-7 * x), laplace, n=400),
    Row("cubic-80", cubic, n=80),
    Row("arch-2000", lambda x: 9 * np.sqrt(1.05 - (2 * x - 1) ** 2), n=2000),
    Row("cubic-arma", cubic, arma, independent=False),
    Row("line-noisy-middle", lambda x: -6 * x, noisy_middle, n=600),
    Row("cubic-contaminated", cubic, contaminated, n=250, irregular=True),
    Row("gompertz-gamma", gompertz, gamma, n=1500),
    Row("season-24-cubic", lambda x: season(24, size=2)(x) + cubic(x), n=720),
    Row("damped+jump", damped, jumps={0.52: 3}, n=800),
    Row("gompertz+jump", gompertz, laplace, {0.68: -3}, n=300),
    Row("cubic+kink", cubic, kinks={0.6: -110}, n=700),
    Row("zigzag", kinks={0.22: 45, 0.5: -80, 0.78: 70}, n=400),
    Row("line+jumps-100", lambda x: 5 * x, jumps={0.35: 4, 0.7: -4}, n=100),
    Row("near-ends", jumps={0.04: 3, 0.95: 3}, n=400),
    Row("box", lambda x: 3 * x**2, jumps={0.4: 2.5, 0.46: -2.5}, n=600),
    Row("faint-2000", cubic, jumps={0.25: 1.2, 0.8: -1.2}, n=2000),
    Row("mixed-contaminated", flat, contaminated, {0.3: -2.5}, {0.7: 45}, irregular=True),
    Row("jumps-arma", cubic, arma, {0.4: 5.5}, independent=False),
    Row("season-24+jump", season(24, square, 2), gamma, {0.45: 1.5}, n=720),
]
"""Other curves, lengths and noises. They were in view during tuning."""


def _stairs(name, heights, n, curve=flat, noise=gaussian, **more):
    """Jumps at uneven places, by the golden ratio."""
    k = np.arange(1, len(heights) + 1)
    places = (k + 0.5 * (k * 0.618 % 1) - 0.25) / (len(heights) + 1)
    return Row(name, curve, noise, dict(zip(places.round(3), heights, strict=True)), n=n, **more)


def uniform(rng, x):
    return rng.uniform(-1, 1, len(x)) * np.sqrt(3)


def t5(rng, x):
    return rng.standard_t(5, len(x)) * np.sqrt(0.6)


def saturation(x):
    return 14 * x / (x + 0.3)


def chirp(x):
    return 4 * np.sin(2 * np.pi * (x + 0.4) ** 2)


UNSEEN = [
    Row("saturation", saturation, n=350),
    Row("chirp", chirp, t5, n=900),
    Row("logistic-120", lambda x: 9 / (1 + np.exp(6 - 11 * x)), uniform, n=120),
    Row("catenary", lambda x: np.cosh(5 * x - 2), gamma, n=450, irregular=True),
    Row("two-tones", lambda x: 3 * np.sin(5 * x) + np.cos(17 * x), n=1400),
    Row("decay-ar0.4", lambda x: 9 * np.exp(-4 * x), ar(0.4), n=650, independent=False),
    Row("flat-t5-70", noise=t5, n=70),
    Row("line-shrinking-noise", lambda x: 4 * x, lambda rng, x: fan(rng, 1 - x), n=300),
    Row("season-30-saturation", lambda x: season(30, size=2)(x) + saturation(x), n=600),
    _stairs("four-steps-t5", [2, -1.5, 2.5, -2], 450, noise=t5),
    _stairs("nine-steps", [2, 2, -3, 1.5, -2, -2, 3, -1.5, 2], 800, noise=uniform),
    _stairs("steps-on-a-line", [3, -3, 3], 360, lambda x: -7 * x),
    _stairs("steps-ar0.4", [3, -4], 500, noise=ar(0.4), independent=False),
    _stairs("chirp+jumps", [-3.5, 3], 900, chirp),
    _stairs("saturation+jump-90", [5], 90, saturation),
    Row("plateau", kinks={0.25: 30, 0.6: -30}, n=450),
    Row("valley-irregular", lambda x: -20 * x, laplace, kinks={0.42: 45}, n=220, irregular=True),
    Row("saturation+kink", saturation, kinks={0.65: -70}, n=750),
    Row("jump+kink-gamma", flat, gamma, {0.7: 3}, {0.3: 25}, n=1200),
]
"""Written once the tuning was over. Do not tune on them: write new ones."""

LONG = [
    Row(f"{row.name}-1e5", row.curve, row.noise, n=100_000, independent=row.independent)
    for row in SCORECARD
    if row.name in ("sine", "growth", "waves", "bump", "sine-t3", "sine-ar", "sine-fan")
]
"""Curved trends so long that the smallest misfit is significant."""


def t3_ar(phi):
    return lambda rng, x: lfilter([1], [1, -phi], t3(rng, x))


def lognormal(rng, x):
    return np.exp(2 * x + gaussian(rng, x))


HARD = [
    Row("walk-t3", noise=t3_ar(1), independent=False),
    Row("sine-ar0.8-t3", sine, t3_ar(0.8), independent=False),
    Row("walk-of-slope", noise=lambda rng, x: np.cumsum(walk(rng, x)), independent=False),
    Row("faint-s-curve", lambda x: np.tanh(6 * (x - 0.5))),
    Row("sharp-peak", lambda x: 8 / (1 + 100 * (x - 0.5) ** 2)),
    Row("lognormal", noise=lognormal, independent=False),
    Row("waves+jump", lambda x: 3 * np.sin(8 * np.pi * x), jumps={0.4: 2}),
    Row("sine+faint-kink", sine, kinks={0.55: 60}),
    Row("stairs-10", jumps={k / 15: 3 for k in range(1, 15)}, n=150),
    Row("sine+ten-steps", sine, jumps={k / 11: 2 * (-1) ** (k + 1) for k in range(1, 11)}),
    Row("step-in-ar0.8", noise=ar(0.8), jumps={0.5: 2}, independent=False),
]
"""Cases chosen because they go wrong."""


def _standard(name, n, sd, cuts, levels):
    jumps = {cut / n: size / sd for cut, size in zip(cuts, np.diff(levels), strict=True)}
    return Row(name, jumps=jumps, n=n)


STANDARD = [
    _standard(
        "blocks",
        2048,
        10,
        [204, 266, 307, 471, 511, 819, 901, 1331, 1556, 1597, 1658],
        [0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0],
    ),
    _standard(
        "fms",
        497,
        0.3,
        [138, 225, 242, 299, 308, 332],
        [-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16],
    ),
    _standard(
        "mix",
        560,
        4,
        np.cumsum(np.repeat(range(10, 80, 10), 2))[:-1],
        np.repeat(range(7, 0, -1), 2) * np.tile([1, -1], 7),
    ),
    _standard("teeth10", 140, 0.4, range(10, 140, 10), [0, 1] * 7),
    _standard("stairs10", 150, 0.3, range(10, 150, 10), range(15)),
    Row("heavisine", lambda x: 8 * np.sin(4 * np.pi * x), jumps={0.3: -4, 0.72: 4}, n=1024),
]
"""The signals of Fryzlewicz's "Wild binary segmentation", and one of Donoho and Johnstone's."""
