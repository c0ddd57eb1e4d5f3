"""Counts, and yes and no: a quasi-likelihood whose variance follows the fitted rate."""

import math
from dataclasses import replace

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework_builtin.methods.contest.steps import flat_steps
from cpframework_builtin.noise.constants import EVENTS, EXCERPT, OVER, UNDER, WILD
from cpframework_builtin.noise.discrete import is_sparse
from cpframework_builtin.noise.outliers import from_median

_LARGEST = 2.0**53  # beyond which every float is a whole number


def events(series: cp.Series) -> tuple[Floats, Floats]:
    """The count at each x, and the exposure, trials or rows that it is out of."""
    sizes = series.counts if series.exposure is None else series.exposure
    scaled = series.observed + _explained(series)
    return (series.units.y_origin + scaled * series.units.y_scale) * sizes, sizes


def _explained(series: cp.Series) -> Floats | float:
    return 0.0 if series.regressors is None else series.regressors.explained


def whole_events(series: cp.Series, who: str, bounded: bool) -> tuple[Floats, Floats]:
    """The same, or an `InputError` if these are no counts, or with `bounded` no successes."""
    if series.precisions is not None:
        raise cp.InputError(f"{who} takes no errors: the noise of counts follows from their rate.")
    counts, sizes = events(series)
    whole = np.rint(counts)
    wrong = (whole < 0) | (np.abs(counts - whole) > 1e-6 + 1e-12 * whole.max())
    wanted = "whole numbers from 0 up"
    if bounded and not wrong.any():
        wrong, wanted = whole > sizes, "0s and 1s, or successes with their trials"
    if wrong.any():
        point = int(wrong.argmax())
        raise cp.InputError(
            f"{who} takes {wanted}, but y is {counts[point] / sizes[point]:.6g} "
            f"at {series.units.describe(series.x[point])}."
        )
    return whole, sizes


def recognised(series: cp.Series, lag: int = 1) -> cp.Family:
    """The family that the data show. Whole numbers are counts if, `lag` apart, they scatter so."""
    if series.exposure is not None:
        return "binomial" if series.bounded else "poisson"
    head = series.units.y_origin + series.observed[:20] * series.units.y_scale
    plain = series.n == len(series) and series.regressors is None
    if series.units.y_scale > _LARGEST or (plain and np.abs(head - np.rint(head)).max() > 1e-6):
        return "gaussian"
    try:
        counts, sizes = whole_events(series, "", False)
    except cp.InputError:
        return "gaussian"
    if (counts <= sizes).all():
        return "binomial" if is_sparse(counts / sizes, 1e-6) else "gaussian"
    counts, sizes = counts[:EXCERPT], sizes[:EXCERPT]
    rates = counts / sizes
    later = sizes[lag:] * (rates[lag:].sum() + 1) / (rates[:-lag].sum() + 1)  # with steady growth
    totals, shares = counts[lag:] + counts[:-lag], later / (later + sizes[:-lag])
    some = np.flatnonzero(totals)
    if len(some) < 8:
        return "gaussian"
    # Given their sum, two Poisson counts of one rate split binomially, which makes this 1.
    ratios = (counts[lag:] - totals * shares)[some] ** 2 / (totals * shares * (1 - shares))[some]
    ratios, totals = np.minimum(ratios, 12 * np.quantile(ratios, 0.6)), totals[some]
    by_size = ratios[np.argsort(totals, kind="stable")]
    low, high = (float(half.mean()) for half in np.array_split(by_size, 2))
    near_zero = counts.min() ** 2 < low * np.median(counts) + 1
    slack = 1 + 2 / math.sqrt(len(some))
    scattered = high * slack > max(UNDER, low / 2) and low * slack > UNDER
    plausible = scattered and (near_zero or max(low, high) < OVER)
    return "poisson" if plausible and _follows_level(ratios, totals) else "gaussian"


def _follows_level(ratios: Floats, totals: Floats) -> bool:
    """Whether no quarter is more dispersed than another by more than its level and chance allow."""
    quarters = np.array_split(ratios + 1e-9, 4)
    logs = np.log([quarter.mean() for quarter in quarters])
    levels = np.log([quarter.mean() for quarter in np.array_split(totals, 4)])
    # Neighbouring ratios share a count, which makes the variance of their mean half as large again.
    errors = 1.5 * np.mean([q.var() / q.mean() ** 2 for q in quarters]) / len(quarters[0])
    excess = np.subtract.outer(logs, logs) - np.abs(np.subtract.outer(levels, levels))
    return bool(excess.max() < 4 * math.sqrt(2 * max(errors, 3 / len(quarters[0]))))


