"""A constant in tau, at one separation: the paper's method."""

from collections.abc import Sequence

import numpy as np

from gpdlib.stages.ground_state.separation import Problem, Separation


def problem(separations: Sequence[Separation], skip: int) -> Problem:
    ratio = separations[0].ratio(skip)
    return Problem(np.ones((1, ratio.shape[-1], 1)), ratio)
