import numpy as np

import cpframework as cp
from cpframework_builtin.segmenters.as_detected import AsDetected


def test_candidates_are_put_in_order_and_the_stronger_keeps_a_shared_place():
    strong, early, weak = (cp.Break(x, strength=z) for x, z in [(0.7, 9), (0.2, 6), (0.7, 4)])
    series = cp.make_series(np.arange(11.0))
    assert AsDetected().segment(series, (strong, early, weak)).breaks == (early, strong)
