"""The grid that all results in x share."""

import numpy as np

STEP = 0.01


def x_grid(x_c: float = 2, step: float = STEP) -> np.ndarray:
    """Cell centres, so that neither 0 nor x_c, where the result jumps, is on the grid."""
    count = round(max(x_c, 2) / step)
    return np.round((np.arange(-count, count) + 0.5) * step, 10)
