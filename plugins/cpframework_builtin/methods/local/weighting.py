"""The check that a kernel can weight a regression."""

import numpy as np

import cpframework as cp


def require_weighting(kernel: cp.Kernel, user: str) -> None:
    """Raise `InputError` unless the kernel is a weight: positive at 0, and nowhere negative."""
    if kernel(0.0) <= 0 or kernel(np.linspace(-1, 1, 201)).min() < -1e-9:
        raise cp.InputError(f"The {user} needs a kernel that is nowhere negative, not {kernel}.")
