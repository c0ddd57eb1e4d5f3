from types import SimpleNamespace

import cpframework as cp
from cpframework import registry
from cpframework.registry import loading


def rows(outcome):
    return [line.split(maxsplit=3) for line in outcome.stdout.splitlines()]


def test_the_listing(run):
    listed = rows(run("plugins"))
    assert ["uniform", "kernel", "cpframework", "Equal weight across the window."] in listed
    for role in ("pipeline", "detector"):
        assert [row[0] for row in listed if row[1:2] == [role]] == cp.available(role)
    assert {row[1] for row in rows(run("plugins detector"))[1:]} == {"detector"}


def test_parameters_and_defaults(run):
    assert ["alpha", "0.05", "a", "number between 0 and 1"] in rows(run("plugins rice"))
    assert ["kernel", "epanechnikov"] in [row[:2] for row in rows(run("plugins kernel-difference"))]
    assert "Did you mean 'rice'" in run("plugins rcie", 2).stderr


def test_every_name_can_be_shown_in_each_of_its_roles(run):
    for role, name in registry.catalogue().entries:
        shown = run(["plugins", name]).stdout
        assert f"{name}: {role} from " in shown
        assert "of type" not in shown, "a parameter is not described in words"


def test_a_plugin_that_fails_to_load(run, monkeypatch):
    def load():
        raise ImportError("no module named torch")

    broken = SimpleNamespace(name="deep", dist=SimpleNamespace(name="cp-deep"), load=load)
    points = [*loading.metadata.entry_points(group="cpframework"), broken]
    monkeypatch.setattr(loading.metadata, "entry_points", lambda group: points)
    monkeypatch.setattr(registry, "_catalogue", None)
    listing = run("plugins").stdout
    assert "deep (cp-deep): it failed to load: ImportError: no module named torch" in listing
    monkeypatch.setattr(registry, "_catalogue", None)
    outcome = run("detect --example nile")
    assert outcome.stderr.startswith("Warning: Plugin 'deep' (cp-deep)")
    assert "1899" in outcome.stdout
