"""Values that are no measurement. HDF5 reads as zero, or as a fill value, whatever a job did not live to write."""

from dataclasses import replace

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.assembly.correlators import Correlators, Header

UNFINISHED = "as in a file that was not finished"
#: What one part of a series may be. The last could be a model's values.
MEASURED, ZERO, DENORMAL, FILLED, CONSTANT = range(5)
STATES = ("measured", "zero", "denormal rubbish", "a fill value", "constant")
PARTS = ("Re", "Im")


def _parts(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values).view(values.real.dtype).reshape(*values.shape, 2)


def smallest(dtype: np.dtype) -> float:
    """Below this lies what memory held before, not a correlator."""
    return max(float(np.finfo(dtype).tiny), 1e-200)


def states(c3pt: np.ndarray, floor: float) -> np.ndarray:
    """The state of (..., z, part) of values (..., z, tau). Times that hold NaN do not count."""
    parts = np.moveaxis(_parts(c3pt), -2, 0)
    low, high = np.fmin.reduce(parts), np.fmax.reduce(parts)
    size = np.maximum(np.abs(low), np.abs(high))
    steady = (low == high) & ((~np.isnan(parts)).sum(0) > 2)
    filled = steady & ((low == np.round(low)) | (steady.all(-1) & (low[..., 0] == low[..., 1]))[..., None])
    constant = (steady & (low == low[..., :1, :])).all(-2, keepdims=True) & (low.shape[-2] > 2)
    return np.select([size == 0, size < floor, filled, constant], [ZERO, DENORMAL, FILLED, CONSTANT], MEASURED)


