"""The few pieces that outline a series."""

from dataclasses import dataclass, replace

import cpframework as cp
from cpframework.numerics.lines import Lines
from cpframework.parameters import Positive, Probability
from cpframework_builtin.methods.outline.constants import MANY, PLAIN, SLOPE_SHARE
from cpframework_builtin.methods.outline.pieces import as_break, best_cuts, piece_price
from cpframework_builtin.methods.outline.shares import curve_shares


@dataclass(frozen=True)
class Outline(cp.Segmenter):
    """The best partition into flat or straight pieces, each priced by the variance of y.

    So it tells what is large beside the whole series, and not all that is beyond the noise.

    Parameters
    ----------
    price
        Of a piece, in units of 2·log n times that variance. A slope costs half as much again.
    alpha
        A cut with a higher p-value goes, unless it makes a fifth of the series' movement.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 1.0, 20.0], 50) + np.random.default_rng(0).normal(0, 0.1, 150)
    >>> cp.Pipeline(segmenter="outline").run(y).indices
    [100]
    """

    name = "outline"
    needs_candidates = False
    fewest_points = 6
    price: Positive = 1.0
    alpha: Probability = 0.05

    @property
    def kinds(self) -> tuple[cp.Kind, ...]:
        """Jumps and kinks."""
        return ("jump", "kink")

    def segment(self, series: cp.Series, candidates: tuple[cp.Break, ...]) -> cp.Segmentation:
        """The cuts, each with its importance. The candidates play no part."""
        price = self.price * piece_price(series)
        notes: tuple[str, ...] = ()
        lines = Lines(series.x, series.y, series.masses, cuts := best_cuts(series, price))
        while len(cuts) > MANY:
            price *= 1.2
            cuts = lines.partition(price, SLOPE_SHARE * price, 1)
            notes = (f"The price of a piece was raised, to leave no more than {MANY} cuts.",)
        made: dict[tuple[int, ...], cp.Break] = {}
        while True:
            edges = [0, *cuts, len(series)]
            trios = [tuple(edges[k : k + 3]) for k in range(len(cuts))]
            made |= {t: as_break(series, lines, t, price) for t in trios if t not in made}
            shares = curve_shares(series, breaks := [made[trio] for trio in trios])
            doubtful = (k for k, b in enumerate(breaks) if (b.p_value or 0) > self.alpha)
            if (k := min(doubtful, key=shares.__getitem__, default=None)) is None:
                break
            if shares[k] >= PLAIN:
                break
            del cuts[k]
        pairs = zip(breaks, shares, strict=True)
        kept = tuple(replace(found, importance=share, major=True) for found, share in pairs)
        return cp.Segmentation(kept, notes=notes)
