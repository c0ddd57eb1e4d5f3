import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cpframework.numerics.peaks import MOST_FAINT, keep_apart, pick_peaks


@given(st.lists(st.integers(0, 100), max_size=40), st.integers(1, 20))
def test_keep_apart_is_the_greedy_rule(positions, radius):
    kept = []
    for number, position in enumerate(positions):
        if all(abs(position - positions[other]) > radius for other in kept):
            kept.append(number)
    assert keep_apart(positions, radius).tolist() == kept


@given(st.integers(0, 1000), st.floats(0.002, 0.3))
def test_peaks_are_ranked_apart_and_include_each_that_tops_its_neighbourhood(seed, radius):
    rng = np.random.default_rng(seed)
    x, heights = np.sort(rng.random(300)), rng.random(300)
    peaks = pick_peaks(x, heights, radius)
    assert (np.diff(heights[peaks]) <= 0).all()
    assert (np.diff(np.sort(x[peaks])) > radius).all()
    near = (np.abs(x - x[:, None]) <= radius) | (np.abs(np.subtract.outer(*[range(300)] * 2)) == 1)
    assert set(np.flatnonzero(heights >= (heights * near).max(axis=1))) <= set(peaks)


def test_only_faint_peaks_are_capped():
    x, comb = np.arange(20_000.0), np.arange(20_000) % 2
    assert len(pick_peaks(x, 5.0 * comb, 1.0)) == 10_000
    assert len(pick_peaks(x, 1.0 * comb, 1.0)) == MOST_FAINT
    assert len(pick_peaks(x, 0.0 * comb, 1.0)) == 0
