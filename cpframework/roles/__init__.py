"""The abstract roles, one a file, each with the value that it returns."""

STAGES = ("noise", "detector", "thresholder", "segmenter", "smoother")
"""The roles that a pipeline runs, in their order."""
