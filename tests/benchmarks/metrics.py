"""How detections are scored against the truth, and against annotators."""

from itertools import pairwise

import numpy as np

TOLERANCE = {"jump": 0.02, "kink": 0.04}


def match(truth, locations):
    """Pairs (true break's number, detection's number), nearest first, each used once."""
    options = sorted(
        (abs(location - place), i, j)
        for i, (place, kind, _) in enumerate(truth)
        for j, location in enumerate(locations)
        if abs(location - place) <= TOLERANCE[kind]
    )
    pairs = []
    for _, i, j in options:
        if all(i != a and j != b for a, b in pairs):
            pairs.append((i, j))
    return pairs


def f1(truth, locations):
    return 2 * len(match(truth, locations)) / (len(truth) + len(locations))


def _true_positives(marks, found, margin):
    left, count = set(found), 0
    for mark in sorted(marks):
        near = [index for index in left if abs(index - mark) <= margin]
        if near:
            left.remove(min(near, key=lambda index: (abs(index - mark), index)))
            count += 1
    return count


def annotated_f1(annotations, indices, margin=5):
    """The F1 of van den Burg and Williams: index 0 is a change for everyone."""
    marks = [{0, *marked} for marked in annotations]
    found = {0, *indices}
    precision = _true_positives(set().union(*marks), found, margin) / len(found)
    recall = np.mean([_true_positives(m, found, margin) / len(m) for m in marks])
    return 2 * precision * recall / (precision + recall)


def cover(annotations, indices, n):
    """Segment covering, averaged over the annotators."""

    def segments(cuts):
        return list(pairwise(sorted({0, *cuts, n})))

    def overlap(a, b):
        return max(min(a[1], b[1]) - max(a[0], b[0]), 0) / (max(a[1], b[1]) - min(a[0], b[0]))

    ours = segments(indices)
    return np.mean(
        [
            sum((a[1] - a[0]) * max(overlap(a, b) for b in ours) for a in segments(marked)) / n
            for marked in annotations
        ]
    )
