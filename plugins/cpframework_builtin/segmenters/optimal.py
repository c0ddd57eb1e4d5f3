"""The exact partition under a cost."""

import math
from dataclasses import dataclass, replace

import numpy as np

import cpframework as cp
from cpframework.numerics.partition import counted, penalised
from cpframework.numerics.profile import SMOOTH_LIMIT
from cpframework.parameters import Count, NonNegative, PositiveCount, Probability
from cpframework.trend import among, attributed, fit_trend, with_strength
from cpframework_builtin.costs.mean import Mean
from cpframework_builtin.kinds import SPREAD
from cpframework_builtin.methods.pooled.costs import summed
from cpframework_builtin.methods.pooled.errors import sampled
from cpframework_builtin.methods.pooled.pooling import Pool

_MOST_STATES = 10**8  # points times breaks, of eight bytes each


@dataclass(frozen=True)
class Optimal(cp.Segmenter):
    """The jumps that minimise the segments' costs plus a penalty for each, found exactly.

    Several channels add their costs: each in units of its own noise, or with a `penalty` or
    `n_changes` in its raw units.

    Parameters
    ----------
    cost
        What each segment is fitted with.
    penalty
        The price of a break, in the cost's own units: squared y for "mean". None derives it from
        `alpha`, as the upper alpha/n point of χ² with as many degrees as the cost has parameters.
    n_changes
        Find exactly this many breaks, with no penalty.
    min_length
        The fewest points in a segment. Where `alpha` sets the penalty, a cost may ask for more:
        "mean-variance" takes 8.
    alpha
        The chance of any false break, where neither `penalty` nor `n_changes` is given.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0, 3.0], 50) + np.random.default_rng(0).normal(0, 0.2, 150)
    >>> cp.Pipeline(segmenter={"name": "optimal", "penalty": 10}).run(y).indices
    [50, 100]
    """

    name = "optimal"
    fewest_points = 4
    domains = ("curve", "channels")
    needs_candidates = False
    cost: cp.Cost = Mean()
    penalty: NonNegative | None = None
    n_changes: Count | None = None
    min_length: PositiveCount = 2
    alpha: Probability = 0.05

    def check(self) -> None:
        """Refuse two ways to fix the number of breaks."""
        if self.penalty is not None and self.n_changes is not None:
            raise cp.InputError(
                "Give penalty or n_changes: each of them fixes the number of breaks."
            )

    @property
    def accepts(self) -> tuple[cp.Kind, ...]:
        """Jumps."""
        return ("jump",)

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Jumps, or changes of spread if the cost follows that."""
        return (SPREAD,) if self.cost.follows == "spread" else ("jump",)

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The best partition of all; the candidates play no part."""
        from scipy.special import chdtri

        cost, n = self.cost, len(series)
        (stretches, dof), least = self._stretches(series), max(self.min_length, cost.parameters)
        if self.penalty is None and self.n_changes is None:
            least = max(least, min(cost.fewest_tested, n))
        self._check_room(n, least)
        details: dict[str, float | str] = {}
        if self.n_changes is not None:
            cuts = counted(stretches, self.n_changes, least)
        else:
            with np.errstate(over="ignore"):
                unit = float(np.float64(series.units.y_scale) ** cost.power)
            price = float(chdtri(dof, self.alpha / n)) * stretches.unit
            price = price if self.penalty is None else self.penalty / max(unit, 1e-300)
            cuts, details["penalty"] = penalised(stretches, price, least), price * unit
        breaks = self._tested(series, stretches, cuts, dof)
        if series.channels:
            found = _in_channels(series, breaks, cuts, cost)
            return cp.Segmentation(found, notes=_on_shared_noise(series), details=details)
        if cost.follows == "spread":
            return _of_spread(series, breaks, cuts, details)
        fit = fit_trend(series, breaks, "linear" if cost.follows == "line" else "constant")
        return cp.Segmentation(fit.measured(breaks), fit=fit, details=details)

    def _stretches(self, series: cp.Series) -> tuple[cp.Stretches, int]:
        """The costs, and the degrees of freedom of a break."""
        cost, count = self.cost, max(len(series.channels), 1)
        if series.domain in cost.domains:
            return cost.stretches(series), cost.parameters * count
        if not series.channels:
            raise cp.InputError(f"The cost {cost.name!r} takes several channels. Use detect_joint.")
        raw = self.penalty is not None or self.n_changes is not None
        return summed(cost, series, raw), cost.parameters * count

    def _check_room(self, n: int, least: int) -> None:
        segments = (self.n_changes or 0) + 1
        if segments * least > n:
            raise cp.InputError(
                f"{segments} segment{'s' * (segments > 1)} of {least} points or more cannot be cut "
                f"from {n} points. Lower {'n_changes or ' * (segments > 1)}min_length."
            )
        if segments * n > _MOST_STATES:
            raise cp.InputError(
                f"An exact search for {self.n_changes} breaks among {n:,} points needs too much "
                "memory. Give a penalty instead."
            )

    def _tested(
        self, series: cp.Series, stretches: cp.Stretches, cuts: list[int], dof: int
    ) -> tuple[cp.Break, ...]:
        """Each break with its likelihood ratio given its neighbours, and a Bonferroni p-value."""
        from scipy.special import chdtrc

        edges, breaks, bends = [0, *cuts, len(series)], [], self.cost.follows == "line"
        for start, cut, stop in zip(edges, edges[1:], edges[2:], strict=False):
            whole, right = stretches.cost(np.array([start, cut]), stop)
            gain = (
                max(whole - right - stretches.cost(np.array([start]), cut)[0], 0) / stretches.unit
            )
            p_value = min(len(series) * float(chdtrc(dof, gain)), 1.0)
            place = float(series.x[cut])
            breaks.append(cp.Break(place, strength=math.sqrt(gain), p_value=p_value, bends=bends))
        return tuple(breaks)


