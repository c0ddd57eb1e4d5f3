"""What is known of a level, a slope and a curvature: three weighted equations in triangular form.

Gentleman's rotations keep that form. A break is then a shock of zero precision, and nothing
cancels when the noise is a millionth of the signal.
"""

from typing import Any, TypeAlias

from cpframework.numerics.loops import algebra

Row: TypeAlias = tuple[float, float, float, float, float]
"""An equation: its weight, the factors of level, slope and curvature, and its right side."""
State: TypeAlias = tuple[Row, Row, Row, float]
"""Three equations with a unit diagonal, and the sum of squares that they leave."""
Four: TypeAlias = tuple[float, float, float, float]

UNKNOWN, KNOWN = 1e-22, 1e60


@algebra
def rotate(pivot: Row, row: Row, factor: float) -> tuple[Row, Row]:
    """Eliminate an unknown that has the factor 1 in `pivot`, and `factor` in `row`."""
    d, p1, p2, p3, p4 = pivot
    w, r1, r2, r3, r4 = row
    weight = d + w * (factor * factor)
    inverse = 1 / weight
    c, s = d * inverse, w * factor * inverse
    return (
        (weight, c * p1 + s * r1, c * p2 + s * r2, c * p3 + s * r3, c * p4 + s * r4),
        (w * d * inverse, r1 - factor * p1, r2 - factor * p2, r3 - factor * p3, r4 - factor * p4),
    )


@algebra
def absorb(state: State, row: Row) -> tuple[State, float, float]:
    """The state with one more equation, and that equation's residual with its weight."""
    a, b, c, rss = state
    a, second = rotate(a, row, row[1])
    b, third = rotate(b, second, second[2])
    c, (weight, _, _, _, rest) = rotate(c, third, third[3])
    level, slope = (a[0], 1.0, a[2], a[3], a[4]), (b[0], 0.0, 1.0, b[3], b[4])
    return (level, slope, (c[0], 0.0, 0.0, 1.0, c[4]), rss + weight * rest * rest), rest, weight


@algebra
def shock(
    state: State, precision: float, level: float, slope: float, curvature: float, order: int
) -> tuple[State, Row]:
    """The state after a shock of unknown size in a direction, and the equation for that size.

    The direction has no part in any derivative above `order`.
    """
    a, b, c, rss = state
    size = (precision, 0.0, 0.0, 0.0, 0.0)
    if order > 1:
        size, c = rotate(size, c, -curvature)
    if order > 0:
        size, b = rotate(size, b, -slope - b[3] * curvature)
    size, a = rotate(size, a, -level - a[2] * slope - a[3] * curvature)
    return (a, b, c, rss), size


@algebra
def moved(state: State, gap: float) -> State:
    """The same knowledge, about the state a distance further on."""
    (w, _, slope, curvature, y), b, c, rss = state
    a = (w, 1.0, slope - gap, curvature - gap * (slope - gap / 2), y)
    return a, (b[0], 0.0, 1.0, b[3] - gap, b[4]), c, rss


@algebra
def together(left: State, row: Row, right: State) -> tuple[State, Four, Four]:
    """Two states and an equation as one state, with the four residuals and their weights."""
    state, r0, w0 = absorb(left, row)
    state, r1, w1 = absorb(state, right[0])
    a, b, c, rss = state
    b, rest = rotate(b, right[1], 1.0)
    c, (w2, _, _, _, r2) = rotate(c, rest, rest[3])
    c, (w3, _, _, _, r3) = rotate(c, right[2], 1.0)
    rss += right[3] + w2 * r2 * r2 + w3 * r3 * r3
    return (a, b, c, rss), (r0, r1, r2, r3), (w0, w1, w2, w3)


@algebra
def with_side(row: Row, value: float) -> Row:
    """The equation with another right side."""
    return row[0], row[1], row[2], row[3], value


@algebra
def ignorant(order: int) -> State:
    """Nothing is known, but that the derivatives above `order` are zero."""
    slope, curvature = UNKNOWN if order > 0 else KNOWN, UNKNOWN if order > 1 else KNOWN
    a, b = (UNKNOWN, 1.0, 0.0, 0.0, 0.0), (slope, 0.0, 1.0, 0.0, 0.0)
    return a, b, (curvature, 0.0, 0.0, 1.0, 0.0), 0.0


@algebra
def load(kept: Any) -> State:
    """The state in a record of the type `system.STATE`."""
    a, b = (kept.w0, 1.0, kept.f01, kept.f02, kept.y0), (kept.w1, 0.0, 1.0, kept.f12, kept.y1)
    return a, b, (kept.w2, 0.0, 0.0, 1.0, kept.y2), kept.rss


@algebra
def store(kept: Any, state: State) -> None:
    """Put a state into such a record."""
    a, b, c, kept.rss = state
    kept.w0, _, kept.f01, kept.f02, kept.y0 = a
    kept.w1, _, _, kept.f12, kept.y1 = b
    kept.w2, _, _, _, kept.y2 = c
