"""What the `second-derivative` segmenter and its bandwidth function are made of."""