def with_zeros_checked(data: Correlators) -> Correlators:
    """Refuse blank stretches, and leave out blank channels. The header lists blanks, for other configurations to match.

    The values must be those of the files: a phase would mix a blank part with the other.
    """
    scale = _check_two_point(data)
    header, c3pt, floor = data.header, data.c3pt, smallest(data.c3pt.dtype)
    sizes = np.abs(_parts(c3pt))
    if (largest := float(np.fmax.reduce(sizes, None))) > 1e12 * scale > 0:
        where = header.series(np.argwhere(sizes == largest)[0].tolist())
        raise InputError(f"the three-point function holds {largest:.3g} at {where}, which is no measurement")
    a, b = (c3pt[np.arange(len(c3pt)), ..., [taus[len(taus) // 2 - i] for taus in header.tau]] for i in (0, 1))
    data = data if header.simulated else replace(data, notes=[*data.notes, *_copies(header, np.stack([a, b], -1))])
    if np.fmin.reduce(sizes, None) >= floor and not (_parts(a) == _parts(b)).any():
        return replace(data, header=replace(header, zeros=frozenset()))  # the usual case
    measured, nonzero = ~np.isnan(c3pt), (sizes >= floor).any(-1)
    state = states(c3pt, floor)
    if (rubbish := np.argwhere(state == DENORMAL)).size and not header.simulated:
        raise InputError(
            f"the three-point function holds denormal numbers at {header.series(rubbish[0].tolist())}: they are "
            "rubbish, or have lost their precision"
        )
    _check_three_point(data, measured, nonzero)
    if header.simulated:  # a model may be zero or constant anywhere
        return data
    blanks = [
        (header.series(index[:4]), PARTS[index[4]], STATES[state[*index]]) for index in np.argwhere(state).tolist()
    ]
    data = replace(data, header=replace(header, zeros=frozenset(blanks)), notes=list(data.notes))
    holes = measured & ~nonzero & nonzero.any(-1, keepdims=True) & nonzero.any((1, 3), keepdims=True)
    if (hole := np.argwhere(holes)).size:
        where = f"{header.series(hole[0].tolist())}, tau = {hole[0, -1]}"
        data.notes.append(f"a configuration's three-point function is exactly zero at {where}, and is used as it is")
    halves = ((sizes == 0) & nonzero[..., None]).sum(-2) * (state == MEASURED) > 1
    if (half := np.argwhere(halves & _has_both_parts(header)[..., None])).size:
        where = f"{PARTS[half[0, 4]]} of a configuration's three-point function is exactly zero at several tau"
        data.notes.append(f"{where} of {header.series(half[0].tolist())}, and is used as it is")
    return _without_blank_channels(data, state)


def _has_both_parts(header: Header) -> np.ndarray:
    """Symmetry lets one part vanish at z = 0 or P3 = 0, so a code may leave it out there. (measurement, 1, 1, z)"""
    moving = np.array([setup.p_f[2] + setup.p_i[2] != 0 for setup, _ in header.measurements])
    return (moving[:, None] & (np.array(header.z) != 0))[:, None, None]


def _copies(header: Header, c3pt: np.ndarray) -> list[str]:
    """Channels that vary from one time to the next, and yet hold no measurement of a part, or of a z."""
    re, im, both = np.abs(c3pt.real), np.abs(c3pt.imag), _has_both_parts(header)[..., None]
    rounding = (im > 0) & (im < 10 * np.finfo(c3pt.dtype).eps * re)
    found = {
        "Im is a copy of Re": (c3pt.real == c3pt.imag) & (re > 0),
        "Im is mere rounding beside Re": (rounding | ~both) & both.any(-2, keepdims=True),
        "every z has the same numbers": (c3pt == c3pt[..., :1, :]) & (re > 0) & (len(header.z) > 1),
    }
    varies = (c3pt[..., 0] != c3pt[..., 1]).any(-1)
    return [
        f"in a configuration's three-point function {what}, as at {header.series([*index, -1])}; it is used as it is"
        for what, cells in found.items()
        for index in np.argwhere(cells.all((-2, -1)) & varies)[:1].tolist()
    ]


def _check_two_point(data: Correlators) -> float:
    """Only where the ratio needs it, since later times may be padding. Returns its largest size there."""
    header, c2pt = data.header, data.c2pt.real
    reach = dict.fromkeys(header.momenta, 0)
    for setup, t_sink in header.measurements:
        for p in set(setup) & reach.keys():
            reach[p] = max(reach[p], t_sink)
    t = np.arange(c2pt.shape[1])
    needed = (t <= np.array(list(reach.values()))[:, None]) & ~np.isnan(c2pt)
    sizes = np.abs(c2pt) * needed
    if (blank := np.argwhere(needed & (sizes < smallest(c2pt.dtype)) & (t > 0))).size:
        row, time = blank[0]
        what = "denormal" if c2pt[row, time] else "zero"
        raise InputError(
            f"the two-point function is {what} at momentum {header.momenta[row]}, t = {time}, {UNFINISHED}"
        )
    if (steady := np.argwhere(needed[:, 2:] & (c2pt[:, 2:] == c2pt[:, 1:-1]) & (c2pt[:, 2:] == c2pt[:, :-2]))).size:
        row, time = steady[0]
        where = f"at momentum {header.momenta[row]} from t = {time} on"
        raise InputError(f"the two-point function is constant {where}, {UNFINISHED}")
    return float(np.fmax.reduce(sizes, None))


def _check_three_point(data: Correlators, measured: np.ndarray, nonzero: np.ndarray) -> None:
    """A z, or a time between source and sink, at which all channels are zero."""
    for i, (setup, t_sink) in enumerate(data.header.measurements):
        if data.header.simulated and setup.p_f == setup.p_i and not nonzero[i].any():
            continue  # a model's operator may have no forward matrix element
        name = f"the three-point function {setup} t_sink={t_sink}"
        if (blank := np.flatnonzero(~nonzero[i].any((0, 1, 3)))).size:
            raise InputError(f"{name} is zero at z = {data.header.z[blank[0]]}, {UNFINISHED}")
        # Of each projector that holds anything, since each may come from a file of its own.
        times = nonzero[i].any((0, 2))
        gaps = measured[i].any((0, 2)) & ~times & times.any(1, keepdims=True)
        if (blank := np.flatnonzero(gaps.any(0)[1:t_sink])).size:
            raise InputError(f"{name} is zero at tau = {blank[0] + 1}, {UNFINISHED}")


def _without_blank_channels(data: Correlators, state: np.ndarray) -> Correlators:
    header, blank = data.header, (state == ZERO) | (state == FILLED)
    both_parts = _has_both_parts(header)
    lacking = blank.all(-1) | (state == FILLED).any(-1) | (blank.any(-1) & both_parts)
    gone = lacking.all(-1) | ((lacking | ~both_parts).all(-1) & both_parts.any(-1))

    def first(series: np.ndarray) -> str:
        index = np.argwhere(series)[0].tolist()
        parts = [f"{PARTS[part]} is {STATES[own]}" for part, own in enumerate(state[*index]) if own]
        return f"{' and '.join(parts)} at {header.series(index)}"

    if (odd := (lacking | (state == CONSTANT).any(-1)) & ~gone[..., None]).any():
        data.notes.append(f"in the three-point function {first(odd)}, and that is used as it is")
    if not gone.any():
        return data
    channels = []
    for i, own in enumerate(header.channels):
        channels.append(tuple(c for c in own if not gone[i, header.mu.index(c[0]), header.projector.index(c[1])]))
        if not channels[-1]:
            rows = np.arange(len(gone))[:, None, None, None] == i
            raise InputError(f"the three-point function has no measured channel: {first(lacking & rows)}, {UNFINISHED}")
    count, example = np.count_nonzero(gone), first(lacking & gone[..., None])
    data.notes.append(f"{count} channel(s) of the setups hold no measurement, and are left out: {example}")
    c3pt = np.where(gone[..., None, None], np.nan, data.c3pt)
    return replace(data, header=replace(header, channels=tuple(channels)), c3pt=c3pt)
