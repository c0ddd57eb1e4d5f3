"""Calls that are easy to get wrong are answered with the call that works."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpframework as cp

STEP = np.random.default_rng(0).normal(size=60) + 9 * (np.arange(60) >= 25)


def refusal(*args, **kwargs):
    with pytest.raises(cp.InputError) as caught:
        cp.detect(*args, **kwargs)
    return str(caught.value)


def test_y_as_the_name_of_a_column():
    table = pd.DataFrame({"date": np.arange(60), "sales": STEP})
    assert "detect(table['sales'], table['date'])" in refusal(table, x="date", y="sales")
    assert cp.detect(y=table["sales"], x=table["date"]).indices == [25]


@pytest.mark.parametrize("path", ["sales.csv", Path("sales.csv")])
def test_a_file_in_place_of_data(path):
    assert "cp.read('sales.csv')" in refusal(path)


def test_a_stage_in_place_of_an_option():
    advice = "cp.Pipeline.named('jump').replace(noise='auto')"
    assert advice in refusal(STEP, pipeline="jump", noise="auto")


@pytest.mark.parametrize("pipeline", ["auto", "jump"])
def test_a_bad_option_is_called_what_the_caller_called_it(pipeline):
    message = refusal(STEP, pipeline=pipeline, alpha=5)
    assert message == "alpha must be a number between 0 and 1, not 5."
