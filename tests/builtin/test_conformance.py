"""Every built-in part and pipeline passes the public suite."""

import pytest

from cpframework import registry
from cpframework.testing import check_part, check_pipeline

BUILT_IN = [e for e in registry.catalogue().entries.values() if e.distribution == "cpframework"]
PARTS = {f"{e.role}-{e.name}": e.factory for e in BUILT_IN if e.role != "pipeline"}


def test_all_built_ins_loaded():
    assert PARTS
    assert not [p for p in registry.catalogue().problems if p.distribution == "cpframework"]


@pytest.mark.parametrize("name", PARTS)
def test_part(name):
    check_part(PARTS[name])


@pytest.mark.parametrize("name", [e.name for e in BUILT_IN if e.role == "pipeline"])
def test_pipeline(name):
    check_pipeline(name)
