"""Labels that a code stored as indices 0..L-1 of a periodic lattice."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from gpdlib.errors import InputError
from gpdlib.physics.kinematics import Extent, Setup, Vector
from gpdlib.readers.assembly.correlators import Correlators, Header


def folded(data: Correlators, L: Extent) -> Correlators:
    """With momenta, and z if it is such an index, between -L/2 and L/2."""
    sides = (L, L, L) if isinstance(L, int) else tuple(L)
    header = data.header
    components = set(chain(*header.momenta, *(p for setup, _ in header.measurements for p in setup)))
    if 2 * max(map(abs, components)) > min(sides):
        data = _folded_momenta(data, sides)
    return _folded_z(data, sides[2]) if 2 * max(map(abs, header.z)) > sides[2] else data


def _folded_momenta(data: Correlators, sides: Sequence[int]) -> Correlators:
    def fold(p: Vector) -> Vector:
        return tuple(n if 2 * abs(n) <= L else (n + L // 2) % L - L // 2 for n, L in zip(p, sides, strict=True))

    header = data.header
    for stored in (header.momenta, [setup.p_f for setup, _ in header.measurements]):
        signed = min(map(min, stored)) < 0
        for p in stored:
            if any(abs(n) >= L for n, L in zip(p, sides, strict=True)) or (signed and fold(p) != p):
                raise InputError(f"its momentum {p} does not fit a lattice with L = {' x '.join(map(str, sides))}")
    momenta = list(map(fold, header.momenta))
    measurements = [(Setup(fold(setup.p_f), fold(setup.p_i)), t_sink) for setup, t_sink in header.measurements]
    if len(set(momenta)) < len(momenta) or len(set(measurements)) < len(measurements):
        raise InputError("it has one momentum twice, as n and as n - L")
    if (*momenta, *measurements) == (*header.momenta, *header.measurements):
        return data
    order = sorted(range(len(momenta)), key=momenta.__getitem__)
    header = replace(header, momenta=tuple(sorted(momenta)), measurements=tuple(measurements))
    notes = [*data.notes, "momenta beyond L/2 are read as n - L; check ensemble.L if the files do not store them so"]
    data = replace(data, header=header, c2pt=data.c2pt[order], notes=notes)
    return data.only(sorted(range(len(measurements)), key=measurements.__getitem__))


def _folded_z(data: Correlators, L: int) -> Correlators:
    """A Wilson line of length L - 1 is not one of length -1. It is told by having decayed."""
    z = data.header.z
    if z[0] >= 0 and len(z) > 1 and L - z[-1] in (1, z[1]):
        sizes = sizes_in_z(data.c3pt)
        if sizes[-1] > 0.2 * sizes[0] and sizes[:2].max() > sizes.max() / 2:  # not if it counts from -L/2
            signed = [n if 2 * n <= L else n - L for n in z]
            notes = [*data.notes, f"z is stored as 0..{L - 1}, and beyond {L // 2} it is read as z - {L}"]
            header = replace(data.header, z=tuple(sorted(signed)))
            return replace(data, header=header, c3pt=data.c3pt[..., np.argsort(signed), :], notes=notes)
    note = f"abs(z) reaches {max(map(abs, z))}, beyond L/2, and is read as the Wilson line's length. {_RELABEL}"
    return replace(data, notes=[*data.notes, note])


_RELABEL = "If z is an index, give its true values under labels or names"


def sizes_in_z(c3pt: np.ndarray) -> np.ndarray:
    return np.nansum(np.abs(np.moveaxis(c3pt, -2, 0)).reshape(c3pt.shape[-2], -1), 1, float)


def z_doubts(header: Header, c3pt: np.ndarray) -> list[str]:
    """Bare correlators fall smoothly with the length. If they do not, z may count from -z_max, wrap or alternate."""
    if len(header.z) < 3 or header.simulated:
        return []
    z, sizes = np.array(header.z), sizes_in_z(c3pt)
    peak = int(sizes.argmax())
    # A channel that is odd in z is small at 0, but as large at -z as at z.
    if sizes[peak] > 1.25 * sizes[(z == 0) | (z == (-z[peak] if z[0] < 0 else z[-1]))].max():
        return [f"the three-point function is largest at z = {z[peak]}, not at 0. {_RELABEL}"]
    for side in (np.flatnonzero(z >= 0), np.flatnonzero(z <= 0)[::-1]):
        own = sizes[side]
        if (again := side[(np.minimum(own, own[0]) > 1.25 * np.minimum.accumulate(own)) & (own > own[0] / 3)]).size:
            return [f"the three-point function rises again at z = {z[again[0]]}. {_RELABEL}"]
    one, two = (sizes_in_z(c3pt[..., 2:, :] - c3pt[..., 2 - step : -step, :]).sum() for step in (1, 2))
    if len(z) > 4 and two < 0.6 * one:
        return [f"the three-point function zigzags, as if its z were 0, 1, -1, 2, -2 and so on. {_RELABEL}"]
    return []
