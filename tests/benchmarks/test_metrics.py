"""The scores, on cases worked by hand."""

import pytest

from tests.benchmarks.metrics import annotated_f1, cover, f1

TRUTH = [(0.3, "jump", 1), (0.6, "kink", 1)]


def test_a_kink_has_more_room_than_a_jump_and_each_matches_once():
    assert f1(TRUTH, [0.31, 0.63]) == 1
    assert f1(TRUTH, [0.33, 0.63]) == 0.5
    assert f1(TRUTH, [0.29, 0.31]) == 0.5
    assert f1(TRUTH, []) == 0


def test_precision_is_against_all_annotators_and_recall_is_their_mean():
    precision, recall = 2 / 3, (1 + 1 / 2) / 2
    score = annotated_f1([[20], [50]], [25, 80])
    assert score == pytest.approx(2 * precision * recall / (precision + recall))


def test_cover_weights_each_marked_segment_by_its_length():
    assert cover([[40]], [50], 100) == pytest.approx(0.4 * 40 / 50 + 0.6 * 50 / 60)
    assert cover([[], [50]], [], 100) == pytest.approx((1 + 0.5) / 2)
