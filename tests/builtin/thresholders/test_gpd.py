from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genpareto

import cpframework as cp
from cpframework.inputs.prepare import prepare_curve
from cpframework_builtin.detectors.wavelet import WaveletDetector
from cpframework_builtin.methods.wavelet.tails import Tail
from cpframework_builtin.thresholders.gpd import GPD

HEAVY = np.random.default_rng(0).standard_t(3, 2000)


def scan_of(strengths, sample=HEAVY):
    scan = WaveletDetector().scan(prepare_curve(HEAVY, None).series.with_noise())
    breaks = tuple(cp.Break((i + 1) / 20, strength=s) for i, s in enumerate(strengths))
    return replace(scan, candidates=breaks, noise_sample=sample)


def test_critical_values_are_equation_11():
    chance = 0.05 / (3 * np.array([3, 2, 1]))
    light, heavy = (GPD().critical_values(Tail(0, gamma, 0.7, 50), 3) for gamma in (0.2, -0.25))
    assert light == pytest.approx(-0.7 * np.log(chance))
    assert heavy == pytest.approx(0.7 / -0.25 * (1 - chance**-0.25))


def test_the_count_is_the_last_excess_above_its_critical_value():
    test = GPD(max_changes=3)
    c = test.critical_values(test.tail(scan_of([])), 3)
    between = 3 + (c[0] + c[1]) / 2  # fails as the first, but passes as the second
    decision = test.decide(scan_of([between + 1e-3, between, 3.1, 3.0]))
    assert len(decision.accepted) == 2
    assert decision.threshold == pytest.approx(3 + c[1])
    assert not test.decide(scan_of([between, 3.2, 3.1, 3.0])).accepted


def test_the_p_value_is_the_least_alpha_that_accepts():
    scan = scan_of([20.0, 3.0])
    decision = GPD(max_changes=1).decide(scan)
    p, details = decision.accepted[0].p_value, decision.details
    assert p == pytest.approx(genpareto.sf(17, -details["gamma"], scale=details["sigma"]))
    assert GPD(1.01 * p, 1).decide(scan).accepted
    assert not GPD(0.99 * p, 1).decide(scan).accepted


def test_too_low_a_bound_is_noted_and_the_default_needs_none():
    scan = scan_of([90.0, 89.0, 88.0, 2.0])
    bounded = GPD(max_changes=2).decide(scan)
    assert not bounded.accepted
    assert "hide each other" in bounded.notes[0]
    assert len(GPD().decide(scan).accepted) == 3


def test_large_candidates_that_fail_are_noted():
    decision = GPD().decide(scan_of([90.0, 6.0, 2.0]))
    assert len(decision.accepted) == 1
    assert "left out 1 of the 2" in decision.notes[0]


def test_a_lone_candidate_can_be_accepted():
    assert len(GPD(max_changes=5).decide(scan_of([50.0])).accepted) == 1


def test_the_threshold_is_a_quantile_or_a_value():
    assert GPD(quantile=0.8).tail(scan_of([])).count == 400
    assert GPD(threshold=2.5).tail(scan_of([])).count == np.count_nonzero(np.abs(HEAVY) > 2.5)


def test_doubtful_tails_are_noted_and_not_clipped():
    decision = GPD().decide(scan_of([5.0], np.random.default_rng(0).standard_cauchy(4000)))
    assert decision.details["gamma"] == pytest.approx(-1, abs=0.25)
    assert "infinite" in decision.notes[0]
    assert "exponential" in GPD().decide(scan_of([5.0], np.zeros(100))).notes[0]


def test_it_thresholds_a_kernel_scan():
    y = HEAVY[:600] + 25 * (np.arange(600) >= 250)
    assert cp.Pipeline.named("jump").replace(thresholder="gpd").run(y).indices == [250]


def test_the_plot_shows_the_threshold_and_refuses_no_noise():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = cp.detect(HEAVY, pipeline="wavelet")
    curve, threshold, fit = GPD().plot(result.scan, figure.subplots()).lines
    u = result.details["thresholder.u"]
    assert threshold.get_xdata()[0] == u
    assert fit.get_ydata()[0] == pytest.approx(np.interp(u, *curve.get_data()), rel=0.1)
    with pytest.raises(cp.InputError, match="too little noise"):
        GPD().plot(scan_of([], np.zeros(100)))
