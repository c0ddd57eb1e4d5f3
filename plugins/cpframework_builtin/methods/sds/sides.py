"""All that lies to one side of a break, reduced to six numbers.

A parabola has three coordinates, like a Bézier curve: its means across the gaps at its two ends,
and its *apex*, where the tangents there meet. An *arm* is the distance along x from an end to the
apex. Neighbours share the mean and the tangent, so the mean lies on the line between their apexes.

The unknowns are thus the apexes, which are B-spline coefficients, and stay accurate where breaks
or points crowd together. Extending a side is one step of a banded Cholesky solver. It is written
out in floats, which are several times quicker than arrays of this size.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

Form: TypeAlias = tuple[float, float, float, float, float, float]
"""A quadratic form in (p, q, 1), by its entries pp, pq, qq, p1, q1 and 11."""

RIDGE = 1 + 1e-13
"""A factor on the diagonal, so that rounding never leaves a pivot at zero."""


class Segment(NamedTuple):
    """One parabola, seen from its near end, which may be the right one."""

    squares: list[float]
    """Its RSS: the upper triangle, by rows, of a form in (near mean, apex, far mean, 1)."""
    near_arm: float
    far_arm: float


@dataclass(slots=True, eq=False)
class Side:
    """The segments from one end of the series up to a limit; by default, none."""

    limit: int
    form: Form = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    """Their least RSS, given the last one's apex and far mean."""
    arm: float = 0.0
    back: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The factors of those two, and of 1, that give the best apex before."""
    longer: dict[int, "Side"] = field(default_factory=dict)
    """The extensions that are known so far, by their limits."""

    def shares(self, arm: float) -> tuple[float, float]:
        """Those of the last apex and of the next, this far beyond the limit, in the mean."""
        return arm / (arm + self.arm), self.arm / (arm + self.arm)

    def facing(self, arm: float) -> Form:
        """The form in the last apex and the next."""
        own, other = self.shares(arm)
        aa, am, mm, a1, m1, constant = self.form
        mixed = am + own * mm
        return (
            aa + own * (am + mixed),
            other * mixed,
            other**2 * mm,
            a1 + own * m1,
            other * m1,
            constant,
        )

    def extended(self, limit: int, segment: Segment, precision: float = 1.0) -> "Side":
        """The side with one more segment, which ends at `limit` and has this weight."""
        # p is the last apex, which is eliminated; n, a and f are the segment's coordinates.
        squares = segment.squares if precision == 1 else [precision * v for v in segment.squares]
        nn, na, nf, n1, aa, af, a1, ff, f1, constant = squares
        own, other = self.shares(segment.near_arm)
        pp, pm, mm, p1, m1, earlier = self.form
        nn, n1 = nn + mm, n1 + m1
        pivot = pp + own * (2 * pm + own * nn)
        pa, pf, p1 = other * pm + own * (other * nn + na), own * nf, p1 + own * n1
        by_apex, by_mean, offset = back = -pa / pivot, -pf / pivot, -p1 / pivot
        form = (
            RIDGE * (aa + other * (2 * na + other * nn)) + pa * by_apex,
            af + other * nf + pa * by_mean,
            ff + pf * by_mean,
            a1 + other * n1 + pa * offset,
            f1 + pf * offset,
            earlier + constant + p1 * offset,
        )
        return Side(limit, form, segment.far_arm, back)

    def joined(self, other: "Side") -> tuple[float, float, float]:
        """With the opposite side of the same limit: the best apex of each, and the RSS."""
        pp, pq, qq, p1, q1, constant = self.facing(other.arm)
        oqq, opq, opp, oq1, op1, rest = other.facing(self.arm)
        pp, qq = RIDGE * (pp + opp), RIDGE * (qq + oqq)
        pq, p1, q1 = pq + opq, p1 + op1, q1 + oq1
        q = (pq * p1 / pp - q1) / (qq - pq * pq / pp)
        p = -(p1 + pq * q) / pp
        return p, q, constant + rest + p1 * p + q1 * q
