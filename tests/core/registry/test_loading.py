"""Installed plugins, sound and broken, as real distributions on the path."""

import sys
import textwrap
import warnings

import numpy as np
import pytest

import cpframework as cp
from cpframework import registry

HEADER = "import cpframework as cp\nfrom dataclasses import dataclass\n"
THRESHOLDER = """
@dataclass(frozen=True)
class Mine(cp.Thresholder):
    name = {name!r}

    def decide(self, scan):
        return {answer}

@cp.hookimpl
def cpframework_parts():
    return [Mine]
"""


def thresholder(name, answer="cp.Decision.above(scan, 5.0)"):
    return THRESHOLDER.format(name=name, answer=answer)


def hook(name, answer):
    return f"@cp.hookimpl\ndef {name}():\n    return {answer}\n"


@pytest.fixture
def install(tmp_path, monkeypatch, scratch_registry):
    """Put the distribution acme-NAME, with the plugin NAME, on the path."""
    modules = []

    def install(name, source):
        modules.append(f"acme_{name}")
        (tmp_path / f"acme_{name}.py").write_text(HEADER + textwrap.dedent(source))
        info = tmp_path / f"acme_{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: acme-{name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[cpframework]\n{name} = acme_{name}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def step():
    return np.random.default_rng(0).normal(size=200) + 6 * (np.arange(200) >= 80)


def test_an_installed_part_is_found_and_runs(install, step):
    install("good", thresholder("five"))
    assert registry.lookup("thresholder", "five").distribution == "acme-good"
    assert cp.Pipeline.named("jump").replace(thresholder="five").run(step).indices == [80]


def test_the_built_ins_come_through_the_entry_point(monkeypatch, scratch_registry):
    monkeypatch.setenv("CPFRAMEWORK_DISABLE", "builtin")
    assert "rice" not in cp.available("thresholder")


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_module", "ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def cpframework_parts(): return []", "no hook"),
        (hook("cpframework_part", "[]"), "cpframework_part"),
        (hook("cpframework_parts", "1 / 0"), "ZeroDivisionError"),
        (hook("cpframework_parts", "None"), "must return a list"),
        (hook("cpframework_parts", "42"), "must return a list"),
        (hook("cpframework_parts", "'rice'"), "must return a list"),
        (hook("cpframework_parts", "[int]"), "not a subclass"),
        (hook("cpframework_parts", "[cp.Part]"), "must derive from a role"),
        (hook("cpframework_parts", "[cp.Detector]"), "does not implement scan"),
        (hook("cpframework_pipelines", "['a']"), "must return a dict"),
        (hook("cpframework_pipelines", "{'a': 1}"), "name to a function"),
        (thresholder(None), "needs a line"),
        (thresholder("rice"), "already belongs to plugin 'builtin'"),
    ],
)
def test_a_faulty_plugin_warns_once_by_name_and_the_rest_work(install, source, reason):
    install("bad", source)
    install("good", thresholder("five"))
    with pytest.warns(cp.PluginWarning, match=reason) as caught:
        names = [cp.available("thresholder") for _ in range(2)]
    assert len(caught) == 1
    assert "'bad' (acme-bad)" in str(caught[0].message)
    assert {"five", "rice"} <= set(names[0])
    assert registry.lookup("thresholder", "rice").distribution == "cpframework"


def test_the_rest_load_even_if_warnings_are_errors(install):
    install("bad", "import no_such_module")
    install("good", thresholder("five"))
    with warnings.catch_warnings(action="error"), pytest.raises(cp.PluginWarning):
        cp.available("thresholder")
    assert "five" in cp.available("thresholder")


def test_the_sound_parts_of_a_faulty_plugin_are_kept(install):
    install("mixed", thresholder("five").replace("[Mine]", "[3, Mine]"))
    with pytest.warns(cp.PluginWarning, match="3 is not a subclass"):
        assert "five" in cp.available("thresholder")


def test_an_unknown_name_points_at_the_plugin_that_failed(install):
    install("bad", "import no_such_module")
    with pytest.warns(cp.PluginWarning), pytest.raises(cp.InputError, match="no_such_module"):
        cp.create("detector", "acme")


@pytest.mark.parametrize("setting", ["bad", "acme-bad", "other, ACME_bad"])
def test_a_plugin_that_is_switched_off_is_never_imported(install, monkeypatch, setting):
    install("bad", "raise RuntimeError('imported')")
    install("good", thresholder("five"))
    monkeypatch.setenv("CPFRAMEWORK_DISABLE", setting)
    with warnings.catch_warnings(action="error"):
        assert "five" in cp.available("thresholder")
    assert "switched off" in registry.catalogue().problems[0].reason


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ("[]", "must return a Decision, but returned list"),
        ("1 / 0", "ZeroDivisionError"),
        ("cp.Decision((cp.Break(80.0),))", r"must lie in \(0, 1\]"),
        ("scan.series.y.fill(0)", "read-only"),
    ],
)
def test_a_broken_contract_names_the_part_and_its_distribution(install, step, answer, reason):
    install("sloppy", thresholder("five", answer))
    pipeline = cp.Pipeline("kernel-difference", "five")
    with pytest.raises(cp.PluginError, match=rf"thresholder 'five' \(acme-sloppy\).*{reason}"):
        pipeline.run(step)


def test_a_named_pipeline_must_be_a_pipeline(install):
    install("sloppy", hook("cpframework_pipelines", "{'odd': lambda: 'jump'}"))
    with pytest.raises(cp.PluginError, match=r"'odd' \(acme-sloppy\)"):
        cp.Pipeline.named("odd")
