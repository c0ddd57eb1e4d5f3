"""The built-in thresholders."""
