"""The laws that blur a step into a ramp. Each has mean 0 and standard deviation 1."""

import math

GAUSSIAN, LOGISTIC, UNIFORM = BLURS = 0, 1, 2
"""The normal law; the S-curve of growth, and of dose and response; and a straight ramp."""
REACH = math.sqrt(3)
"""How far the uniform law reaches."""
