"""Monte Carlo data are never exactly zero, but HDF5 reads as zero whatever a job did not live to write."""

from dataclasses import replace

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.assembly.correlators import Correlators

UNFINISHED = "as in a file that was not finished"


def with_zeros_checked(data: Correlators) -> Correlators:
    """Refuse blank stretches. Single channels may be zero, as in a model; the header then lists them."""
    _check_two_point(data)
    header, c3pt = data.header, data.c3pt
    middle = [taus[len(taus) // 2] for taus in header.tau]
    one_time, one_series = c3pt[np.arange(len(c3pt)), ..., middle], c3pt[:, 0, :, 0]
    if one_time.all() and one_series.all() and not np.isnan(one_time).any():
        return data  # the usual case, told without a pass over all values
    measured, nonzero = ~np.isnan(c3pt), np.nan_to_num(c3pt) != 0
    _check_three_point(data, measured, nonzero)
    zeros = sorted(map(tuple, np.argwhere(measured.any(-1) & ~nonzero.any(-1)).tolist()))
    notes = list(data.notes)
    if zeros and not header.simulated:
        notes.append(
            f"the three-point function is exactly zero at {header.series(zeros[0])} and is used as it is. If such "
            "channels were not measured, list the others under amplitudes.channels"
        )
    return replace(data, header=replace(header, zeros=frozenset(zeros)), notes=notes)


def _check_two_point(data: Correlators) -> None:
    """Only where the ratio needs it: later times may be padding."""
    if data.c2pt.all():
        return
    momenta = data.header.momenta
    for setup, t_sink in data.header.measurements:
        for p in sorted(set(setup) & set(momenta)):
            if (blank := np.flatnonzero(data.c2pt[momenta.index(p), 1 : t_sink + 1] == 0)).size:
                raise InputError(f"the two-point function is zero at momentum {p}, t = {blank[0] + 1}, {UNFINISHED}")


def _check_three_point(data: Correlators, measured: np.ndarray, nonzero: np.ndarray) -> None:
    """A z, or a time between source and sink, at which all channels are zero."""
    for i, (setup, t_sink) in enumerate(data.header.measurements):
        name = f"the three-point function {setup} t_sink={t_sink}"
        if (blank := np.flatnonzero(~nonzero[i].any((0, 1, 3)))).size:
            raise InputError(f"{name} is zero at z = {data.header.z[blank[0]]}, {UNFINISHED}")
        # Of each projector that holds anything, since each may come from a file of its own.
        times = nonzero[i].any((0, 2))
        gaps = measured[i].any((0, 2)) & ~times & times.any(1, keepdims=True)
        if (blank := np.flatnonzero(gaps.any(0)[1:t_sink])).size:
            raise InputError(f"{name} is zero at tau = {blank[0] + 1}, {UNFINISHED}")
