"""The ratio summed over tau grows with t_sink, with Pi as its slope."""

from collections.abc import Sequence

import numpy as np

from gpdlib.stages.ground_state.problem import Curves, Problem
from gpdlib.stages.ground_state.separation import Separation


def problem(separations: Sequence[Separation], skip: int) -> Problem:
    t_sinks = [separation.t_sink for separation in separations]
    sums = np.stack([separation.summed_ratio(skip) for separation in separations], -1)

    def curves(fitted: np.ndarray) -> Curves:
        shown = {"R_sum": sums[0], "R_sum_err": separations[0].samples.error(sums), "R_sum_fit": fitted}
        return {name: dict(zip(t_sinks, values.T, strict=True)) for name, values in shown.items()}

    return Problem(np.array([[[t_sink, 1.0] for t_sink in t_sinks]]), sums, curves=curves)