def count_noise(
    series: cp.Series, family: cp.Family, trend: Floats | None, season: Floats | None
) -> cp.NoiseModel:
    """The family's variance, plus any excess: negative binomial, or beta-binomial."""
    binomial, units = family == "binomial", series.units
    counts, sizes = whole_events(series, f"family={family!r}", binomial)
    rates, ceiling = counts / sizes, 1.0 if binomial else math.inf
    mean = float(counts.sum() / sizes.sum())
    wave = (_explained(series) + (0.0 if season is None else season)) * units.y_scale
    wild = _wild(counts, sizes, np.maximum(rates - _explained(series) * units.y_scale, 0)) * (
        not binomial
    )
    rates = rates - wild
    # Events that come in clusters count for less, as they skew a mean just as fewer would.
    rare = max(min(mean, ceiling - mean), 1e-9)
    noise = _scatter(rates - wave, sizes / sizes.mean()) ** 2
    rarest = min(rare * float(sizes.mean()), rare**2 / (noise + 1e-300))
    least = int(np.clip(EVENTS / rarest, 1, max(len(series) / 10, 1)))
    # Weights that followed a smooth fit would tilt the next contest towards that fit.
    level = _pilot(rates - wave, sizes, least)
    fitted = np.clip(level + wave, 0, ceiling)
    if series.regressors is not None:
        fitted = _calibrated(fitted, rates, sizes, ceiling)
    best = fitted if trend is None else units.y_origin + trend * units.y_scale + wave

    def own(rate: Floats) -> tuple[Floats, Floats]:
        """The family's variance, and the term by which it may be exceeded."""
        spread = rate * (1 - rate) if binomial else rate
        return spread / sizes, spread * (1 - 1 / sizes) if binomial else rate**2

    # A rate is moved up to two standard errors towards the mean: a test of it then agrees with the
    # likelihood ratio, even where no event was seen.
    starts = np.flatnonzero(np.diff(level, prepend=np.nan))
    exposed = np.repeat(np.add.reduceat(sizes, starts), np.diff(starts, append=len(sizes)))
    reach = 2 * np.sqrt((np.minimum(fitted, ceiling - fitted) + 2 / exposed) / exposed)
    moved = own(fitted + np.clip((mean - fitted) * 2 / 3, -reach, reach))
    plain, squares = own(fitted), (rates - best) ** 2
    wary, excess = np.maximum(np.maximum(moved[0], plain[0]), 1e-300), 0.0
    for _ in range(3):
        weights = plain[1] / (wary + excess * plain[1]) ** 2 if 0 < mean < ceiling else 0 * wary
        excess = max(
            float(weights @ (squares - plain[0])) / (float(weights @ plain[1]) + 1e-300), 0
        )
    variances = wary + excess * np.maximum(moved[1], plain[1])
    expected = plain[0] + excess * plain[1]
    variances = np.maximum(
        variances * series.masses, 1e-6 * float((variances * series.masses).max())
    )
    model = cp.NoiseModel(
        math.sqrt(variances.mean()) / units.y_scale,
        np.sqrt(variances / variances.mean()),
        outliers=wild / units.y_scale if wild.any() else None,
        correlated=True,
        shortest=least,
        still=int(np.sum(1 - expected * series.masses / variances)),
    )
    dispersion = float(expected.sum() / plain[0].sum()) if plain[0].any() else 1.0
    return replace(model, family=family, dispersion=dispersion)


def _calibrated(fitted: Floats, rates: Floats, sizes: Floats, ceiling: float) -> Floats:
    """A linear effect can reach a limit that the rate only nears, and so claim no variance.

    The mean rate of the points with a like fit takes its place, where that is further inside.
    """
    fitted = fitted.copy()
    for like in np.array_split(np.argsort(fitted, kind="stable"), min(8, len(fitted))):
        mean = float(np.average(rates[like], weights=sizes[like]))
        fitted[like] = (np.maximum if mean < ceiling / 2 else np.minimum)(fitted[like], mean)
    return fitted


def _scatter(values: Floats, weights: Floats) -> float:
    """The standard deviation at unit weight, from successive differences."""
    return math.sqrt(float(np.mean(np.diff(values) ** 2 / (1 / weights[1:] + 1 / weights[:-1]))))


def _pilot(rates: Floats, sizes: Floats, least: int) -> Floats:
    """The rate between the plain steps of the square roots, which have about one variance."""
    roots, weights = np.sqrt(np.maximum(rates, 0) + 3 / 8 / sizes.mean()), sizes / sizes.mean()
    sd = _scatter(roots, weights)
    starts = np.array(
        [0, *flat_steps(roots, weights, min(max(least, 5), len(rates)), 1.3 * sd + 1e-9)]
    )
    means = np.add.reduceat(rates * sizes, starts) / np.add.reduceat(sizes, starts)
    return np.repeat(means, np.diff(starts, append=len(rates)))


def _wild(counts: Floats, sizes: Floats, rates: Floats) -> Floats:
    """The excess of the counts that dwarf both their neighbours and the usual large step."""
    moves = np.abs(np.diff(np.sqrt(rates))) * np.sqrt(np.minimum(sizes[1:], sizes[:-1]))
    limit = WILD * max(float(np.quantile(moves, 0.9)) / 2.3, 0.5)
    points = np.flatnonzero(moves > limit / 2)
    points, wild = np.union1d(points, points + 1), np.zeros(len(counts))
    distance = from_median(rates, points, min(2, (len(rates) - 1) // 2))
    least = np.minimum(sizes, np.minimum(np.roll(sizes, 1), np.roll(sizes, -1)))
    far = (np.sqrt(rates[points]) - np.sqrt(rates[points] - distance)) * np.sqrt(least[points])
    wild[points] = distance * (np.abs(far) > limit)
    return wild
