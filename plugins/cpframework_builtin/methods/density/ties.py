"""Equal values in a sample: the lattice that it was rounded to, and the heaps on it."""

import numpy as np

from cpframework.arrays import Bools, Floats

_PERIODS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 24, 25, 30, 50, 60, 100)
_FEWEST_PERIODS = 4
_LONGEST_TABLE = 20_000


def few_ties(counts: Floats) -> bool:
    """Whether ties are rare enough to be coincidences."""
    return bool(counts.sum() - len(counts) < 0.02 * counts.sum())


def rounding_step(x: Floats, counts: Floats) -> float:
    """The spacing of the lattice that nearly all observations lie on, or 0 if there is none."""
    tied, gaps = x[counts > 1], np.diff(x)
    if few_ties(counts):
        return 0.0
    guesses = [np.quantile(gaps, 0.05, method="lower")]
    if len(tied) > 4:
        guesses.append(np.quantile(np.diff(tied), 0.25, method="lower"))
    offsets = x - x[counts.argmax()]
    for guess in guesses:
        single = gaps[np.abs(gaps / guess - 1) < 0.05]
        step = float(single.mean() if len(single) else guess)
        on_lattice = np.abs(offsets / step - np.rint(offsets / step)) < 0.1
        if counts @ on_lattice >= 0.95 * counts.sum():
            return step
    return 0.0


def digit_preference(x: Floats, counts: Floats, step: float) -> tuple[int, Floats]:
    """The period with which some lattice values are favoured, and each value's factor.

    Ages heap at multiples of five, for instance. The period is 1 if none are favoured.
    """
    places = np.rint((x - x[counts.argmax()]) / step)
    # Where only round values occur, the rounding is coarser, which is not a preference.
    beside = np.diff(places) == 1
    near = (np.abs(places) <= _LONGEST_TABLE // 2) & (np.r_[beside, False] | np.r_[False, beside])
    if not near.any():
        return 1, np.ones(len(x))
    first = places[near][0]
    table = np.bincount((places[near] - first).astype(int), counts[near])
    best, chosen, factors = 0.0, 1, np.ones(1)
    for period in (p for p in _PERIODS if 5 * p <= len(table)):
        window = np.convolve(np.ones(period), [0.5, 0.5] if period % 2 == 0 else [1.0]) / period
        level = np.convolve(table, window, "valid")
        cells = np.flatnonzero(level > 0)
        seen, level = table[cells + period // 2], level[cells]
        phase = (cells + period // 2) % period
        expected = np.bincount(phase, level, period)
        if expected.min() < 5 or level.sum() ** 2 / (level @ level) < _FEWEST_PERIODS * period:
            continue
        factor = np.bincount(phase, seen, period) / expected
        # Against the scatter that is left, so that one heap or one jump is no pattern.
        scatter = (seen - factor[phase] * level) ** 2 / (level * np.maximum(factor[phase], 1))
        dispersion = max(float(scatter @ level / level.sum()), 1.0)
        gain = float(expected @ (factor - 1) ** 2) / dispersion - 3 * (period - 1) - 12
        if gain > best:
            best, chosen, factors = gain, period, factor
    phases = np.mod(places - first, chosen).astype(int)
    return chosen, np.where(near, np.maximum(factors, 0.02)[phases], 1.0)


def level_heaps(weights: Floats) -> tuple[Floats, Bools]:
    """The weights with each heap cut down to its neighbours' level, and which were heaps."""
    suspects = np.flatnonzero(weights > 4)
    padded = np.pad(weights, 3, mode="reflect")
    left, right = (np.median(padded[suspects[:, None] + np.arange(3) + k], axis=1) for k in (0, 4))
    level = np.maximum(left, right)
    found = weights[suspects] > 1.5 * level + 5 * np.sqrt(level)
    levelled, heaps = weights.copy(), np.zeros(len(weights), dtype=bool)
    levelled[suspects[found]] = (left + right)[found] / 2
    heaps[suspects[found]] = True
    return levelled, heaps
