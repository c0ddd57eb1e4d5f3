import numpy as np
import pytest

import cpframework as cp

SAMPLES = {
    "exponential": lambda rng, n: rng.exponential(size=n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "unbounded": lambda rng, n: rng.gamma(0.5, size=n),
    "counts": lambda rng, n: rng.poisson(20, n),
    "a gap": lambda rng, n: rng.random(n) + 2 * (rng.random(n) < 0.5),
    "far clusters": lambda rng, n: rng.normal(size=n) + 1e4 * rng.integers(3, size=n),
    "outliers": lambda rng, n: np.r_[rng.random(n), -1e3, 1e5],
}


def refit(sample, thresholder="rice", **options):
    smoother = cp.create("smoother", "boundary-kde", **options)
    return cp.Pipeline("density", thresholder, smoother=smoother).run(sample)


@pytest.mark.parametrize("n", [40, 3000])
@pytest.mark.parametrize("name", SAMPLES)
def test_it_is_a_density_that_follows_the_sample(name, n):
    sample = SAMPLES[name](np.random.default_rng(0), n)
    result = refit(sample)
    x, f = result.fit.units.locations(result.fit.nodes), result.fit.values
    cdf = np.r_[0, np.cumsum(np.diff(x) * (f[1:] + f[:-1]) / 2)]
    assert f.min() >= 0
    assert cdf[-1] == pytest.approx(1)
    quartiles = np.quantile(sample, [0.25, 0.45, 0.75])
    assert np.interp(quartiles, x, cdf) == pytest.approx([0.25, 0.45, 0.75], abs=0.04 + n**-0.5)
    assert result.predict([sample.min() - 1, sample.max() + 1]).tolist() == [0, 0]


def test_it_is_the_plain_estimate_away_from_the_boundaries():
    sample = np.random.default_rng(1).normal(size=2000)
    grid = np.linspace(-2, 2, 41)
    direct = np.maximum(0.75 * (1 - ((grid[:, None] - sample) / 0.4) ** 2), 0).mean(axis=1) / 0.4
    result = refit(sample, {"name": "top", "k": 0}, bandwidth=0.4)
    assert result.predict(grid) == pytest.approx(direct, abs=0.002)


def test_it_keeps_its_height_at_an_edge_and_on_both_sides_of_a_jump():
    rng = np.random.default_rng(2)
    sample = np.r_[rng.exponential(size=30_000), 1 + rng.exponential(size=30_000), -500]
    result = refit(sample)
    [jump] = result.locations
    heights = result.predict([0.001, jump - 1e-6, jump + 1e-6])
    assert heights == pytest.approx(np.array([1, np.exp(-1), 1 + np.exp(-1)]) / 2, rel=0.1)


def test_the_band_matches_the_scatter_of_the_estimate():
    rng = np.random.default_rng(3)
    fits = [refit(rng.random(1000), bandwidth=0.1).fit for _ in range(40)]
    places = np.array([0.01, 0.5])
    scatter = np.std([fit.at(places) for fit in fits], axis=0)
    assert fits[0].margin_at(places) / 1.96 == pytest.approx(scatter, rel=0.35)


def test_a_kernel_with_negative_lobes_is_refused():
    with pytest.raises(cp.InputError, match="nowhere negative"):
        cp.create("smoother", "boundary-kde", kernel="chu-cheng")
