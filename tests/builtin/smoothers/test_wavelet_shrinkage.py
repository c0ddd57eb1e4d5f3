import numpy as np
import pytest

import cpframework as cp
from cpframework.inputs.prepare import prepare_curve
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.smoothers.wavelet import WaveletShrinkage

RNG = np.random.default_rng(0)
X, NOISE = np.linspace(0, 1, 601), RNG.normal(size=601)


def fit(y, x=X, breaks=(), **options):
    series = prepare_curve(y, x).series.with_noise(IID())
    curve = WaveletShrinkage(**options).fit(series, breaks)
    return series.units.y_origin + curve.y * series.units.y_scale


@pytest.mark.parametrize("wavelet", ["haar", "db3", "sym8"])
@pytest.mark.parametrize("rule", ["garrote", "hard", "soft"])
def test_no_threshold_gives_the_data_back(wavelet, rule):
    assert fit(NOISE, wavelet=wavelet, rule=rule, threshold=0) == pytest.approx(NOISE)


@pytest.mark.parametrize("x", [X, np.r_[0, np.sort(RNG.random(599)), 1]])
def test_it_removes_the_noise_and_keeps_the_jump(x):
    truth = 4 * np.sin(2 * np.pi * x) + 5 * (x >= x[200])
    fitted = fit(truth + NOISE, x, (cp.Break(x[200]),))
    assert np.mean((fitted - truth) ** 2) < 0.06
    assert fitted[200] - fitted[199] == pytest.approx(5, abs=1)


def test_it_is_continuous_at_a_kink():
    fitted = fit(20 * np.abs(X - 0.4) + NOISE, breaks=(cp.Break(0.4, "kink"),))
    assert np.abs(np.diff(fitted)).max() < 0.06


def test_it_keeps_a_narrow_peak():
    truth = 10 * np.exp(-(((X - 0.5) / 0.01) ** 2))
    assert fit(truth + NOISE)[300] > 8


def test_clean_pieces_of_any_length_come_back_exactly():
    y = 3 * X + np.repeat([0, 4, -2, 1, 6], [1, 2, 3, 300, 295])
    assert fit(y, breaks=tuple(cp.Break(X[i]) for i in (1, 3, 6, 306))) == pytest.approx(y)


def test_sparser_ties_are_shrunk_harder():
    x = np.repeat(X, np.where(X < 0.5, 1, 25))
    assert np.abs(fit(np.random.default_rng(1).normal(size=len(x)), x)).max() < 0.7


def test_a_biorthogonal_wavelet_is_refused():
    with pytest.raises(cp.InputError, match="orthogonal"):
        WaveletShrinkage("bior2.2")
