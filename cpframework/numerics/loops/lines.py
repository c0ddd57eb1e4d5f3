"""Sums for straight lines, and the best partition into flat or straight pieces."""

import math

from cpframework.arrays import Floats, Ints
from cpframework.numerics.loops import compiled


@compiled
def sums_at(x: Floats, y: Floats, weights: Floats, edges: Ints, out: Floats) -> None:
    """Fill row k with the weighted sums of 1, x, y, x², xy and y² up to edge k, about x = ½."""
    n = sx = sy = xx = xy = yy = 0.0
    for k in range(1, len(edges)):
        # Each run is summed by itself, so that rounding errors do not pile up.
        a = b = c = d = e = f = 0.0
        for i in range(edges[k - 1], edges[k]):
            w, u, v = weights[i], x[i] - 0.5, y[i]
            a, b, c = a + w, b + w * u, c + w * v
            d, e, f = d + w * u * u, e + w * u * v, f + w * v * v
        n, sx, sy, xx, xy, yy = n + a, sx + b, sy + c, xx + d, xy + e, yy + f
        out[k, 0], out[k, 1], out[k, 2], out[k, 3], out[k, 4], out[k, 5] = n, sx, sy, xx, xy, yy


@compiled
def best_pieces(
    sums: Floats, edges: Ints, rules: tuple[float, float, float, int], best: Floats, previous: Ints
) -> None:
    """Fill best[t] with the least cost up to edge t, and previous[t] with its last piece's start.

    `rules` holds the price of a piece, that of a slope, the least Σ(x − x̄)² that can show a slope,
    and the fewest points in a piece.
    """
    price, slope_price, tiny, fewest = rules
    for t in range(1, len(edges)):
        lowest, chosen = math.inf, 0
        for s in range(t):
            if edges[t] - edges[s] < fewest:
                break
            inverse = 1 / (sums[t, 0] - sums[s, 0])
            sx, sy = sums[t, 1] - sums[s, 1], sums[t, 2] - sums[s, 2]
            cost = best[s] + sums[t, 5] - sums[s, 5] - sy * sy * inverse
            xx = sums[t, 3] - sums[s, 3] - sx * sx * inverse
            xy = sums[t, 4] - sums[s, 4] - sx * sy * inverse
            if xx > tiny and xy * xy > slope_price * xx:
                cost += slope_price - xy * xy / xx
            if cost < lowest:
                lowest, chosen = cost, s
        best[t], previous[t] = lowest + price, chosen
