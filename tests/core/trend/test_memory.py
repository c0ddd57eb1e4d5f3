import numpy as np

import cpframework as cp
from cpframework.trend import memory


def test_what_is_remembered_changes_no_result(monkeypatch):
    rng, t = np.random.default_rng(0), np.arange(150)
    curves = 4 * np.sin(t / 20) + 5 * (t > 90), 0.2 * np.clip(t - 50, 0, 30), 0 * t
    calls = [(y + rng.normal(size=150), x) for y in curves for x in (t, t**1.5)]
    remembered = [cp.detect(*call).to_json() for call in calls]
    monkeypatch.setattr(memory.DESIGNS, "table", lambda key: {})
    assert [cp.detect(*call).to_json() for call in calls] == remembered
    monkeypatch.setattr(memory.Recent, "table", lambda self, key: {})
    monkeypatch.setattr(
        "cpframework.trend.model.TrendModel.remembered", lambda self, marks, key, work: work()
    )
    assert [cp.detect(*call).to_json() for call in calls] == remembered


def test_no_call_leaves_its_data_behind():
    y = np.random.default_rng(0).normal(np.repeat([[0, 0], [5, 3]], 50, axis=0))
    for call in (
        lambda: cp.detect(y[:, 0]),
        lambda: cp.detect_joint(y),
        lambda: cp.detect_joint(y)[0],
    ):
        mark = memory.DATA.table("mark")
        call()
        assert not memory.DATA._entries
        assert memory.DATA.table("mark") is not mark
