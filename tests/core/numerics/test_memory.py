import numpy as np

import cpframework as cp
from cpframework.numerics import memory


def test_what_is_remembered_changes_no_result(monkeypatch):
    rng, t = np.random.default_rng(0), np.arange(150)
    curves = 4 * np.sin(t / 20) + 5 * (t > 90), 0.2 * np.clip(t - 50, 0, 30), 0 * t
    calls = [(y + rng.normal(size=150), x) for y in curves for x in (t, t**1.5)]
    remembered = [cp.detect(*call).to_json() for call in calls]
    monkeypatch.setattr(memory.DESIGNS, "table", lambda key: {})
    assert [cp.detect(*call).to_json() for call in calls] == remembered
    monkeypatch.setattr(memory.Recent, "table", lambda self, key: {})
    monkeypatch.setattr(
        "cpframework.numerics.trend.TrendModel.remembered", lambda self, marks, key, work: work()
    )
    assert [cp.detect(*call).to_json() for call in calls] == remembered
