"""What the `spline` segmenter and smoother are made of."""
