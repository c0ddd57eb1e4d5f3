"""Choose a bandwidth from the data, for smoothers and for detectors."""

import math
from collections.abc import Callable, Sequence

import numpy as np

import cpframework as cp
from cpframework.arrays import Floats
from cpframework.numerics.cells import Cells
from cpframework.numerics.extremes import critical_level
from cpframework.numerics.local_linear import local_linear
from cpframework.numerics.pieces import cut_positions
from cpframework_builtin.criteria.aicc import AICc
from cpframework_builtin.kernels.epanechnikov import Epanechnikov

_CELL_COUNTS = (1024, 16_384, 131_072)
_RUNG = math.sqrt(2)
SEARCH_ALLOWANCE = 2.0
"""What a scan's path length is multiplied by if its half-width was chosen from the same data.

The choice favours a half-width at which noise happens to look like a break. The factor is set by
simulation, so that Rice's threshold keeps its level on flat noise.
"""


def best_half_width(
    series: cp.Series,
    score: Callable[[Cells, float], tuple[float, float]],
    largest: float,
    fewest: float,
    breaks: Sequence[cp.Break] = (),
) -> float:
    """The best half-width on a ladder from `largest` down to `fewest` points.

    `score(cells, half_width)` returns a criterion to minimise and the residual variance. A long
    series is scored on cells, and on finer ones only if the coarse ones cannot follow it.
    """
    best = largest
    for count in _CELL_COUNTS:
        cells = _about(count, series, breaks)
        smallest = fewest * _spacing(cells.x, fewest)
        rungs = max(int(math.log(largest / smallest, _RUNG) + 1e-9), 0) + 1
        ladder = max(largest, smallest) / _RUNG ** np.arange(rungs)
        criteria, variances = np.array([score(cells, float(width)) for width in ladder]).T
        # Near-ties, as on noise-free data, go to the wider window.
        choice = int(np.argmax(criteria <= criteria.min() + 1e-3))
        best = float(ladder[choice])
        adequate = choice < rungs - 1 and variances[choice] < 2 * series.sigma**2
        if adequate or len(cells) == len(series):
            break
        largest = min(largest, 4 * best) if choice == rungs - 1 else largest
    return best


def _about(count: int, series: cp.Series, breaks: Sequence[cp.Break]) -> Cells:
    """About so many cells of equal width, split further where the points crowd together."""
    cuts = cut_positions(breaks)
    if not series.regular:
        marks = series.x[:: len(series) // count + 1]
        cuts = np.r_[cuts, marks[1:][np.diff(marks) < 0.25 / count]]
    return Cells.of(series).coarsened(1 / count, cuts)


def _spacing(x: Floats, points: float) -> float:
    """The typical distance between neighbours, over runs of so many, so that pairs do not count."""
    run = max(min(math.ceil(points), len(x) - 1), 1)
    stride = len(x) // 10_000 + 1
    return float(np.median(x[run::stride] - x[:-run:stride])) / run


def fit_score(
    series: cp.Series,
    cells: Cells,
    half_width: float,
    breaks: Sequence[cp.Break],
    kernel: cp.Kernel = Epanechnikov(),
    criterion: cp.Criterion = AICc(),
) -> tuple[float, float]:
    """The criterion of a local linear fit to the cells, and its residual variance."""
    fit = local_linear(cells, half_width, kernel, breaks)
    n = len(cells) + series.n - len(series)
    rss = fit.rss(cells, breaks) + series.within_ss + n * series.resolution**2
    # Under correlated noise a criterion would interpolate; its n is then an effective one.
    repeats = max(series.sigma**2 / max(series.noise.sigma**2, series.resolution**2), 1.0)
    df = fit.df * (repeats * (1 - series.noise.phi**2) if len(cells) == len(series) else 1.0)
    return criterion.score(rss, n, min(max(df, fit.df), max(fit.df, n / 2))), rss / n


def detector_half_width(
    series: cp.Series,
    find: Callable[[Cells, float], tuple[Sequence[cp.Break], float]],
    smoothing: float,
    fewest: float,
    df_price: float = 2.0,
    break_price: float = 0.0,
) -> float:
    """The half-width whose significant breaks, with a smooth curve between them, fit best.

    `find(cells, half_width)` returns the candidates and the path length. Each half-width is
    judged by n·log(RSS) of a local linear fit at `smoothing` times that half-width, plus a price
    for each degree of freedom and each break. Too wide a window misses close breaks and takes
    bends for breaks, and too narrow a one misses faint breaks: either way the fit is worse.
    """

    def score(cells: Cells, half_width: float) -> tuple[float, float]:
        candidates, path_length = find(cells, half_width)
        threshold = critical_level(0.05, path_length)
        places = {c.position: c for c in candidates if c.strength > threshold}
        breaks = [places[position] for position in sorted(places)]
        fit = local_linear(cells, smoothing * half_width, Epanechnikov(), breaks)
        n = len(cells)
        variance = fit.rss(cells, breaks) / n + series.resolution**2
        price = (df_price * fit.df + break_price * len(breaks)) * n / max(n - fit.df - 2, 1)
        return n * math.log(variance) + price, variance

    return best_half_width(series, score, 0.3, fewest)


def given_half_width(series: cp.Series, bandwidth: object, fewest: float, largest: float) -> float:
    """The user's bandwidth, scaled, if a window of it holds enough points and fits the series."""
    half_width, units = series.units.width(bandwidth), series.units
    smallest = fewest * _spacing(series.x, fewest)
    if half_width < smallest * (1 - 1e-9):
        raise cp.InputError(
            f"The bandwidth {bandwidth} is too small: a half-window must hold about {fewest:g} "
            f"points, which takes {units.describe_width(smallest)} in x's own units."
        )
    if half_width > largest:
        raise cp.InputError(
            f"The bandwidth {bandwidth} is too large: it is a half-width in x's own units, and "
            f"can be at most {units.describe_width(largest)} here."
        )
    return half_width
