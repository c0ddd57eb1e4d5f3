import numpy as np
import pytest
import pywt

import cpframework as cp
from cpframework.inputs.prepare import prepare_curve
from cpframework_builtin.detectors.wavelet import WaveletDetector
from cpframework_builtin.methods.wavelet.filters import moving_sum
from cpframework_builtin.noise.iid import IID


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def scan(y, x=None, sigma=1.0, **options):
    return WaveletDetector(**options).scan(prepare_curve(y, x).series.with_noise(IID(sigma)))


def holds_run(whole, part):
    """Whether `part` is a stretch of `whole`, up to sign."""
    windows = np.lib.stride_tricks.sliding_window_view(np.abs(np.r_[whole, whole]), len(part))
    return np.isclose(windows, np.abs(part)).all(axis=1).any()


@pytest.mark.parametrize("wavelet", ["haar", "db2", "sym4", "coif1"])
def test_the_coefficients_are_those_of_pywavelets(wavelet):
    y, options = noise(256), {"wavelet": wavelet, "level": 5, "detrend": False}
    stationary = pywt.swt(y, wavelet, level=3, norm=False)[0][1]
    assert holds_run(stationary, scan(y, **options).statistic)
    decimated = pywt.wavedec(y, wavelet, mode="zero", level=3)[1]
    assert holds_run(decimated, scan(y, transform="decimated", **options).statistic)


def test_blocks_are_differences_of_adjacent_sums():
    y = noise(256)
    found = scan(y, level=4, transform="block", detrend=False)
    assert found.statistic == pytest.approx(np.diff(y.reshape(16, 16).sum(axis=1)) / np.sqrt(32))
    assert found.positions * 255 == pytest.approx(np.arange(16, 256, 16))


def test_long_weights_take_the_fft_to_the_same_sums():
    values, weights = noise(3000), noise(700, seed=1)
    assert moving_sum(values, weights) == pytest.approx(np.correlate(values, weights))


@pytest.mark.parametrize("transform", ["undecimated", "block", "decimated"])
@pytest.mark.parametrize("wavelet", ["haar", "db2", "sym4"])
def test_a_jump_is_placed_to_the_sample_and_counted_once(transform, wavelet):
    y = noise(1001) + 25 * (np.arange(1001) >= 411)
    first, second = scan(y, wavelet=wavelet, transform=transform).candidates[:2]
    assert round(first.position * 1000) == 411
    assert first.strength > 8 > 4.5 > second.strength


def test_only_the_decimated_transform_is_blind_at_a_dyadic_point():
    y = 5.0 * (np.arange(256) >= 128)
    assert not scan(y, level=3, transform="decimated").candidates
    assert scan(y, level=3).candidates[0].strength == pytest.approx(5 * np.sqrt(32) / 2)


def test_the_ends_do_not_wrap_round():
    assert np.abs(scan(np.arange(300.0), wavelet="db2", detrend=False).statistic).max() < 1e-6


def test_tied_observations_count_in_the_standard_error():
    x = np.repeat(np.arange(4000), np.where(np.arange(4000) < 2000, 1, 9))
    statistic = scan(noise(len(x)), x, level=10, detrend=False).statistic
    assert [statistic[:1900].std(), statistic[2100:].std()] == pytest.approx([1, 1], abs=0.07)


def test_a_heavy_tail_lowers_the_level():
    heavy = np.random.default_rng(0).standard_t(2.2, 50_000)
    light, heavy = (scan(y, detrend=False).details["level"] for y in (noise(50_000), heavy))
    assert heavy < light


def test_the_noise_sample_keeps_outliers_and_drops_jumps():
    y = noise(1000) + 80 * (np.arange(1000) >= 301)
    y[700] += 30
    assert np.abs(scan(y).noise_sample).max() == pytest.approx(30 / np.sqrt(2), abs=3)


def test_a_bandwidth_takes_the_nearest_level():
    assert scan(noise(500), np.arange(500) / 10, bandwidth=1.5).details["support"] == 32


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "bior2.2"}, "orthogonal"),
        ({"wavelet": "morl"}, "orthogonal"),
        ({"wavelet": "db20"}, "only 32"),
        ({"level": 5}, "from 0 to 4"),
        ({"level": 2, "bandwidth": 4}, "not both"),
    ],
)
def test_bad_options_name_the_cause(options, message):
    with pytest.raises(cp.InputError, match=message):
        scan(noise(32), **options)
