import numpy as np
import pandas as pd
import pytest

import cpframework as cp
from cpframework.units.durations import parse_duration, period_in_words


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["1Y", "1y", "12M", "4Q", "1 year", "12 Months", "12MS", "1YE"], 365.2425),
        (["1Q", "3 months", "3mo", "1 quarter", ".25 years"], 91.310625),
        (["2W", "2 weeks", "14D", "14 days 00:00:00"], 14),
        (["90min", "1h30m", "1.5h", "5400000ms"], 1 / 16),
    ],
)
def test_lengths(texts, days):
    assert [parse_duration(text, "period") for text in texts] == pytest.approx([days] * len(texts))


@pytest.mark.parametrize("text", ["12m", "12 m", "12", "-1Y", "1Y6M", "3 moons", "9" * 400 + "Y"])
def test_what_is_ambiguous_or_no_length_is_refused(text):
    with pytest.raises(cp.InputError, match=r"'15min'.*'3M' \(months\)"):
        cp.Pipeline.named("jump", bandwidth=text)


def test_monthly_data_take_calendar_units():
    month = np.arange(120)
    y = (
        5 * np.sin(month * np.pi / 6)
        + 8 * (month >= 70)
        + np.random.default_rng(0).normal(size=120)
    )
    x = pd.date_range("2010", periods=120, freq="MS")
    result = cp.detect(y, x, period="1Y", min_distance="2Q")
    assert result.indices == [70]
    assert result.noise.period / pd.Timedelta("1D") == pytest.approx(365.2425, abs=0.5)
    with pytest.raises(cp.InputError, match=r"needs a unit.*M \(months\), Q \(quarters\) and Y"):
        cp.detect(y, x, pipeline="jump", bandwidth=12)


@pytest.mark.parametrize(
    ("days", "words"),
    [
        (6.868, "1 week"),
        (365, "1 year"),
        (91.3, "3 months"),
        (0.5, "12 hours"),
        (5, "5 days"),
        (17.3, None),
    ],
)
def test_a_period_is_given_in_the_units_that_people_count_in(days, words):
    assert period_in_words(days) == words
