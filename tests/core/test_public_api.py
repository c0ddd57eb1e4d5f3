"""The public API may grow, but what is stored in public_api.json must keep working."""

import json

import pytest

from tests.core.public_api import STORED, extended, incompatibilities, listing, signature


def test_the_public_api_is_compatible():
    broken = list(incompatibilities(json.loads(STORED.read_text()), listing()))
    assert not broken


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        (lambda y, x=None, *, a=1, **options: 0, True),
        (lambda y, x=None, w=None, *, b=2, a=1, **options: 0, True),
        (lambda y, x=None, a=1, **options: 0, True),
        (lambda y, w=None, x=None, *, a=1, **options: 0, False),
        (lambda y, *, x=None, a=1, **options: 0, False),
        (lambda data, x=None, *, a=1, **options: 0, False),
        (lambda y, x=None, *, a=2, **options: 0, False),
        (lambda y, x=None, *, a=1, b, **options: 0, False),
        (lambda y, x=None, *, a=1: 0, False),
    ],
)
def test_additions_pass_and_changes_fail(new, compatible):
    old = {"f": signature(lambda y, x=None, *, a=1, **options: 0)}
    assert (not list(incompatibilities(old, {"f": signature(new), "g": []}))) == compatible


def test_a_grown_signature_is_stored_beside_the_old_one_and_both_are_held():
    stored = extended({"f": ["a=1"]}, {"f": ["a=1", "b=2"]})
    assert stored == {"f": ["a=1"], "f #2": ["a=1", "b=2"]}
    assert list(incompatibilities(stored, {"f": ["a=1"]})) == ["f has lost b=2"]


def test_a_removal_fails():
    assert list(incompatibilities({"f": []}, {})) == ["f is gone"]
