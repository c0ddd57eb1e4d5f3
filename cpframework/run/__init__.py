"""The pipeline: its config, and its run on one series, on several channels or on a batch."""
