"""A fit over several separations assumes that they share their excited states, and so their smearing."""

from collections.abc import Sequence

import numpy as np

from gpdlib.stages.ground_state.separation import Separation

SIGMAS, SHARE = 5, 0.01  # an alarm needs size as well as significance


def differences(separations: Sequence[Separation]) -> list[str]:
    """Warnings. The effective energy between t = 1 and 2 shows the smearing best."""
    with np.errstate(invalid="ignore", divide="ignore"):
        energies = [np.log(one.c2pt[..., 1] / one.c2pt[..., 2]) for one in separations]
    first, warnings = separations[0], []
    for other, own in zip(separations[1:], energies[1:], strict=True):
        gap = own - energies[0]
        if (np.abs(gap[0]) > np.maximum(SIGMAS * first.samples.error(gap), SHARE * np.abs(own[0]))).any():
            warnings.append(
                f"warning: the two-point functions of t_sink = {first.t_sink} and {other.t_sink} differ in their "
                "excited states, as with another smearing. A fit over both is then wrong: use sets with one smearing"
            )
    return warnings
