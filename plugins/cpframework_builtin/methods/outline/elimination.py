"""Importance by backward elimination, as a map's lines are simplified (Visvalingam and Whyatt)."""

import functools
import heapq
from collections.abc import Callable


def eliminated(count: int, saving: Callable[[int, int, int], float]) -> list[float]:
    """For each of some changes in a row, the price at which it would go.

    `saving(before, own, after)` is what one saves between two others, where −1 and `count` stand
    for the ends. The change that saves least goes first, and its neighbours are weighed again.
    Two that go together, as the edges of a pulse do, share what they save.
    """
    before, after = list(range(-1, count - 1)), list(range(1, count + 1))
    saved = functools.cache(saving)

    def price(k: int) -> float:
        alone = saved(before[k], k, following := after[k])
        if following == count:
            return alone
        return min(alone, (alone + saved(before[k], following, after[following])) / 2)

    prices, gone, level = [price(k) for k in range(count)], [False] * count, 0.0
    heapq.heapify(heap := [(own, k) for k, own in enumerate(prices)])
    while heap:
        own, k = heapq.heappop(heap)
        if gone[k] or own != prices[k]:
            continue
        gone[k], prices[k] = True, (level := max(level, own))
        left, right = before[k], after[k]
        if left >= 0:
            after[left] = right
        if right < count:
            before[right] = left
        for near in (before[left] if left >= 0 else -1, left, right):
            if 0 <= near < count:
                prices[near] = price(near)
                heapq.heappush(heap, (prices[near], near))
    return prices
