import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
# The matrices are small, and the test workers already use the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def data_dir():
    """The folder of real series, which are not part of the project."""
    folder = os.environ.get("CPFRAMEWORK_DATA")
    if not folder:
        pytest.skip("CPFRAMEWORK_DATA is not set")
    return Path(folder)


@pytest.fixture
def scratch_registry(monkeypatch):
    """A registry that forgets whatever the test registers."""
    from cpframework import registry

    monkeypatch.setattr(registry, "_catalogue", None)
