"""The conformance suite: does a part, or a named pipeline, keep its contract?

It needs no test framework, and its data are seeded, so its verdict never varies::

    from cpframework.testing import check_part

    def test_conforms():
        check_part(MyDetector)
"""

from cpframework.testing.suite import check_part, check_pipeline
from cpframework.testing.verdict import ConformanceError

__all__ = ["ConformanceError", "check_part", "check_pipeline"]
