import datetime as dt
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from cpframework.parameters import Count, Distance, Place, Positive, Probability, Width, checked
from cpframework_builtin.kernels.gaussian import Gaussian


@pytest.mark.parametrize(
    ("value", "annotation", "plain"),
    [
        (3, float, 3.0),
        (np.float32(0.5), Probability, 0.5),
        (3.0, Count, 3),
        (np.int64(3), Count, 3),
        (np.True_, bool, True),
        ("none", Positive | None, None),
        ("a", Literal["a", "b"], "a"),
        ("30D", Width, "30D"),
        (0, Distance, 0.0),
        (dt.date(2020, 2, 1), Place, "2020-02-01"),
        ([1, 2], tuple[float, ...], (1.0, 2.0)),
        ([1, 2], Sequence[float], (1.0, 2.0)),
        (np.array([1, 2]), tuple[int, int], (1, 2)),
        ("jump", tuple[Literal["jump", "kink"], ...], ("jump",)),
        ({"name": "gaussian", "cutoff": 3}, cp.Kernel | None, Gaussian(3.0)),
    ],
)
def test_values_become_plain(value, annotation, plain):
    result = checked(value, annotation, "p")
    assert (result, type(result)) == (plain, type(plain))


@pytest.mark.parametrize("hours", [dt.timedelta(hours=36), np.timedelta64(36, "h")])
def test_a_duration_becomes_text_that_means_the_same(hours):
    assert pd.Timedelta(checked(hours, Width, "p")) == pd.Timedelta(hours=36)


@pytest.mark.parametrize(
    ("value", "annotation", "wanted"),
    [
        (0, Positive, "a positive number"),
        (float("nan"), float, "a number"),
        (float("inf"), Positive, "a positive number"),
        (10**400, Positive, "a positive number"),
        (True, Count, "a whole number"),
        (2.5, Count, "a whole number"),
        (1, Probability, "a number between 0 and 1"),
        ("0.05", Probability, "a number between 0 and 1"),
        (None, Probability, "a number between 0 and 1"),
        (1, bool, "true or false"),
        (True, Literal[0, 1], "0 or 1"),
        ("wide", Width, "a positive number, or for dates a duration"),
        ("-3D", Width, "a positive number, or for dates a duration"),
        (np.ones((2, 2)), Width | None, "a positive number"),
        (np.ones((2, 2)), Literal["a"], "'a'"),
        ([1, 2, 3], tuple[float, float], "a list of 2"),
        (["a"], Sequence[float], "a list, each a number"),
        (3, cp.Kernel | str | None, "a kernel or its name; or None"),
        (3, cp.Kernel, "a kernel or its name"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_misfit_says_what_is_wanted(value, annotation, wanted):
    with pytest.raises(cp.InputError, match=f"^p must be {wanted}"):
        checked(value, annotation, "p")


def test_a_part_checks_its_fields_when_it_is_made():
    with pytest.raises(cp.InputError, match="cutoff of kernel 'gaussian' must be a positive"):
        Gaussian(-1)
