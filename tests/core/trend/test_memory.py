import gc

import numpy as np
import pytest

import cpframework as cp
from cpframework.trend import TrendModel, backgrounds


def test_what_is_remembered_changes_no_result(monkeypatch):
    rng, t = np.random.default_rng(0), np.arange(150)
    curves = 4 * np.sin(t / 20) + 5 * (t > 90), 0.2 * np.clip(t - 50, 0, 30), 0 * t
    calls = [(y + rng.normal(size=150), x) for y in curves for x in (t, t**1.5)]
    remembered = [cp.detect(*call).to_json() for call in calls]
    monkeypatch.setattr(backgrounds, "_even_lattice", backgrounds._even_lattice.__wrapped__)
    monkeypatch.setattr(TrendModel, "remembered", lambda self, marks, key, work: work())
    assert [cp.detect(*call).to_json() for call in calls] == remembered


@pytest.mark.parametrize(
    "call", [lambda y: cp.detect(y[:, 0]), cp.detect_joint, lambda y: cp.detect_joint(y)[0]]
)
def test_no_model_outlives_its_call(call):
    """Not even until the collector next runs, as a long series' model is large."""
    t = np.arange(200)[:, None]
    y = np.random.default_rng(0).normal([5, 3] * (t > 50) + 4 * np.tanh((t - 130) / 8))
    call(y)
    gc.collect()
    gc.disable()
    try:
        result = call(y)
        assert result.changepoints
        assert not [own for own in gc.get_objects() if isinstance(own, TrendModel)]
    finally:
        gc.enable()
