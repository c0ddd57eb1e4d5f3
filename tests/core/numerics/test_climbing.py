import math

from hypothesis import given
from hypothesis import strategies as st

from cpframework.numerics.climbing import climbed

HILLS = {"peak": st.floats(-9, 90), "width": st.floats(0.3, 3), "start": st.integers(1, 80)}


def climb(score, start, bar=-math.inf):
    known = {start: score(start)}
    return climbed(score, known, start, 80, bar), known


@given(**HILLS, power=st.floats(1, 3))
def test_the_top_of_a_concave_hill_is_found_in_few_steps(peak, width, start, power):
    def score(step):
        return -(abs((step - peak) / width) ** power)

    best, known = climb(score, start)
    assert score(best) >= max(map(score, range(1, 81))) - 0.05
    assert set(known) <= set(range(1, 81))
    assert len(known) <= 24


@given(**HILLS, bar=st.floats(-30, 30))
def test_a_parabola_within_reach_is_given_up_only_below_the_bar(peak, width, start, bar):
    def score(step):
        return -(((step - min(max(peak, 20), 60)) / width) ** 2)

    top = max(map(score, range(1, 81)))
    assert top < bar or score(climb(score, start, bar)[0]) >= top - 0.05


def test_a_hopeless_hill_is_left_early():
    def score(step):
        return -((step - 40.3) ** 2) / 10

    assert len(climb(score, 10, bar=500)[1]) < len(climb(score, 10)[1])
