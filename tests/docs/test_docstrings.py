"""Every doctest runs, and each public name and built-in has an example and names its parameters."""

import doctest
import importlib
import inspect
import pkgutil
import re
import warnings

import pytest

import cpframework as cp
import cpframework_builtin
from cpframework import registry
from cpframework.api.many import Results
from cpframework.testing import check_part, check_pipeline

FUNCTIONS = [own for name in cp.__all__ if inspect.isfunction(own := getattr(cp, name))]
RESULTS = [cp.Result, cp.ChangePoint, cp.Coefficient, Results, cp.JointResult]
PUBLIC = [*FUNCTIONS, check_part, check_pipeline, cp.Pipeline, *RESULTS]
DOCUMENTED = {own.__name__: own for own in PUBLIC} | {
    f"{entry.role}:{entry.name}": entry.factory
    for entry in registry.catalogue().entries.values()
    if entry.distribution == "cpframework"
}


def modules(package):
    yield package
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not found.name.endswith(".__main__"):
            yield importlib.import_module(found.name)


DOCTESTS = [
    test
    for package in (cp, cpframework_builtin)
    for module in modules(package)
    # With no globals, an example must import all that it uses.
    for test in doctest.DocTestFinder().find(module, globs={})
    if test.examples
]


def failures(test):
    """The report on the examples that failed; empty if none did."""
    report = []
    with warnings.catch_warnings(action="error", category=cp.PluginWarning):
        doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    return "".join(report)


def section(own, title):
    """The text under a numpydoc heading. An inherited docstring does not count."""
    _, *pieces = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(own.__doc__ or ""), flags=re.M)
    return dict(zip(pieces[::2], pieces[1::2], strict=True)).get(title, "")


def described(own):
    """The names that have a description. Nobody builds a result, so its fields are attributes."""
    text = section(own, "Attributes" if own in RESULTS else "Parameters")
    heads = re.findall(r"^(\S[^:\n]*).*\n +\S", text, re.M)
    return sorted(name.strip(" *") for head in heads for name in head.split(","))


@pytest.mark.parametrize("test", DOCTESTS, ids=lambda test: test.name)
def test_the_example_runs(test, scratch_registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if report := failures(test):
        pytest.fail(report, pytrace=False)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_it_has_an_example_that_is_run(name):
    own = DOCUMENTED[name]
    assert doctest.DocTestParser().get_examples(section(own, "Examples"))
    assert f"{own.__module__}.{own.__qualname__}" in {test.name for test in DOCTESTS}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_it_describes_its_parameters_and_no_others(name):
    own = DOCUMENTED[name]
    assert described(own) == sorted(inspect.signature(own).parameters)


def test_every_role_is_covered():
    roles = {name.partition(":")[0] for name in DOCUMENTED if ":" in name}
    assert roles == {*registry.ROLES, "pipeline"}


@pytest.mark.parametrize("text", [">>> 1 + 1\n3\n", ">>> cp.available('cost') and None\n"])
def test_a_wrong_output_or_a_missing_import_is_caught(text):
    assert failures(doctest.DocTestParser().get_doctest(text, {}, "example", None, 0))


def test_a_name_counts_only_with_a_description_under_parameters():
    def function():
        """A summary that mentions e.

        Parameters
        ----------
        a, **b : int
            Described, unlike d.
        d

        Raises
        ------
        f
            No parameter.
        """

    assert described(function) == ["a", "b"]
