"""What the base classes derive, and what the values between roles refuse."""

from dataclasses import dataclass

import numpy as np
import pytest

import cpframework as cp


@dataclass(frozen=True)
class MovingSum(cp.Detector):
    """The least that a third party writes."""

    def scan(self, series):
        sums = np.correlate(series.y, np.repeat([-1, 1], 20)) / (series.sigma * np.sqrt(40))
        return self.build_scan(series, np.pad(sums, (20, 19)), 20 / (len(series) - 1))


@pytest.fixture
def series():
    y = np.random.default_rng(1).normal(size=2000) + 8 * (np.arange(2000) >= 700)
    return cp.make_series(y)


def test_a_detector_of_one_method_gives_thresholders_all_they_need(series):
    scan = MovingSum().scan(series)
    assert series.index(scan.candidates[0].position) == 700
    assert np.diff(sorted(c.position for c in scan.candidates)).min() > scan.half_width
    assert np.std(scan.noise_sample) == pytest.approx(1, abs=0.06)
    assert len(cp.create("thresholder", "rice").decide(scan).accepted) == 1


def test_the_core_sizes_a_break_that_a_detector_leaves_unsized(series):
    (change,) = cp.Pipeline(MovingSum()).run(series.y * series.units.y_scale).changepoints
    assert change.size == pytest.approx(8, abs=0.4)


def test_values_between_roles_cannot_be_written_to(series):
    scan = MovingSum().scan(series)
    for array in (series.x, series.y, series.weights, scan.statistic, scan.noise_sample):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_breaks_are_ranked_by_strength_and_settled_in_the_order_of_x():
    weak, strong = cp.Break(0.2, strength=1.0), cp.Break(0.7, strength=9.0)
    assert cp.Decision((weak, strong)).accepted == (strong, weak)
    assert cp.Segmentation((strong, weak)).breaks == (weak, strong)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda s: cp.Break(0.0), "position"),
        (lambda s: cp.Break(float("nan")), "position"),
        (lambda s: cp.Break(0.5, "step"), "kind"),
        (lambda s: cp.Break(0.5, size=float("inf")), "finite"),
        (lambda s: cp.Break(0.5, p_value=1.5), "p_value"),
        (lambda s: cp.Segmentation((cp.Break(0.5), cp.Break(0.5, "kink"))), "one position"),
        (lambda s: cp.Curve(s.x, s.y[1:]), "shape"),
        (lambda s: cp.Curve(s.x[::-1], s.y), "increasing"),
        (lambda s: cp.Curve(s.x, s.y * np.nan), "finite"),
        (lambda s: cp.NoiseModel(-1.0), "sigma"),
        (lambda s: cp.NoiseModel(scale=s.x), "positive"),
        (lambda s: cp.NoiseModel(period=0.1), "go together"),
        (lambda s: MovingSum().build_scan(s, s.y[1:], 0.1), "positions"),
        (lambda s: MovingSum().build_scan(s, s.y * np.nan, 0.1), "NaN"),
        (lambda s: MovingSum().build_scan(s, s.y, 0.0), "half_width must be positive"),
        (lambda s: MovingSum().build_scan(s, s.y, 0.1, positions=s.x[::-1]), "increasing"),
    ],
)
def test_a_malformed_value_is_refused_where_it_is_made(series, make, reason):
    with pytest.raises(ValueError, match=reason):
        make(series)