def _on_shared_noise(series: cp.Series) -> tuple[str, ...]:
    pool = Pool.of(sampled(series)[1])
    note = (
        "The channels share noise, which a sum of costs counts many times over. So false breaks "
        "are far likelier than alpha and the p-values say. The pipeline 'joint' allows for that."
    )
    return (note,) if pool.loadings.size or not pool.counted.all() else ()


def _in_channels(
    series: cp.Series, breaks: tuple[cp.Break, ...], cuts: list[int], cost: cp.Cost
) -> tuple[cp.Break, ...]:
    """The breaks, with the channels that moved."""
    if cost.follows != "spread":
        return tuple(attributed(series, breaks, "linear" if cost.follows == "line" else "constant"))
    parts: list[list[tuple[int, cp.Break]]] = [[] for _ in breaks]
    for number, channel in enumerate(series.channels):
        own = {int(channel.points.searchsorted(cut)): k for k, cut in enumerate(cuts)}
        points = [point for point in own if 0 < point < len(channel.series)]
        bare = tuple(cp.Break(float(channel.series.x[point])) for point in points)
        changes = _of_spread(channel.series, bare, points, {}).breaks
        for point, change in zip(points, changes, strict=True):
            parts[own[point]].append((number, with_strength(change)))
    return tuple(
        among(series, replace(found, kind=SPREAD), dict(own))
        for found, own in zip(breaks, parts, strict=True)
    )


def _of_spread(
    series: cp.Series,
    breaks: tuple[cp.Break, ...],
    cuts: list[int],
    details: dict[str, float | str],
) -> cp.Segmentation:
    """The breaks as changes in the standard deviation about the mean of the whole series."""
    counts, squares = np.diff([0, *cuts, len(series)]), (series.y - series.y.mean()) ** 2
    variances = np.add.reduceat(squares, [0, *cuts]) / counts
    errors = variances / (2 * counts)
    sizes, margins = np.diff(np.sqrt(variances)), np.sqrt(SMOOTH_LIMIT * (errors[1:] + errors[:-1]))
    changes = (
        replace(found, kind=SPREAD, size=size, size_ci=(size - margin, size + margin))
        for found, size, margin in zip(breaks, sizes.tolist(), margins.tolist(), strict=True)
    )
    return cp.Segmentation(tuple(changes), details=details)
