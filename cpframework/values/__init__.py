"""The plain values that parts, and the maths under them, pass to each other."""
