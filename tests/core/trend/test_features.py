"""Blurred breaks, against their laws in scipy."""

import numpy as np
import pytest
from scipy import stats

from cpframework.trend import BUMP
from cpframework.trend import features as blurs
from cpframework.trend.features import BEND, RAMP, Feature, pseudo_inverse

LAWS = {
    blurs.GAUSSIAN: stats.norm(),
    blurs.LOGISTIC: stats.logistic(scale=3**0.5 / np.pi),
    blurs.UNIFORM: stats.uniform(-(3**0.5), 2 * 3**0.5),
}
X = np.linspace(0, 1, 41)


@pytest.mark.parametrize("blur", LAWS)
def test_a_bump_is_the_density_and_a_ramp_the_distribution(blur):
    law, u = LAWS[blur], (X - 0.4) / 0.03
    bump, ramp, bend = (Feature(k, 0.4, 0.03, blur=blur).columns(X)[0] for k in (BUMP, RAMP, BEND))
    assert (law.mean(), law.std()) == pytest.approx((0, 1))
    assert np.array([bump, ramp]) == pytest.approx(np.array([law.pdf(u), law.cdf(u)]), abs=1e-12)
    assert bend[[0, -1]] == pytest.approx([0, u[-1]], abs=1e-9)


@pytest.mark.parametrize("blur", LAWS)
@pytest.mark.parametrize("order", [RAMP, BEND])
def test_the_further_columns_are_derivatives(blur, order):
    def own(centre=0.4, width=0.1):
        return Feature(order, centre, width, blur=blur).columns(X)[0] * (width / 0.1) ** order

    _, slope, spread = Feature(order, 0.4, 0.1, blur=blur).columns(X, 3)
    assert slope == pytest.approx((own() - own(centre=0.4 + 1e-8)) / 1e-7, abs=1e-5)
    assert spread == pytest.approx((own(width=0.1 + 1e-8) - own()) / 1e-7, abs=1e-5)


@pytest.mark.parametrize("rank", [0, 2, 5])
def test_the_pseudo_inverse_is_numpys(rank):
    design = np.random.default_rng(rank).normal(size=(5, rank))
    gram = design @ design.T
    assert pseudo_inverse(gram) == pytest.approx(np.linalg.pinv(gram, 1e-13), abs=1e-8)
