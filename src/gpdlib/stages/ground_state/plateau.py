"""A constant in tau, at one separation: the paper's method."""

from collections.abc import Sequence

import numpy as np

from gpdlib.stages.ground_state.problem import Problem
from gpdlib.stages.ground_state.separation import Separation


def problem(separations: Sequence[Separation], skip: int) -> Problem:
    ratio = separations[0].ratio(skip)
    return Problem(np.ones((1, ratio.shape[-1], 1)), ratio)


def mean(separations: Sequence[Separation], skip: int) -> Problem:
    """Without weights there is nothing to fit, and the ratio at each tau is never needed."""
    total = separations[0].summed_ratio(skip)
    total *= 1 / (separations[0].t_sink - 2 * skip + 1)
    return Problem(np.ones((1, 1, 1)), total[..., None])
