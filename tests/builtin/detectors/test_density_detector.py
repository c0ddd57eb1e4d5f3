import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpframework as cp


def steps(edges, masses, n, seed=0):
    """A sample whose density is flat between the edges."""
    return np.interp(np.random.default_rng(seed).random(n), np.r_[0, np.cumsum(masses)], edges)


def one_jump(n=4000, seed=0):
    """The density rises from 0.5 to 1.5 at 0.5."""
    return steps([0, 0.5, 1], [0.25, 0.75], n, seed)


def find(sample, **options):
    return cp.Pipeline.named("density", **options).replace(smoother=None).run(sample)


def sometimes(rng, share, first, second):
    return np.where(rng.random(len(second)) < share, first, second)


def two_figures(x):
    unit = 10 ** (np.floor(np.log10(x)) - 1)
    return np.round(x / unit) * unit


@pytest.mark.parametrize("kernel", [{"name": "chu-cheng", "order": 0}, "chu-cheng", "uniform"])
def test_the_statistic_and_the_size_follow_the_direct_formula(kernel):
    sample, h = one_jump(1000), 0.1
    result = find(sample, bandwidth=h, kernel=kernel, jumps=1)
    k = result.pipeline.detector.kernel

    def d(x):
        u = (np.asarray(x)[..., None] - sample) / h
        return -np.sign(u) * (np.abs(u) < 1) if kernel == "uniform" else k(u) - k(-u)

    terms = d(result.scan.x[::5])
    direct = terms.sum(axis=1) / np.sqrt((terms**2).sum(axis=1))
    assert result.scan.statistic[::5] == pytest.approx(direct, abs=0.15)
    u = np.linspace(-1, 0, 10_001)
    c = 1 if kernel == "uniform" else np.mean(k(u) - k(-u))
    [jump] = result.changepoints
    assert jump.size == pytest.approx(d(jump.location).mean() / h / c, abs=0.02)


@pytest.mark.parametrize(
    "options",
    [{}, {"rule": "cv"}, {"order": 0}, {"order": 3}, {"kernel": "uniform"}, {"bandwidth": 0.2}],
)
def test_a_planted_jump_is_found_with_its_intervals(options):
    sample = one_jump(10_000)
    result = cp.detect_density(sample, **options)
    [jump] = result.changepoints
    assert jump.location_ci[0] <= 0.5 <= jump.location_ci[1] < jump.location_ci[0] + 0.02
    assert jump.size == pytest.approx(1, abs=0.75 * np.ptp(jump.size_ci))
    assert sample[jump.index] == sample[sample >= jump.location].min()
    assert jump.p_value == result.details["detector.continuity_p_value"] < 0.01


@pytest.mark.parametrize(
    ("edges", "masses"),
    [
        ([0, 0.3, 0.6, 1], [0.15, 0.6, 0.25]),
        ([0, 0.45, 0.55, 1], [0.35, 0.3, 0.35]),
        ([0, 0.08, 1], [0.25, 0.75]),
        ([0, 1, 2, 3], [0.5, 0, 0.5]),
        (range(9), [0.05, 0.2] * 4),
    ],
    ids=["two", "closer than h", "near an edge", "a gap", "seven"],
)
def test_several_jumps(edges, masses):
    result = find(steps(edges, masses, 20_000))
    assert result.locations == pytest.approx(list(edges)[1:-1], abs=0.003 * edges[-1])
    sizes = np.diff(masses / np.diff(edges))
    assert [c.size for c in result.changepoints] == pytest.approx(sizes, rel=0.4)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.random(n),
        lambda rng, n: rng.exponential(size=n),
        lambda rng, n: rng.lognormal(0, 1.5, n),
        lambda rng, n: rng.standard_cauchy(n),
        lambda rng, n: rng.beta(0.5, 0.5, n),
        lambda rng, n: rng.normal(size=n) + 1e3 * (rng.random(n) < 0.5),
        lambda rng, n: np.r_[rng.exponential(size=n), -50, 1e4],
    ],
    ids=["uniform", "exponential", "lognormal", "cauchy", "arcsine", "two modes", "outliers"],
)
def test_edges_tails_and_modes_are_no_jumps(draw):
    rng = np.random.default_rng(0)
    assert sum(bool(find(draw(rng, 2000)).changepoints) for _ in range(15)) <= 3


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda rng, x: np.round(x), "rounded to steps of 1;"),
        (lambda rng, x: np.round(x, 2), "rounded to steps of 0.01;"),
        (lambda rng, x: sometimes(rng, 0.3, np.round(x / 5) * 5, np.round(x)), "every 5;"),
        (lambda rng, x: sometimes(rng, 0.3, np.round(x / 5) * 5, x), "heaped at"),
        (lambda rng, x: sometimes(rng, 0.2, 30, x), "most of all at 30"),
        (lambda rng, x: np.repeat(x[:5000], 4), "one draw"),
    ],
    ids=["rounded", "finely", "preferred digits", "partly rounded", "an atom", "copies"],
)
def test_ties_get_a_note_and_neither_make_nor_hide_a_jump(spoil, note):
    rng = np.random.default_rng(1)
    smooth = rng.gamma(9, 5, 20_000)
    result = find(spoil(rng, smooth))
    assert result.locations == []
    assert any(note in text for text in result.notes)
    thinned = smooth[(smooth < 47.5) | (rng.random(20_000) < 0.25)]
    assert find(spoil(rng, thinned)).locations == pytest.approx([47.5], abs=0.6)


