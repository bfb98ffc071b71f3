"""At z = 0 each channel's signal is purely real or purely imaginary, so codes often store that one part."""

from functools import cache

import numpy as np

from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Extent, Setup, momentum_unit
from gpdlib.readers.assembly.correlators import Correlators


@cache
def _signal(operator: str, hadron: str, setup: Setup, L: Extent) -> np.ndarray:
    """Whether (mu, projector, part) can differ from zero at z = 0. Any mass will do."""
    own = operators.get(operator, hadron)
    p_f, p_i = (np.array(p) * momentum_unit(L) for p in setup)
    matrix = own.channels(p_f, p_i, np.array(1.0))[..., np.array(own.z_powers) == 0]
    return np.stack([np.abs(part).max(-1) > 1e-9 for part in (matrix.real, matrix.imag)], -1)


def check_stored_part(data: Correlators, hadron: str, L: Extent) -> None:
    """The other part would be read as a signal of zero. `data` is in gpdlib's conventions."""
    header = data.header
    if not header.zeros:
        return
    at_zero = header.z.index(0)
    local = np.nan_to_num(data.c3pt[..., at_zero, :])
    stored = np.stack([local.real.any(-1), local.imag.any(-1)], -1)
    for i, mu, k in np.argwhere(stored.sum(-1) == 1).tolist():
        signal = _signal(header.operator, hadron, header.measurements[i][0], L)[header.mu[mu]]
        if header.projector[k] < len(signal) and (signal[header.projector[k]] & ~stored[i, mu, k]).any():
            has, lacks = ("real", "imaginary") if stored[i, mu, k, 0] else ("imaginary", "real")
            raise InputError(
                f"the three-point function is {has} at {header.series((i, mu, k, at_zero))}, where the signal is "
                f"{lacks}. If the files hold that part, label it, as in labels: {{part: {lacks[:2]}}}, or state a "
                "factor i under conventions"
            )
