"""The ratio summed over tau grows with t_sink, with Pi as its slope."""

from collections.abc import Sequence

import numpy as np

from gpdlib.stages.ground_state.separation import Problem, Separation


def problem(separations: Sequence[Separation], skip: int) -> Problem:
    sums = np.stack([separation.ratio(skip).sum(-1) for separation in separations], -1)
    return Problem(np.array([[[separation.t_sink, 1.0] for separation in separations]]), sums)