def test_rounding_to_significant_figures_is_no_jump():
    assert find(two_figures(np.random.default_rng(0).lognormal(2, 1, 20_000))).locations == []


def test_a_jump_within_a_rounded_value_is_one_jump():
    results = [find(np.round(one_jump(50_000, seed) * 40), alpha=0.001) for seed in range(12)]
    assert [len(result.changepoints) for result in results] == [1] * 12
    jumps = [result.changepoints[0] for result in results]
    assert all(jump.location_ci[0] <= 20 <= jump.location_ci[1] for jump in jumps)
    assert np.mean([jump.size for jump in jumps]) == pytest.approx(1 / 40, rel=0.08)


@pytest.mark.parametrize("far", [-1e3, 1e6, 1e9])
def test_a_far_outlier_changes_nothing_but_a_note(far):
    sample = one_jump()
    result = find(np.r_[sample, far])
    assert result.locations == pytest.approx(find(sample).locations, abs=1e-4)
    assert any("leaves 1 far off" in note for note in result.notes)


def test_only_the_interval_is_searched():
    sample = steps([0, 0.3, 0.6, 1], [0.15, 0.6, 0.25], 20_000)
    result = find(sample, interval=(0.45, 0.9))
    assert result.locations == pytest.approx([0.6], abs=0.005)
    assert 0.45 <= result.scan.x.min() < result.scan.x.max() <= 0.9
    assert find(sample, interval=(0.35, 0.55)).locations == []


def test_dates():
    start = pd.Timestamp("2020-01-01")
    dates = start + pd.to_timedelta(one_jump() * 100, "D")
    options = {"bandwidth": "20D", "interval": ("2020-02-01", "2020-03-10")}
    [jump] = cp.detect_density(dates, **options).changepoints
    assert (jump.location - start) / pd.Timedelta("1D") == pytest.approx(50, abs=1)
    assert jump.size == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize("name", cp.available("thresholder"))
def test_every_thresholder_for_samples_can_judge_the_scan(name):
    thresholder = cp.create("thresholder", name)
    if "sample" not in thresholder.domains:
        with pytest.raises(cp.InputError, match="density of a sample"):
            cp.Pipeline("density", thresholder)
        return
    result = cp.Pipeline("density", thresholder).run(one_jump(20_000))
    assert result.locations == pytest.approx([0.5], abs=0.005)


@pytest.mark.parametrize("decimals", [1, 12])
def test_the_noise_sample_is_standard_normal(decimals):
    sample = np.round(np.random.default_rng(0).lognormal(size=10_000), decimals)
    noise = find(sample).scan.noise_sample
    assert np.quantile(noise, [0.025, 0.5, 0.8413]) == pytest.approx([-1.96, 0, 1], abs=0.1)


@given(st.floats(1e-6, 1e6), st.floats(-100, 100), st.integers(0, 9))
def test_units_and_row_order_do_not_matter(scale, shift, seed):
    sample = one_jump(2000)
    [plain] = find(sample).changepoints
    [moved] = find(np.random.default_rng(seed).permutation(sample + shift) * scale).changepoints
    assert moved.location / scale - shift == pytest.approx(plain.location)
    assert moved.size * scale == pytest.approx(plain.size, rel=0.01)


def test_a_mirrored_sample_has_the_mirrored_jump():
    [plain], [mirrored] = (find(sign * one_jump()).changepoints for sign in (1, -1))
    assert -mirrored.location == pytest.approx(plain.location, abs=0.002)
    assert -mirrored.size == pytest.approx(plain.size, rel=0.05)


@pytest.mark.parametrize("sample", [np.arange(9.0) ** 2, np.arange(800) % 8])
def test_a_sample_too_small_or_coarse_to_test_says_so(sample):
    result = cp.detect_density(sample)
    assert result.locations == []
    assert any("No jump could be tested" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 0.6}, "too large"),
        ({"bandwidth": 1e-9}, "too small"),
        ({"interval": (0.8, 0.2)}, "from low to high"),
        ({"interval": (2, 3)}, "outside the sample"),
        ({"kernel": "uniform", "order": 2}, "order belongs"),
        ({"kernel": "uniform", "location_ci": "asymptotic"}, "smooth at 0"),
        ({"studentise": False}, "one bandwidth"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.detect_density(one_jump(), **options)
