"""The thresholders that need only the candidates' strengths: universal, rice, fixed and top."""

import math

import numpy as np
import pytest
from scipy import stats

import cpframework as cp


def decide(name, strengths=(3.0, 6.0, 3.6, 1e-9), **options):
    series = cp.make_series(np.arange(500.0), np.arange(500) // 2)
    candidates = [cp.Break(0.2 * (i + 1), strength=z) for i, z in enumerate(strengths)]
    scan = cp.create("detector", "kernel-difference").build_scan(
        series, series.y, 0.1, candidates=candidates, path_length=50.0
    )
    decision = cp.create("thresholder", name, **options).decide(scan)
    return decision, [found.strength for found in decision.accepted]


def rice_formula(u):
    return 2 * stats.norm.sf(u) + 50 / math.pi * math.exp(-(u**2) / 2)


def test_universal_counts_observations_and_gives_no_p_value():
    decision, accepted = decide("universal")
    assert decision.threshold == pytest.approx(math.sqrt(2 * math.log(500)))
    assert accepted == [6.0, 3.6]
    assert {found.p_value for found in decision.accepted} == {None}


@pytest.mark.parametrize(("alpha", "expected"), [(0.05, [6.0, 3.6]), (0.001, [6.0])])
def test_rice_solves_its_formula_and_gives_matching_p_values(alpha, expected):
    decision, accepted = decide("rice", alpha=alpha)
    assert rice_formula(decision.threshold) == pytest.approx(alpha)
    assert accepted == expected
    assert [b.p_value for b in decision.accepted] == pytest.approx(
        list(map(rice_formula, accepted))
    )


def test_fixed_takes_what_exceeds_it():
    assert decide("fixed", threshold=3)[1] == [6.0, 3.6]


@pytest.mark.parametrize(("k", "expected"), [(0, []), (2, [6.0, 3.6]), (9, [6.0, 3.6, 3.0])])
def test_top_takes_the_strongest_but_never_rounding_error(k, expected):
    assert decide("top", k=k)[1] == expected


@pytest.mark.parametrize("name", ["universal", "rice", "fixed", "top"])
def test_no_candidates_and_overwhelming_ones(name):
    assert decide(name, ())[1] == []
    assert decide(name, (1e200,))[1] == [1e200]
