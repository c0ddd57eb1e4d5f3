"""The evidence of several channels, pooled: the maths behind the detector "pooled"."""
